"""Recognises a recording by what it shows, whatever its name, place or packing."""

import hashlib
from collections.abc import Collection
from copy import deepcopy

import numpy as np

from robot.recordings.glitches import without_glitches
from robot.recordings.recording import Recording
from robot.sensors import Observation

STRIDE = 8  # between the pixels that count


class Fingerprint:
    """Of the observations so far, as "first:all", so that another recording is told apart at its start."""

    def __init__(self) -> None:
        self._digest = hashlib.sha256()
        self.first = ""

    def __str__(self) -> str:
        return f"{self.first}:{self._digest.hexdigest()[:16]}"

    def add(self, observation: Observation) -> None:
        self._digest.update(np.array(observation.stamp, "<f8").tobytes())
        if observation.scan is not None:
            self._digest.update(observation.scan.ranges.astype("<f4").tobytes())
        if observation.frame is not None:
            self._digest.update(observation.frame.colour[::STRIDE, ::STRIDE].tobytes())
        self.first = self.first or self._digest.hexdigest()[:16]


def is_among(recording: Recording, fingerprints: Collection[str]) -> bool:
    starts, own = {known.partition(":")[0] for known in fingerprints}, Fingerprint()
    remarks = deepcopy(recording.remarks)  # this pass must not count what it skips
    for observation in without_glitches(recording) if starts else ():
        own.add(observation)
        if own.first not in starts:
            break
    recording.remarks = remarks
    return str(own) in fingerprints
