"""What the loudspeaker has played, and where in it the microphone's sound is to be found."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.signal.windows import tukey

from assistant.speech.sound import RATE, Sound

WINDOW, HOP = 1024, 256
TAPER = np.hanning(WINDOW + 1)[:-1].astype(np.float32)
LONGEST_DELAY = RATE
# A true match stands out from its neighbours by this many standard deviations.
_CLEAR_PEAK = 7
_STEPS_PER_SAMPLE = 8


class Playback:
    """Positions count samples from the first one played, so they hold however the blocks arrive."""

    def __init__(self) -> None:
        self.end = 0
        self._sound = np.zeros(3 * RATE, np.float32)

    def add(self, sound: Sound) -> None:
        if len(sound):
            self._sound = np.concatenate([self._sound, sound])[-len(self._sound) :]
            self.end += len(sound)

    def is_silent(self, samples: int) -> bool:
        return not self._sound[-samples:].any()

    def spectra(self, end: float, frames: int) -> np.ndarray:
        """The last of the frames ends at `end`, which may lie between samples."""
        length = WINDOW + (frames - 1) * HOP
        indices = np.arange(-length, 0) + round(end) - self.end + len(self._sound)
        known = (indices >= 0) & (indices < len(self._sound))
        turn = np.exp(2j * np.pi * fft.rfftfreq(WINDOW) * (end - round(end))).astype(np.complex64)
        return spectra_of(self._sound.take(indices, mode="clip") * known) * turn[:, None]

    def find(self, heard: Sound) -> int | None:
        """The position at which `heard` ends, if it clearly holds an echo."""
        played = self._sound[-len(heard) - LONGEST_DELAY :]
        size = fft.next_fast_len(len(played) + WINDOW, real=True)
        # Cut edges would match each other.
        cross = fft.rfft(_faded(played), size) * fft.rfft(_faded(heard), size).conj()
        likeness = np.abs(fft.irfft(_whitened(cross), size))[LONGEST_DELAY::-1]
        delay = int(likeness.argmax())
        chance = np.sqrt(np.mean(likeness[max(delay - WINDOW, 0) : delay + WINDOW] ** 2))
        return self.end - delay if likeness[delay] > _CLEAR_PEAK * chance else None


def spectra_of(sound: Sound) -> np.ndarray:
    """By frequency and frame."""
    return fft.rfft(sliding_window_view(sound, WINDOW)[::HOP] * TAPER).T


def lead_of(heard: np.ndarray, expected: np.ndarray) -> float:
    """By how many samples, up to half a window, the first spectra run ahead of the second."""
    size = WINDOW * _STEPS_PER_SAMPLE
    peak = int(fft.irfft(_whitened((expected * heard.conj()).sum(1)), size).argmax())
    return ((peak + size // 2) % size - size // 2) / _STEPS_PER_SAMPLE


def _whitened(cross: np.ndarray) -> np.ndarray:
    """So that the peak is sharp whatever the voice's pitch."""
    size = np.abs(cross)
    return cross / (size + 1e-3 * size.mean() + 1e-12)


def _faded(sound: Sound) -> Sound:
    return sound * tukey(len(sound), HOP / len(sound)).astype(np.float32)
