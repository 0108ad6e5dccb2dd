"""Text to sound. Nothing here plays it, so that speech can be cut short and its echo cancelled."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soxr

from assistant.speech.recordings import read_recording
from assistant.speech.settings import VoiceSettings
from assistant.speech.sound import RATE, Sound
from robot.errors import BadInput, Unavailable
from robot.models.hub import model_file

Synthesizer = Callable[[str], Sound]

NO_PIPER = 'Piper is not installed; in the checkout, run `pip install ".[piper]"`.'
_MOST_CHARACTERS = 600
_PYTTSX3_SECONDS = 20
# pyttsx3 can hang for good, and stalls across threads, so each sentence gets a fresh process.
# Its eSpeak driver may return before the file is written, hence the wait.
_PYTTSX3 = """
import os, sys, time, pyttsx3
engine = pyttsx3.init()
finished = []
engine.connect("finished-utterance", lambda **_: finished.append(True))
engine.setProperty("rate", 175)
engine.save_to_file(sys.stdin.buffer.read().decode(), sys.argv[1])
engine.runAndWait()
while not finished:
    time.sleep(0.01)
os._exit(0)
"""


def sentences_to_speak(reply: str) -> list[str]:
    """A reply without its markup. A long one is cut short, as it is on the screen too."""
    text = re.sub(r"```.*?```|https?://\S+", " ", reply[: 10 * _MOST_CHARACTERS], flags=re.DOTALL)
    text = re.sub(r"[^\w\s.,;:!?'’%°-]|_|(?<!\S)-(?!\S)", " ", text)
    if len(text) > _MOST_CHARACTERS:
        text = text[:_MOST_CHARACTERS].rsplit(" ", 1)[0] + "\nThe rest is on the screen."
    parts = (" ".join(part.split()) for part in re.split(r"(?<=[.!?])\s|\n", text))
    return [part for part in parts if re.search(r"\w", part)]


def synthesizer(settings: VoiceSettings) -> Synthesizer:
    return piper(settings.piper_voice) if settings.synthesizer == "piper" else pyttsx3


def pyttsx3(sentence: str) -> Sound:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "speech.wav")
        command = [sys.executable, "-P", "-c", _PYTTSX3, str(path)]
        try:
            subprocess.run(
                command, input=sentence.encode(), capture_output=True, timeout=_PYTTSX3_SECONDS, check=True
            )
            return read_recording(path)
        except (subprocess.SubprocessError, BadInput) as error:
            raise Unavailable(
                "pyttsx3 could not speak; on Linux it needs eSpeak NG (sudo apt install espeak-ng)."
            ) from error


def piper(voice: str) -> Synthesizer:
    try:
        from piper import PiperVoice
    except ImportError as error:
        raise Unavailable(NO_PIPER) from error
    model, config = _piper_files(voice)
    try:
        loaded = PiperVoice.load(model, config)
    # ONNX Runtime's errors derive from Exception itself.
    except Exception as error:
        raise Unavailable(f"{model} with {config.name} is not a Piper voice that can be loaded.") from error

    def speak(sentence: str) -> Sound:
        chunks = loaded.synthesize(sentence)
        sounds = [soxr.resample(chunk.audio_float_array, chunk.sample_rate, RATE) for chunk in chunks]
        return np.concatenate([np.zeros(0, np.float32), *sounds])

    return speak


def _piper_files(voice: str) -> tuple[Path, Path]:
    if voice.endswith(".onnx"):
        return Path(voice).expanduser(), Path(f"{voice}.json").expanduser()
    if not (name := re.fullmatch(r"(([a-z]+)_[A-Z]+)-(\w+)-(\w+)", voice)):
        raise Unavailable(f"{voice!r} is neither a Piper voice such as en_US-john-medium nor an .onnx file.")
    locale, language, speaker, quality = name.groups()
    path = f"{language}/{locale}/{speaker}/{quality}/{voice}.onnx"
    return model_file("rhasspy/piper-voices", path), model_file("rhasspy/piper-voices", path + ".json")
