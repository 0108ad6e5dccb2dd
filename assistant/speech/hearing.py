"""From what the microphone picks up to utterances, with the robot's own voice taken out."""

from dataclasses import dataclass

import numpy as np
import soxr

from assistant.speech.activity import FRAME, Endpointer, frames_in
from assistant.speech.echo import BLOCK, EchoCanceller
from assistant.speech.sound import RATE, Sound

_USUAL_DELAY_SECONDS = 0.3
_REVERBERATION_SECONDS = 0.3
# Speech of which cancelling leaves less than this share of the power was the robot's own.
_LEAST_LEFT = 0.03
# The robot falls silent for someone who talks over it, but not for a radio that never stops.
_TALKING_OVER = range(frames_in(0.1), frames_in(4))
_LEAST_CLEAR = frames_in(0.1)
# It stays silent this long after the utterance, so that words said again are heard in the clear.
_LINGER = frames_in(1.5)


@dataclass(frozen=True)
class Utterance:
    number: int
    sound: Sound
    ended: bool
    # What the robot was saying meanwhile.
    over: tuple[str, ...] = ()
    # It went on while the robot was silent, as no echo can.
    clear: bool = True


class Hearing:
    def __init__(self, microphone_rate: int, loudspeaker_rate: int) -> None:
        self._from_microphone = soxr.ResampleStream(microphone_rate, RATE, 1, quality="MQ")
        self._from_loudspeaker = soxr.ResampleStream(loudspeaker_rate, RATE, 1, quality="MQ")
        self._canceller = EchoCanceller()
        self._endpointer = Endpointer()
        # Starts with the samples that the canceller has taken and not yet given back.
        self._waiting = np.zeros(EchoCanceller.LAG, np.float32)
        self._clock = self._paused_until = 0
        self._last_played: dict[str, int] = {}
        self._over: dict[str, None] = {}
        self._power_heard = self._power_left = 0.0
        self._clear_frames = self._echoing_frames = 0

    @property
    def talked_over(self) -> bool:
        return self._clock < self._paused_until

    def played(self, block: Sound, sentence: str | None) -> None:
        if sentence:
            self._last_played[sentence] = self._clock + len(self._waiting) // FRAME
        self._canceller.played(self._from_loudspeaker.resample_chunk(block))

    def heard(self, block: Sound) -> list[Utterance]:
        self._waiting = np.concatenate([self._waiting, self._from_microphone.resample_chunk(block)])
        utterances: list[Utterance | None] = []
        while len(self._waiting) >= EchoCanceller.LAG + BLOCK:
            cancelled = self._canceller.cancel(self._waiting[EchoCanceller.LAG :][:BLOCK])
            raw, self._waiting = self._waiting[:BLOCK], self._waiting[BLOCK:]
            utterances += map(self._add, *(sound.reshape(-1, FRAME) for sound in (raw, *cancelled)))
        return [utterance for utterance in utterances if utterance]

    @property
    def _only_echo(self) -> bool:
        return self._clear_frames < _LEAST_CLEAR and self._power_left < _LEAST_LEFT * self._power_heard

    def _hold_the_pause(self) -> None:
        voiced_frames = self._endpointer.voiced_frames
        if self._over and voiced_frames in _TALKING_OVER and not self._only_echo:
            self._paused_until = self._clock + _LINGER
        elif self._paused_until == self._clock and 0 < voiced_frames < _TALKING_OVER.stop:
            self._paused_until += 1

    def _add(self, raw: Sound, subtracted: Sound, suppressed: Sound) -> Utterance | None:
        self._clock += 1
        echo_seconds = (self._canceller.delay_seconds or _USUAL_DELAY_SECONDS) + _REVERBERATION_SECONDS
        since = self._clock - frames_in(echo_seconds)
        self._last_played = {said: time for said, time in self._last_played.items() if time > since}
        if not self._endpointer.voiced_frames:
            self._over, self._power_heard, self._power_left = {}, 0.0, 0.0
            self._clear_frames = self._echoing_frames = 0
        # The recogniser minds holes in a voice far more than traces of an echo.
        stretch = self._endpointer.add(suppressed, keep=subtracted)
        if self._endpointer.voiced:
            self._over |= dict.fromkeys(self._last_played)
            self._clear_frames += not self._last_played
            self._echoing_frames += bool(self._last_played)
            self._power_heard += float(raw @ raw)
            self._power_left += float(suppressed @ suppressed)
        self._hold_the_pause()
        if stretch is None or self._only_echo:
            return None
        clear = not self._over or self._clear_frames >= _LEAST_CLEAR
        # A prompt answer may well repeat the question's words, and touch only the end of its echo.
        over = tuple(self._over) if self._clear_frames <= self._echoing_frames else ()
        return Utterance(stretch.start, stretch.sound, stretch.ended, over, clear)
