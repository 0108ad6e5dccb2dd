"""View coverage as in PACOM: sampled viewpoints, scored by unseen area, frontier cells and distance."""

import cv2
import numpy as np

from robot.geometry import Array
from robot.mapping.floor_map import FREE, UNKNOWN, FloorMap
from robot.planning.sight import Sight
from robot.planning.viewpoints import Situation, Strategy, Viewpoint

ENOUGH = 0.98
SAMPLES = 50
# The paper gives no weights. The score is in square metres.
FRONTIER_WEIGHT = 0.5  # for each metre of frontier
NEARNESS_WEIGHT = 4.0  # over the metres of travel
_AHEAD = 3.0  # the radius of the half circle that is tried first
_LASER_REACH = 6.0


class ViewCoverage(Strategy):
    ends_at_home = True
    least_area = 0.1

    def __init__(self, seed: int = 0) -> None:
        self._random = np.random.default_rng(seed)

    def worth(self, sight: Sight, cameras: Array, field_of_view: float) -> Array:
        """The paper's view map is of the floor alone."""
        return np.asarray(super().worth(sight, cameras, field_of_view) & (sight.floor.cells <= FREE))

    def choose(self, situation: Situation) -> Viewpoint | None:
        points, costs = situation.candidates()
        if seen_share(situation) >= ENOUGH and not situation.frontier_viewpoints():
            return None
        local = situation.pose.inverse().apply(points)
        ahead = np.flatnonzero((local[:, 0] > 0) & (np.linalg.norm(local, axis=1) < _AHEAD))
        everywhere = self._random.permutation(len(points))
        # The last scraps show from few places, so it draws again until it has tried them all.
        batches = np.split(everywhere, range(SAMPLES, len(points), SAMPLES))
        for batch in (self._random.permutation(ahead)[:SAMPLES], *batches):
            unseen = situation.unseen_from(points[batch])
            if (useful := situation.is_useful(unseen)).any():
                frontier = _frontier_in_view(situation.costmap.floor, points[batch])
                nearness = 1 / np.maximum(costs[batch], 0.5)
                scores = unseen.sum(axis=1) + FRONTIER_WEIGHT * frontier + NEARNESS_WEIGHT * nearness
                return Viewpoint(points[batch[(scores * useful).argmax()]])
        return None


def seen_share(situation: Situation) -> float:
    """Of the free floor that the robot can get near. A laser also maps floor through windows and gaps."""
    floor = situation.costmap.floor
    away = cv2.distanceTransform(np.isinf(situation.travel).view(np.uint8), cv2.DIST_L2, 3) * floor.resolution
    wanted = situation.wanted & (floor.cells == FREE) & (away <= situation.costmap.radius + floor.resolution)
    return float((situation.worth[wanted] == 0).sum() / max(wanted.sum(), 1))


def _frontier_in_view(floor: FloorMap, points: Array) -> Array:
    """Metres of free cells that border on unknown ones, within the laser's sight of each point."""
    beside_unknown = cv2.dilate((floor.cells == UNKNOWN).view(np.uint8), np.ones((3, 3), np.uint8)) > 0
    area = Sight(floor, _LASER_REACH).worth_from(points, beside_unknown & (floor.cells == FREE))
    return np.asarray(area.sum(axis=1) / floor.resolution)
