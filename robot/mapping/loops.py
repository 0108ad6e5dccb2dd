"""Closes a loop once it is safe to believe."""

from robot.geometry import Array, invert
from robot.mapping.estimate import NEIGHBOURHOOD, Estimate
from robot.mapping.pose_graph import Edge
from robot.mapping.uncertainty import carried, size

LONGEST_LOOP = 400.0  # metres along the graph; a longer one is treated as this long
MOST_DRIFT = 5.0
OVERWHELMING = 6  # so many matches in a row that agree outweigh the graph


def drift(way: float) -> tuple[float, float]:
    """How far off, in metres and radians, a pose may be after so many metres."""
    return min(0.4 + 0.03 * way, MOST_DRIFT), min(0.15 + 0.004 * way, 0.6)


class LoopCloser:
    def __init__(self, estimate: Estimate) -> None:
        self._estimate, self._graph = estimate, estimate.atlas.graph
        self._unconfirmed: tuple[int, Array] | None = None  # an anchor, and where a match put it
        self._agreeing = 0

    @property
    def waiting(self) -> bool:
        """Whether a recent match awaits a second one."""
        return self._unconfirmed is not None and abs(self._estimate.anchor - self._unconfirmed[0]) <= 2

    def offer(self, old: int, way: float, map_from_base: Array, covariance: Array) -> bool:
        """A match with anchor `old`, which is `way` along the graph, puts the robot at this pose."""
        here, back = self._estimate.anchor, invert(self._estimate.offset)
        matched = map_from_base @ back
        shift, turn = size(invert(self._graph.poses[here]) @ matched)
        self._agreeing = self._agreeing + 1 if self._is_confirmed(matched) else 1
        self._unconfirmed = here, matched
        if (shift > 0.3 or turn > 0.06) and self._agreeing < 2:
            return False
        self._estimate.atlas.note_drawn()
        covariance = carried(covariance + self._estimate.covariance, back)
        edge = Edge(old, here, invert(self._graph.poses[old]) @ matched, covariance, loop=True)
        closed = self._graph.close_loop(edge, way + NEIGHBOURHOOD, insist=self._agreeing >= OVERWHELMING)
        if closed:
            self._unconfirmed = None
        return closed

    def _is_confirmed(self, matched: Array) -> bool:
        """A large correction needs two matches, from different anchors, that agree."""
        if self._unconfirmed is None or self._unconfirmed[0] == self._estimate.anchor:
            return False
        anchor, earlier = self._unconfirmed
        shift, turn = size(invert(earlier @ self._graph.between(anchor, self._estimate.anchor)) @ matched)
        return shift < 0.2 and turn < 0.05
