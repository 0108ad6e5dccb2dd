"""Recognises by laser that the robot has come back to a place, and closes the loop."""

from collections.abc import Iterable

import numpy as np

from robot.geometry import Array
from robot.mapping.atlas import FIRST, Atlas
from robot.mapping.estimate import NEIGHBOURHOOD, Estimate
from robot.mapping.loops import LONGEST_LOOP, MOST_DRIFT, LoopCloser, drift
from robot.mapping.scan_matching import Match, Submap
from robot.mapping.sweep import move_surface, thinned
from robot.mapping.uncertainty import from_planar

LEAST_FIT, LEAST_LEAD = 0.45, 0.08


def gather(atlas: Atlas, anchors: Iterable[int]) -> Array:
    """The surfaces seen from some anchors, in the map frame: all of the first few, and some of the rest."""
    seen = [anchor for anchor in anchors if (anchor, FIRST) in atlas.sweeps]
    chosen = seen[:12] + seen[12 :: len(seen) // 16 + 1]
    parts = [move_surface(atlas.sweeps[anchor, FIRST].surface, atlas.pose(anchor)) for anchor in chosen]
    return np.vstack([np.zeros((0, 4)), *parts])


class LaserLoops:
    def __init__(self, estimate: Estimate) -> None:
        self._estimate, self._atlas = estimate, estimate.atlas
        self._closer = LoopCloser(estimate)
        self._turn = 0

    def look(self) -> None:
        """Try the likeliest old anchor that is close on the floor but far along the graph."""
        candidate = self._candidate()
        match = None if candidate is None else self._match(*candidate)
        if candidate is not None and match is not None:
            covariance = from_planar(np.linalg.inv(match.information) + np.diag([0.02, 0.02, 0.005]) ** 2)
            self._closer.offer(*candidate, match.pose.matrix(), covariance)

    def _candidate(self) -> tuple[int, float] | None:
        graph, here, known = self._atlas.graph, self._estimate.anchor, self._estimate.neighbours()
        distances = np.linalg.norm(graph.poses[:, :2, 3] - graph.poses[here, :2, 3], axis=1)
        close = np.flatnonzero(distances < MOST_DRIFT + 1.5)
        ranked = [int(n) for n in close[np.argsort(distances[close])] if n not in known]
        ranked = [anchor for anchor in ranked if (anchor, FIRST) in self._atlas.sweeps]
        if not ranked:
            return None
        ways = graph.around(here, LONGEST_LOOP, until=set(ranked))
        places: list[tuple[int, float]] = []
        for anchor in ranked:
            way = ways.get(anchor, LONGEST_LOOP)
            apart = all(abs(way - other) > NEIGHBOURHOOD for _, other in places)
            if apart and distances[anchor] < min(1.5 + drift(way)[0], way / 4):
                places.append((anchor, way))
        if not places:
            return None
        # The nearest may lie behind a wall, so take turns, unless a match is waiting to be confirmed.
        self._turn += not self._closer.waiting
        return places[self._turn % len(places)]

    def _match(self, old: int, way: float) -> Match | None:
        known, guess = self._estimate.neighbours(), self._estimate.pose
        theirs = gather(
            self._atlas, (n for n in self._atlas.graph.around(old, NEIGHBOURHOOD) if n not in known)
        )
        ours = thinned(move_surface(gather(self._atlas, list(known)[:5]), guess.inverse()), 0.08)
        if len(ours) < 50:
            return None
        matches = Submap(theirs).search(ours, guess, *drift(way), 5)
        if not matches or matches[0].fit < LEAST_FIT:
            return None
        best = matches[0]
        if len(matches) > 1 and matches[1].fit > best.fit - LEAST_LEAD:
            return None
        # Bare corridor walls fit anywhere along their length.
        firmness = np.linalg.eigvalsh(best.information[:2, :2])
        return best if firmness[0] > 0.05 * firmness[1] else None
