"""The microphone and the loudspeaker, each at its own rate: many refuse any other."""

from collections.abc import Callable
from types import ModuleType
from typing import Any, Literal

import numpy as np

from assistant.speech.sound import Sound
from robot.errors import Unavailable

Kind = Literal["input", "output"]
_NAMES = {"input": "microphone", "output": "loudspeaker"}
_BLOCK_SECONDS = 0.02
# Enough to ride out the pauses that Python's other threads cause.
_LATENCY_SECONDS = 0.1


class Device:
    def __init__(self, kind: Kind, name: str | None) -> None:
        self._sounddevice = _sounddevice()
        self._kind = kind
        self._stream: Any = None
        wanted = int(name) if name and name.isdecimal() else name or None
        try:
            self._facts = self._sounddevice.query_devices(wanted, kind)
        except (ValueError, OverflowError, self._sounddevice.PortAudioError) as error:
            raise Unavailable(self._not_found(name)) from error
        self.name: str = self._facts["name"]
        self.rate = round(self._facts["default_samplerate"])

    @property
    def working(self) -> bool:
        return bool(self._stream and self._stream.active)

    def record(self, take: Callable[[Sound], None]) -> None:
        """`take` is called on the audio thread, and must not block."""
        self._start(self._sounddevice.InputStream, lambda block, *_: take(block.mean(1)))

    def play(self, give: Callable[[int], Sound]) -> None:
        """`give(count)` is called on the audio thread, and must not block."""

        def fill(block: np.ndarray, count: int, *_: object) -> None:
            block[:] = give(count)[:, None]

        self._start(self._sounddevice.OutputStream, fill)

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.close(ignore_errors=True)

    def _start(self, stream_type: Any, callback: Callable) -> None:
        most = self._facts[f"max_{self._kind}_channels"]
        # Some hardware opens only with all of its channels.
        for channels in sorted({1, min(2, most), most}):
            try:
                self._stream = stream_type(
                    device=self._facts["index"],
                    samplerate=self.rate,
                    channels=channels,
                    blocksize=round(self.rate * _BLOCK_SECONDS),
                    latency=_LATENCY_SECONDS,
                    callback=callback,
                )
                self._stream.start()
                return
            except self._sounddevice.PortAudioError as error:
                self.close()
                cause = error.args[0]
        raise Unavailable(
            f"Cannot open the {_NAMES[self._kind]} {self.name!r} ({cause}); close what else is using it, "
            f"or choose another with ERRAND_VOICE_{self._kind.upper()}_DEVICE."
        )

    def _not_found(self, name: str | None) -> str:
        what, devices = _NAMES[self._kind], self._sounddevice.query_devices()
        choices = [f"{one['index']} ({one['name']})" for one in devices if one[f"max_{self._kind}_channels"]]
        if not choices:
            return f"No {what} was found; plug one in, and let this terminal use it."
        problem = f"No single {what} matches {name!r}" if name else f"There is no default {what}"
        return f"{problem}; set ERRAND_VOICE_{self._kind.upper()}_DEVICE to one of {', '.join(choices)}."


def _sounddevice() -> ModuleType:
    try:
        import sounddevice
    except OSError as error:
        raise Unavailable("Voice needs the PortAudio library (sudo apt install libportaudio2).") from error
    # sounddevice starts PortAudio as it is imported, so its own error class is out of reach here.
    except Exception as error:
        raise Unavailable(f"The sound system did not start ({error}); check that it is running.") from error
    return sounddevice
