"""Turns replies into a stream of samples that can be paused or dropped at any moment."""

import logging
import queue
import threading
from collections import deque

import numpy as np
import soxr

from assistant.speech.settings import VoiceSettings
from assistant.speech.sound import RATE, Sound
from assistant.speech.synthesis import Synthesizer, sentences_to_speak, synthesizer
from robot.errors import Unavailable

log = logging.getLogger(__name__)
_GAP_SECONDS = 0.15
# Headroom, since a loudspeaker that distorts leaves an echo that cannot be cancelled.
_VOLUME = 0.7


class Speaker:
    def __init__(self, settings: VoiceSettings, rate: int) -> None:
        self.paused = False
        self._settings, self._rate = settings, rate
        self._unspoken: queue.SimpleQueue[tuple[int, str] | None] = queue.SimpleQueue()
        self._ready: deque[tuple[str, Sound]] = deque()
        self._turn = 0
        self._lock = threading.Lock()
        threading.Thread(target=self._synthesize, name="synthesis", daemon=True).start()

    def say(self, reply: str) -> None:
        with self._lock:
            for sentence in sentences_to_speak(reply):
                self._unspoken.put((self._turn, sentence))

    def hush(self) -> None:
        with self._lock:
            self._turn += 1
            self._ready.clear()

    def close(self) -> None:
        self.hush()
        self._unspoken.put(None)

    def next_block(self, count: int) -> tuple[Sound, str | None]:
        """The samples to play now, and the sentence that they are part of."""
        block = np.zeros(count, np.float32)
        with self._lock:
            if self.paused or not self._ready:
                return block, None
            sentence, sound = self._ready.popleft()
            block[: len(sound)] = sound[:count]
            if len(sound) > count:
                self._ready.appendleft((sentence, sound[count:]))
        return block, sentence

    def _synthesize(self) -> None:
        speak: Synthesizer | None = None
        told = False
        for turn, sentence in iter(self._unspoken.get, None):
            if turn != self._turn:
                continue
            try:
                speak = speak or synthesizer(self._settings)
                sound = np.pad(speak(sentence) * _VOLUME, (0, round(_GAP_SECONDS * RATE)))
            except Unavailable as error:
                if not told:
                    log.warning("%s Replies are shown, not spoken.", error)
                told = True
                continue
            sound = soxr.resample(sound, RATE, self._rate)
            with self._lock:
                if turn == self._turn:
                    self._ready.append((sentence, sound))
