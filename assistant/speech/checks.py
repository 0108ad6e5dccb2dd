"""What `errand doctor` says about voice. Nothing here downloads a model or records sound."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import NamedTuple

from assistant.speech.devices import Device
from assistant.speech.model import is_prepared
from assistant.speech.settings import VoiceSettings
from robot.errors import Unavailable


class Check(NamedTuple):
    name: str
    ok: bool
    detail: str


def voice_checks(settings: VoiceSettings) -> list[Check]:
    checks = [
        _check("Speech model", lambda: _model(settings)),
        _check("Microphone", lambda: Device("input", settings.input_device).name),
    ]
    if settings.synthesizer != "none":
        checks.append(_check("Loudspeaker", lambda: Device("output", settings.output_device).name))
        checks.append(_check("Speech synthesis", lambda: _synthesizer(settings)))
    return checks


def _check(name: str, probe: Callable[[], str]) -> Check:
    try:
        return Check(name, True, probe())
    except Unavailable as error:
        return Check(name, False, str(error))


def _model(settings: VoiceSettings) -> str:
    if not is_prepared(settings):
        raise Unavailable(f"{settings.model} comes on first use, or with `errand models pull standard`.")
    return settings.model


def _synthesizer(settings: VoiceSettings) -> str:
    from assistant.speech import synthesis

    if settings.synthesizer == "pyttsx3":
        synthesis.pyttsx3("Ready.")
    elif find_spec("piper") is None:
        raise Unavailable(synthesis.NO_PIPER)
    return settings.synthesizer
