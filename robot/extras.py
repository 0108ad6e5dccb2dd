"""Says which extra to install, before an import of one of its libraries fails."""

from importlib.util import find_spec

from robot.errors import Unavailable

_VOICE = ("av", "faster_whisper", "pyttsx3", "sounddevice", "soxr", "speech_recognition")


def has_voice() -> bool:
    return all(map(find_spec, _VOICE))


def require_voice() -> None:
    if not has_voice():
        raise Unavailable(
            'Speech needs the voice extra; in Errand\'s folder and environment, run `pip install ".[voice]"`.'
        )
