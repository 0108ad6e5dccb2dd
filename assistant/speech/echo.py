"""Takes the loudspeaker's sound out of the microphone's.

WebRTC's canceller is made for calls, and mutes a short word that is said over the loudspeaker: the very
"stop" that matters. This one subtracts instead. The room and the delay are tracked apart, so what it knows
of the room still holds when a device drops samples or two clocks drift.
"""

from collections import deque
from copy import deepcopy

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter

from assistant.speech.playback import HOP, LONGEST_DELAY, TAPER, WINDOW, Playback, lead_of, spectra_of
from assistant.speech.sound import RATE, Sound

BLOCK = 2048
_FRAMES, _BINS = BLOCK // HOP, WINDOW // 2 + 1
# In hops after the direct sound; wider apart in the reverberation, which is weaker.
_TAPS = np.array([-1, 0, 1, 2, 3, 5, 7, 9, 12])
# The share of what was learnt that each block keeps. A long memory is exact; a short one notices change.
_LONG_MEMORY, _SHORT_MEMORY = 0.92, 0.6
# A new delay is believed if it leaves no more than this share of what the old one leaves.
_BETTER = 0.8
# After so many blocks in which subtraction leaves this share of the sound, it may start afresh.
_LOST_BLOCKS, _LOST = 4, 0.7
# Subtraction leaves some echo behind; at least this share of its power is assumed.
_LEAST_LEAK = 0.01


class EchoCanceller:
    # Output trails input by this many samples.
    LAG = WINDOW - HOP

    def __init__(self) -> None:
        self.delay_seconds: float | None = None
        self._playback = Playback()
        self._heard = np.zeros(_LOST_BLOCKS * BLOCK, np.float32)
        # The position in the playback whose echo is the last sample heard.
        self._position: float | None = None
        self._room, self._room_lately = _Room(), _Room()
        self._lost_blocks = 0
        self._suppressor = _Suppressor()
        self._overlap = np.zeros((2, self.LAG), np.float32)

    def played(self, sound: Sound) -> None:
        self._playback.add(sound)

    def cancel(self, block: Sound) -> tuple[Sound, Sound]:
        """Takes BLOCK samples from the microphone, and gives as many, twice.

        From the first the echo is subtracted, which leaves a voice whole. In the second, traces of the
        echo are turned down too, with some of the voice.
        """
        self._heard = np.concatenate([self._heard[BLOCK:], block])
        recent = self._heard[-BLOCK - self.LAG :]
        if self._position is not None:
            self._position += BLOCK
        removed = np.zeros((2, len(recent)), np.float32)
        removed[:, : self.LAG] = self._overlap
        if not self._playback.is_silent(LONGEST_DELAY + 2 * BLOCK) and recent.any():
            heard = spectra_of(recent)
            echo = self._echo_in(heard)
            left = self._suppressor.quieten(heard - echo, echo)
            removed += [_sound(echo), _sound(heard - left)]
        self._overlap = removed[:, BLOCK:]
        subtracted, suppressed = (recent - removed)[:, :BLOCK]
        return subtracted, suppressed

    def _echo_in(self, heard: np.ndarray) -> np.ndarray:
        before = np.zeros_like(heard)
        if self._position is not None:
            before = self._room.echo_of(self._sources(self._position))
            self._position = self._followed(self._position, heard, before)
            left = heard - self._room.echo_of(self._sources(self._position))
            self._lost_blocks = (
                self._lost_blocks + 1 if _power(left).sum() > _LOST * _power(heard).sum() else 0
            )
        if self._position is None or self._lost_blocks >= _LOST_BLOCKS:
            found = self._playback.find(self._heard)
            if found is not None and (self._position is None or abs(found - self._position) > HOP / 2):
                self._position, self._lost_blocks = found, 0
                self._room, self._room_lately = _Room(), _Room()
        if self._position is None:
            return before
        self.delay_seconds = min(max(self._playback.end - self._position, 0), LONGEST_DELAY) / RATE
        sources = self._sources(self._position)
        if sources.any():
            self._learn(sources, heard)
        # Frames before a jump have the old delay, and those in a gap of the playback have no echo.
        choices = np.stack([self._room.echo_of(sources), before, np.zeros_like(heard)])
        left = _power(heard - choices).sum(1) * np.array([[_BETTER], [1], [1]])
        return choices[left.argmin(0), :, np.arange(_FRAMES)].T

    def _learn(self, sources: np.ndarray, heard: np.ndarray) -> None:
        left, left_lately = (
            _power(heard - room.echo_of(sources)) for room in (self._room, self._room_lately)
        )
        # No filter foresees someone talking, so the room or the volume has changed.
        if left_lately.sum() < 0.5 * left.sum():
            self._room, left = deepcopy(self._room_lately), left_lately
        self._room.learn(sources, heard, left, _LONG_MEMORY)
        self._room_lately.learn(sources, heard, left_lately, _SHORT_MEMORY)

    def _followed(self, position: float, heard: np.ndarray, expected: np.ndarray) -> float:
        """The position at which the known room best explains the end of this block."""
        late = np.s_[:, _FRAMES // 2 :]

        def echo_at(candidate: float) -> np.ndarray:
            return self._room.echo_of(self._sources(candidate))[late]

        left = {position: _BETTER * _power(heard - expected)[late].sum()}
        starts = [position]
        if left[position] > 0.1 * _power(heard[late]).sum():
            starts += filter(None, (self._playback.find(self._heard[-size:]) for size in (BLOCK, 2 * BLOCK)))
        for start in set(starts):
            candidate = start + lead_of(heard[late], echo_at(start))
            if candidate not in left:
                left[candidate] = _power(heard[late] - echo_at(candidate)).sum()
        return min(left, key=left.__getitem__)

    def _sources(self, position: float) -> np.ndarray:
        """The played sound by frequency, frame and tap."""
        spectra = self._playback.spectra(position - _TAPS[0] * HOP, _FRAMES + _TAPS[-1] - _TAPS[0])
        return spectra[:, np.arange(_FRAMES)[:, None] + _TAPS[-1] - _TAPS]


class _Room:
    """A short filter for each frequency, fitted by weighted least squares that slowly forget."""

    def __init__(self) -> None:
        self._filter = np.zeros((_BINS, len(_TAPS), 1), np.complex64)
        # The normal equations, with their right side as the last column.
        self._sums = np.zeros((_BINS, len(_TAPS), len(_TAPS) + 1), np.complex64)
        self._usually_left = np.zeros((_BINS, 1), np.float32)

    def echo_of(self, sources: np.ndarray) -> np.ndarray:
        return (sources @ self._filter)[:, :, 0]

    def learn(self, sources: np.ndarray, heard: np.ndarray, left: np.ndarray, memory: float) -> None:
        # Moments with much left over are someone talking, and must not bend the filter.
        left = uniform_filter(left, (5, 1))
        self._usually_left += (1 - memory) * (left.mean(1, keepdims=True) - self._usually_left)
        floor = 0.1 * self._usually_left + 1e-10
        weighted = sources.conj() * (floor / (np.abs(left) + floor))[:, :, None]
        self._sums *= memory
        self._sums += weighted.transpose(0, 2, 1) @ np.concatenate([sources, heard[:, :, None]], 2)
        normal = self._sums[:, :, :-1]
        ridge = 1e-4 * np.einsum("fii->f", normal).real + 1e-6
        steadied = normal + ridge[:, None, None] * np.eye(len(_TAPS), dtype=np.float32)
        self._filter = np.linalg.solve(steadied, self._sums[:, :, -1:])


class _Suppressor:
    """Turns down what is no louder than the echo that subtraction has lately been leaving."""

    def __init__(self) -> None:
        self._ringing = np.zeros(_BINS, np.float32)
        self._totals: deque[tuple[float, float]] = deque(maxlen=16 * _FRAMES)

    def quieten(self, left: np.ndarray, echo: np.ndarray) -> np.ndarray:
        left_power = np.abs(uniform_filter(_power(left), 3))
        echo_power = np.abs(uniform_filter(_power(echo), (9, 3)))
        for frame in range(_FRAMES):
            self._ringing = echo_power[:, frame] = np.maximum(echo_power[:, frame], 0.75 * self._ringing)
        self._totals.extend(zip(left_power.sum(0), echo_power.sum(0) + 1e-12, strict=True))
        lefts, echoes = np.array(self._totals).T
        loud = echoes >= 0.1 * echoes.max()
        leak = float(np.clip(np.median(lefts[loud] / echoes[loud]), _LEAST_LEAK, 0.3))
        return left * np.clip(1 - 3 * leak * echo_power / (left_power + 1e-12), 0.02, 1)


def _power(spectra: np.ndarray) -> np.ndarray:
    return np.abs(spectra) ** 2


def _sound(spectra: np.ndarray) -> Sound:
    sound = np.zeros(BLOCK + WINDOW - HOP, np.float32)
    for index, frame in enumerate(fft.irfft(spectra.T) * TAPER):
        sound[index * HOP :][:WINDOW] += frame
    return sound / np.float32(np.sum(TAPER**2) / HOP)
