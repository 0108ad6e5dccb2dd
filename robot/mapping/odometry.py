"""Recent wheel odometry, to look up by time, and how far to trust it."""

import bisect
import math

import numpy as np

from robot.geometry import Array, Pose, wrap
from robot.mapping.uncertainty import from_planar

KEPT = 2000
LONGEST_GUESS = 0.2  # seconds to carry on past the newest reading


class OdometryLog:
    def __init__(self) -> None:
        self._stamps: list[float] = []
        self._poses: list[Pose] = []

    def add(self, stamp: float, pose: Pose) -> None:
        # A reading from the past means that the clock was set back; older readings then mislead.
        keep = bisect.bisect_left(self._stamps, stamp)
        self._stamps[keep:], self._poses[keep:] = [stamp], [pose]
        if len(self._stamps) > 2 * KEPT:
            del self._stamps[:KEPT], self._poses[:KEPT]

    def at(self, stamp: float) -> Pose | None:
        if not self._stamps:
            return None
        after = min(bisect.bisect_left(self._stamps, stamp), len(self._stamps) - 1)
        if after == 0 or self._stamps[after] == stamp:
            return self._poses[after]
        start, end = self._stamps[after - 1 : after + 1]
        share = (min(stamp, end + min(LONGEST_GUESS, 2 * (end - start))) - start) / (end - start)
        a, b = self._poses[after - 1 : after + 1]
        return Pose(
            a.x + share * (b.x - a.x), a.y + share * (b.y - a.y), wrap(a.yaw + share * wrap(b.yaw - a.yaw))
        )


def wheel_noise(motion: Pose) -> Array:
    """Variance grows with the way travelled, so it does not depend on how often it is added."""
    distance, turn = math.hypot(motion.x, motion.y), abs(motion.yaw)
    shift = 0.04**2 * distance + 0.015**2 * turn
    return from_planar(np.diag([shift, shift, 0.03**2 * distance + 0.04**2 * turn]))
