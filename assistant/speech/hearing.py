"""From what the microphone picks up to utterances, with the robot's own voice taken out."""

from dataclasses import dataclass

import numpy as np
import soxr
from livekit.rtc import AudioFrame, AudioProcessingModule

from assistant.speech.activity import FRAME, Endpointer, frames_in
from assistant.speech.sound import RATE, Sound, from_pcm, to_pcm

_ECHO_FRAME = RATE // 100
# How long after a sound is handed to the loudspeaker it may still reach us: buffers, radio and the room.
_ECHO_FRAMES = frames_in(0.8)
# Speech of which cancelling leaves less than this share of the power was the robot's own.
_LEAST_LEFT = 0.05
# The robot falls silent for someone who talks over it, but not for a radio that never stops.
_TALKING_OVER = range(frames_in(0.12), frames_in(4))


@dataclass(frozen=True)
class Utterance:
    number: int
    sound: Sound
    ended: bool
    # What the robot was saying meanwhile.
    over: tuple[str, ...] = ()


class Hearing:
    def __init__(self, microphone_rate: int, loudspeaker_rate: int) -> None:
        self._from_microphone = _Framer(microphone_rate, _ECHO_FRAME)
        self._from_loudspeaker = _Framer(loudspeaker_rate, _ECHO_FRAME)
        self._canceller = AudioProcessingModule(echo_cancellation=True)
        self._raw, self._cancelled = _Framer(RATE, FRAME), _Framer(RATE, FRAME)
        self._endpointer = Endpointer()
        self._clock = 0
        self._echoing_until: dict[str, int] = {}
        self._over: dict[str, None] = {}
        self._power_heard = self._power_left = 0.0

    @property
    def talked_over(self) -> bool:
        return bool(self._over) and self._endpointer.voiced_frames in _TALKING_OVER and not self._only_echo

    def played(self, block: Sound, sentence: str | None) -> None:
        if sentence:
            self._echoing_until[sentence] = self._clock + _ECHO_FRAMES
        for frame in self._from_loudspeaker.frames(block):
            self._canceller.process_reverse_stream(_packed(frame))

    def heard(self, block: Sound) -> list[Utterance]:
        utterances = []
        for short in self._from_microphone.frames(block):
            packed = _packed(short)
            self._canceller.process_stream(packed)
            cancelled = self._cancelled.frames(from_pcm(bytes(packed.data)))
            utterances += map(self._add, self._raw.frames(short), cancelled)
        return [utterance for utterance in utterances if utterance]

    @property
    def _only_echo(self) -> bool:
        return self._power_left < _LEAST_LEFT * self._power_heard

    def _add(self, raw: Sound, cancelled: Sound) -> Utterance | None:
        self._clock += 1
        self._echoing_until = {said: end for said, end in self._echoing_until.items() if end > self._clock}
        if not self._endpointer.voiced_frames:
            self._over, self._power_heard, self._power_left = {}, 0.0, 0.0
        # The canceller also wears at other voices, so it is used only while there can be an echo.
        frame = cancelled if self._echoing_until else raw
        stretch = self._endpointer.add(frame)
        if self._endpointer.voiced:
            self._over |= dict.fromkeys(self._echoing_until)
            self._power_heard += float(raw @ raw)
            self._power_left += float(frame @ frame)
        if stretch is None or self._only_echo:
            return None
        return Utterance(stretch.start, stretch.sound, stretch.ended, tuple(self._over))


class _Framer:
    """Cuts a stream of blocks of any size and rate into frames of one size at RATE."""

    def __init__(self, rate: int, size: int) -> None:
        # The better qualities hold sound back and release it in bursts, which unsettles the canceller.
        self._resampler = soxr.ResampleStream(rate, RATE, 1, quality="LQ") if rate != RATE else None
        self._size = size
        self._left = np.zeros(0, np.float32)

    def frames(self, block: Sound) -> np.ndarray:
        sound = np.concatenate(
            [self._left, self._resampler.resample_chunk(block) if self._resampler else block]
        )
        whole = len(sound) - len(sound) % self._size
        self._left = sound[whole:]
        return sound[:whole].reshape(-1, self._size)


def _packed(frame: Sound) -> AudioFrame:
    return AudioFrame(bytearray(to_pcm(frame)), RATE, 1, len(frame))
