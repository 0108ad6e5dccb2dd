"""Where the robot was at each scan or frame, relative to anchors so that it follows their corrections."""

import numpy as np
from scipy.spatial.transform import Rotation

from robot.geometry import Array

# anchor_from_base is a position and a quaternion (x, y, z, w). This is also the stored format.
STEP = np.dtype([("stamp", "<f8"), ("anchor", "<i4"), ("position", "<f4", 3), ("rotation", "<f4", 4)])
CHUNK = 256


class Trajectory:
    """The steps that have not been saved yet."""

    def __init__(self) -> None:
        self._packed: list[Array] = []
        self._loose: list[tuple[float, int, Array]] = []

    def add(self, stamp: float, anchor: int, anchor_from_base: Array) -> None:
        self._loose.append((stamp, anchor, anchor_from_base))
        if len(self._loose) == CHUNK:
            self._pack()

    def steps(self) -> Array:
        self._pack()
        return np.concatenate([np.zeros(0, STEP), *self._packed])

    def clear(self) -> None:
        self._packed, self._loose = [], []

    def _pack(self) -> None:
        if self._loose:
            stamps, anchors, offsets = (np.array(column) for column in zip(*self._loose, strict=True))
            steps = np.zeros(len(stamps), STEP)
            steps["stamp"], steps["anchor"], steps["position"] = stamps, anchors, offsets[:, :3, 3]
            steps["rotation"] = Rotation.from_matrix(offsets[:, :3, :3]).as_quat()
            self._packed.append(steps)
            self._loose = []


def offsets_of(steps: Array) -> Array:
    """anchor_from_base, (n, 4, 4)."""
    offsets = np.tile(np.eye(4), (len(steps), 1, 1))
    if len(steps):
        offsets[:, :3, :3] = Rotation.from_quat(steps["rotation"].astype(float)).as_matrix()
        offsets[:, :3, 3] = steps["position"]
    return offsets
