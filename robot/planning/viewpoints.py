"""Strategies that choose where to look next."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.ndimage import uniform_filter1d

from robot.geometry import Array
from robot.planning.approach import standing_room
from robot.planning.costmap import Costmap
from robot.planning.frontiers import find_frontiers
from robot.planning.sight import BEARINGS, Sight, in_line_of_sight

_STOP_COST = 2.0  # stopping to look takes as long as driving this many metres
_SPACING = 0.35
_TRIED_RADIUS = 0.4


@dataclass(frozen=True)
class Situation:
    costmap: Costmap
    travel: Array  # the cost of reaching each cell
    worth: Array  # of seeing each cell; 0 for one that has been seen or is not wanted
    sight: Sight
    field_of_view: float
    least_area: float  # square metres that a look must add
    tried: Array  # viewpoints that are not to be chosen again, (n, 2)

    def candidates(self) -> tuple[Array, Array]:
        """Points to choose from, and their travel costs."""
        stride = max(round(_SPACING / self.costmap.floor.resolution), 1)
        points, costs = standing_room(self.costmap, self.travel, stride)
        fresh = (
            np.linalg.norm(points[:, None] - self.tried, axis=-1).min(axis=1, initial=np.inf) > _TRIED_RADIUS
        )
        return points[fresh], costs[fresh]

    def unseen_from(self, points: Array) -> Array:
        return self.sight.worth_from(points, self.worth)


class Strategy(Protocol):
    def __call__(self, situation: Situation) -> Array | None:
        """The next point to look around from, or None when nothing is left to see."""


def area_by_heading(unseen: Array, field_of_view: float) -> Array:
    """From the unseen area along each bearing, that in a whole picture centred on each bearing."""
    width = max(int(field_of_view / math.tau * BEARINGS), 1)
    return np.asarray(uniform_filter1d(unseen, width, axis=-1, mode="wrap") * width)


def best_coverage(situation: Situation) -> Array | None:
    """The viewpoint that shows the most unseen floor, surface and frontier for its distance."""
    points, costs = situation.candidates()
    unseen = situation.unseen_from(points)
    useful = area_by_heading(unseen, situation.field_of_view).max(axis=1, initial=0) >= situation.least_area
    scores = np.where(useful, unseen.sum(axis=1) / (costs + _STOP_COST), 0)
    return points[scores.argmax()] if useful.any() else None


def best_frontier(situation: Situation) -> Array | None:
    """A point at the frontier with the greatest length over travel distance."""
    points, costs = situation.candidates()
    floor = situation.costmap.floor
    best, best_score = None, 0.0
    for frontier in find_frontiers(floor, situation.worth == 0):
        middle = frontier[np.linalg.norm(frontier - frontier.mean(axis=0), axis=1).argmin()]
        distances = np.linalg.norm(points - middle, axis=1)
        near = np.flatnonzero(distances < situation.sight.reach / 2)
        near = near[in_line_of_sight(floor, points[near], middle)]
        views = area_by_heading(situation.unseen_from(points[near]), situation.field_of_view)
        near = near[views.max(axis=1, initial=0) >= situation.least_area]
        if not len(near):
            continue
        nearest = near[distances[near].argmin()]
        if (score := len(frontier) * floor.resolution / (costs[nearest] + _STOP_COST)) > best_score:
            best, best_score = points[nearest], score
    return best


STRATEGIES: dict[str, Strategy] = {"coverage": best_coverage, "frontier": best_frontier}
