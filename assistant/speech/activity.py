"""Finds where speech starts and ends in a stream of sound, with the Silero voice activity detector."""

from collections import deque
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from faster_whisper.utils import get_assets_path

from assistant.speech.sound import RATE, Sound, onnx_session

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

FRAME = 512
LONGEST_SECONDS = 28
_CONTEXT = 64
_STARTS, _GOES_ON = 0.5, 0.3


def frames_in(seconds: float) -> int:
    return round(seconds * RATE / FRAME)


_LEAD_IN = frames_in(0.5)
_LEAST_VOICE = frames_in(0.09)
_BREATH = frames_in(0.3)
_END = frames_in(0.75)
_EARLY_LOOK = frames_in(2)


@dataclass(frozen=True)
class Stretch:
    """Speech so far. One that is not `ended` comes again, with the same `start` and perhaps more sound."""

    start: int
    sound: Sound
    ended: bool


class Endpointer:
    def __init__(self) -> None:
        self._state = {name: np.zeros((1, 1, 128), np.float32) for name in "hc"}
        self._context = np.zeros(_CONTEXT, np.float32)
        self._before: deque[Sound] = deque(maxlen=_LEAD_IN)
        self._frames: list[Sound] = []
        self._start = self._count = self._quiet = 0
        self.voiced_frames = 0
        self.voiced = False

    def add(self, frame: Sound, keep: Sound | None = None) -> Stretch | None:
        """Takes FRAME samples to judge, and those to `keep` if they differ.

        Speech is offered early at a breath, so it is recognised during the pause.
        """
        self.voiced = self._chance_of_voice(frame) > (_GOES_ON if self._frames else _STARTS)
        frame = frame if keep is None else keep
        self._count += 1
        if not self._frames:
            self._before.append(frame)
            if self.voiced:
                self._frames, self._start = list(self._before), self._count
                self._before.clear()
                self.voiced_frames, self._quiet = 1, 0
            return None
        self._frames.append(frame)
        self.voiced_frames += self.voiced
        self._quiet = 0 if self.voiced else self._quiet + 1
        if self._quiet >= _END or len(self._frames) >= frames_in(LONGEST_SECONDS):
            return self.finish()
        # Someone who shouts "stop stop stop" takes no breath.
        if self._quiet == _BREATH or (self.voiced and self.voiced_frames == _EARLY_LOOK):
            return self._stretch(ended=False)
        return None

    def finish(self) -> Stretch | None:
        stretch = self._stretch(ended=True)
        self._before.extend(self._frames[len(self._frames) - max(self._quiet - _BREATH, 0) :])
        self._frames, self.voiced_frames, self._quiet = [], 0, 0
        return stretch

    def _stretch(self, *, ended: bool) -> Stretch | None:
        if self.voiced_frames < _LEAST_VOICE:
            return None
        kept = self._frames[: len(self._frames) - max(self._quiet - _BREATH, 0)]
        return Stretch(self._start, np.concatenate(kept), ended)

    def _chance_of_voice(self, frame: Sound) -> float:
        window = np.concatenate([self._context, frame])[None]
        chance, self._state["h"], self._state["c"] = _silero().run(None, {"input": window, **self._state})
        self._context = frame[-_CONTEXT:]
        return float(chance.item())


def speech_in(recording: Sound) -> list[Sound]:
    """The speech of a whole recording, without its long pauses, in pieces that Whisper can take."""
    if len(recording) < FRAME:
        return []
    recording = recording - recording.mean()
    # A percentile, so that one click does not leave a quiet recording quiet.
    level = max(np.percentile(np.abs(recording), 99.9), np.abs(recording).max() / 30, 1e-6)
    levelled = np.clip(recording * np.float32(0.4 / level), -1, 1)
    endpointer = Endpointer()
    frames = np.pad(levelled, (0, -len(levelled) % FRAME)).reshape(-1, FRAME)
    pieces: list[Sound] = []
    for stretch in [*map(endpointer.add, frames), endpointer.finish()]:
        if stretch and stretch.ended:
            if pieces and len(pieces[-1]) + len(stretch.sound) <= LONGEST_SECONDS * RATE:
                pieces[-1] = np.concatenate([pieces[-1], stretch.sound])
            else:
                pieces.append(stretch.sound)
    return pieces


@cache
def _silero() -> "InferenceSession":
    return onnx_session(next(Path(get_assets_path()).glob("silero_vad*.onnx")), threads=1)
