"""Takes the loudspeaker's sound out of the microphone's.

WebRTC's canceller is made for calls, and mutes a short word that is said over the loudspeaker: the very
"stop" that matters. This one subtracts instead. It fits the room afresh for every block, on the last two
seconds, so it needs no time to learn, and recovers when the robot moves or a device drops samples.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import uniform_filter

from assistant.speech.sound import RATE, Sound

BLOCK = 2048
_WINDOW, _HOP = 1024, 256
_TAPER = np.hanning(_WINDOW + 1)[:-1].astype(np.float32)
_HISTORY = 16 * BLOCK
_LONGEST_DELAY = 8 * BLOCK
# In hops after the direct sound; wider apart in the reverberation, which is weaker.
_TAPS = (-1, 0, 1, 2, 3, 5, 7, 9, 12)
# A true delay stands out from chance by this many standard deviations.
_CLEAR_PEAK = 9
# Subtraction leaves some echo behind; at least this share of its power is assumed.
_LEAST_LEAK = 0.01


class EchoCanceller:
    # Output trails input by this many samples.
    LAG = _WINDOW

    def __init__(self) -> None:
        self.delay_seconds: float | None = None
        self._heard = np.zeros(_HISTORY, np.float32)
        self._played = np.zeros(_HISTORY + _LONGEST_DELAY, np.float32)

    def played(self, sound: Sound) -> None:
        self._played = np.concatenate([self._played, sound])[-len(self._played) :]

    def cancel(self, block: Sound) -> Sound:
        """Takes BLOCK samples from the microphone, and gives as many."""
        self._heard = np.concatenate([self._heard[BLOCK:], block])
        wanted = slice(-BLOCK - self.LAG, -self.LAG)
        if not self._played[-_LONGEST_DELAY - 2 * BLOCK :].any() or not self._heard.any():
            return self._heard[wanted]
        end = len(self._played) - self._delay()
        heard = _spectra(self._heard)
        echo = _fit(heard, _spectra(self._played[end - _HISTORY : end]))
        return _sound(_suppress(heard - echo, echo))[wanted]

    def _delay(self) -> int:
        size = len(self._played)
        cross = fft.rfft(self._played) * fft.rfft(self._heard, size).conj()
        # Whitened, so that the peak is sharp whatever the voice's pitch.
        likeness = np.abs(fft.irfft(cross / (np.abs(cross) + 1e-9), size))[_LONGEST_DELAY::-1]
        delay = int(likeness.argmax())
        if likeness[delay] > _CLEAR_PEAK * np.sqrt(np.mean(likeness**2)):
            self.delay_seconds = delay / RATE
        return delay if self.delay_seconds is None else round(self.delay_seconds * RATE)


def _fit(heard: np.ndarray, played: np.ndarray) -> np.ndarray:
    """The part of each frequency that a short filter on the played sound explains."""
    padded = np.pad(played, ((0, 0), (max(_TAPS), -min(_TAPS))))
    shifted = np.stack([padded[:, max(_TAPS) - tap :][:, : heard.shape[1]] for tap in _TAPS], axis=1)
    conjugate, sources = shifted.conj(), np.ascontiguousarray(shifted.transpose(0, 2, 1))
    echo = np.zeros_like(heard)
    for _ in range(3):
        # Moments with much left over are someone talking, and must not bend the filter.
        left = uniform_filter(np.abs(heard - echo) ** 2, (5, 1))
        weighted = conjugate / (left + 0.1 * left.mean(1, keepdims=True) + 1e-10)[:, None]
        normal = weighted @ sources
        ridge = 1e-4 * np.einsum("fii->f", normal).real + 1e-6
        normal += ridge[:, None, None] * np.eye(len(_TAPS), dtype=np.float32)
        echo = (sources @ np.linalg.solve(normal, weighted @ heard[:, :, None]))[:, :, 0]
    return echo


def _suppress(left: np.ndarray, echo: np.ndarray) -> np.ndarray:
    """Turns down what is no louder than the echo that subtraction has lately been leaving."""
    left_power = uniform_filter(np.abs(left) ** 2, 3)
    echo_power = uniform_filter(np.abs(echo) ** 2, (9, 3))
    for frame in range(1, echo_power.shape[1]):
        echo_power[:, frame] = np.maximum(echo_power[:, frame], 0.75 * echo_power[:, frame - 1])
    totals = echo_power.sum(0) + 1e-12
    loud = totals >= 0.1 * totals.max()
    leak = np.clip(np.median(left_power.sum(0)[loud] / totals[loud]), _LEAST_LEAK, 0.3)
    return left * np.clip(1 - 3 * leak * echo_power / (left_power + 1e-12), 0.02, 1)


def _spectra(sound: Sound) -> np.ndarray:
    return fft.rfft(sliding_window_view(sound, _WINDOW)[::_HOP] * _TAPER).T


def _sound(spectra: np.ndarray) -> Sound:
    sound = np.zeros(_HISTORY, np.float32)
    for index, frame in enumerate(fft.irfft(spectra.T) * _TAPER):
        sound[index * _HOP :][:_WINDOW] += frame
    return sound / np.float32(np.sum(_TAPER**2) / _HOP)
