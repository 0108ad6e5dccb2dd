"""Finds where a few sweeps fit a whole map, and says so only when no other place comes close."""

import math

import numpy as np

from robot.geometry import Pose
from robot.mapping.agreement import agreement, surface_of
from robot.mapping.floor_map import FloorMap
from robot.mapping.scan_matching import Submap, alike
from robot.mapping.sweep import Sweep, thinned

GOOD_AT_HINT, FLAWLESS, LEAST_LEAD = 0.6, 0.97, 0.15
# Small rooms resemble each other, mapped or not, so the less outline was seen the better it must fit.
OUTLINES, BARS = (12.0, 40.0), (1.05, 0.8)  # metres seen; the score, plus half its lead, that is needed


class LaserSearch:
    def __init__(self, floor_map: FloorMap) -> None:
        self._map = floor_map
        self._submap = Submap(surface_of(floor_map))
        size = np.array(floor_map.cells.shape[::-1]) * floor_map.resolution
        self._centre, self._reach = Pose(*(floor_map.origin + size / 2)), float(size.max() / 2)

    def find(self, sweeps: list[Sweep], hint: Pose | None) -> Pose | None:
        """The robot's pose on the map, given sweeps in the robot's frame and where it probably stands."""
        surface = thinned(np.vstack([sweep.surface for sweep in sweeps]), 0.06)
        if len(surface) < 30:
            return None
        matches = self._submap.search(surface, self._centre, self._reach, math.pi, 24)
        ranked = sorted(
            ((self._score(sweeps, match.pose), n) for n, match in enumerate(matches)), reverse=True
        )
        if hint is not None:
            near = self._submap.track(surface, hint, np.eye(3) * 100).pose
            rival = max((score for score, n in ranked if not alike(matches[n].pose, near)), default=0.0)
            if self._score(sweeps, near) > max(GOOD_AT_HINT, rival - 0.03):
                return near
        if not ranked:
            return None
        score, best = ranked[0][0], matches[ranked[0][1]]
        lead = min(score - (ranked[1][0] if len(ranked) > 1 else 0.0), 0.6)
        bar = np.interp(0.1 * len(thinned(surface, 0.1)), OUTLINES, BARS)
        firmness = np.linalg.eigvalsh(best.information[:2, :2])
        clear = lead > (LEAST_LEAD / 2 if score > FLAWLESS else LEAST_LEAD)
        sure = clear and score + lead / 2 > bar and firmness[0] > 0.05 * firmness[1]
        return best.pose if sure else None

    def _score(self, sweeps: list[Sweep], pose: Pose) -> float:
        return agreement(self._map, [sweep.moved(pose) for sweep in sweeps]).score
