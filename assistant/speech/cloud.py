"""SpeechRecognition's cloud recognisers, for those who choose to send their audio away."""

import speech_recognition

from assistant.speech.settings import VoiceSettings
from assistant.speech.sound import RATE, Sound, to_pcm
from robot.errors import Unavailable

# The library's own address for Google is plain HTTP.
GOOGLE_ENDPOINT = "https://www.google.com/speech-api/v2/recognize"
TIMEOUT_SECONDS = 15.0


def recognize_in_cloud(speech: Sound, settings: VoiceSettings) -> str:
    audio = speech_recognition.AudioData(to_pcm(speech), RATE, 2)
    key = settings.key.get_secret_value() if settings.key else None
    recognize = {"google": _google, "openai": _openai}[settings.recognizer]
    try:
        return recognize(audio, key, settings.language).strip()
    except speech_recognition.UnknownValueError:
        return ""
    # These share no base class, and their texts can hold the key, so only the kind is told.
    except Exception as error:
        raise Unavailable(
            f"The {settings.recognizer} speech recogniser failed ({type(error).__name__}); "
            "check the network and ERRAND_VOICE_KEY, or set ERRAND_VOICE_RECOGNIZER=whisper."
        ) from error


def _google(audio: speech_recognition.AudioData, key: str | None, language: str) -> str:
    recognizer = speech_recognition.Recognizer()
    recognizer.operation_timeout = TIMEOUT_SECONDS
    return recognizer.recognize_google(audio, key=key, language=language, endpoint=GOOGLE_ENDPOINT)


def _openai(audio: speech_recognition.AudioData, key: str | None, language: str) -> str:
    from openai import OpenAI
    from speech_recognition.recognizers.whisper_api.base import OpenAICompatibleRecognizer

    with OpenAI(api_key=key, timeout=TIMEOUT_SECONDS, max_retries=1) as client:
        return OpenAICompatibleRecognizer(client).recognize(
            audio, "whisper-1", language=language.split("-")[0]
        )
