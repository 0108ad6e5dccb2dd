"""Multi-object search as Wang et al. give it: value maps, DBSCAN candidates, the best frontier and POUCT."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import cv2
import numpy as np

from robot.geometry import Array
from robot.mapping.floor_map import FloorMap
from robot.planning.approach import facing
from robot.planning.astar import travel_costs
from robot.planning.pouct import SearchProblem, best_move
from robot.planning.sight import in_line_of_sight
from robot.planning.value_map import ValueMap
from robot.planning.viewpoints import Situation, Strategy, Viewpoint

# The paper names these and gives no values. Rewards are in metres of travel.
HIGH_VALUE = 0.5
SURE_WITHIN = 1.5  # delta
FALL_OFF = 1.0  # beta
FRONTIER_REWARD = 8.0
TARGET_REWARD = 12.0
DISCOUNT = 0.9

_LATTICE = 0.2
_LEAST_NEIGHBOURS = 6
_MOST_CANDIDATES = 8
_NO_WAY = 100.0


class Clues(Protocol):
    """What is known of where the targets may be."""

    reaches: Sequence[float]  # how far off each target can be recognised

    def position(self) -> Array:
        """Where the robot is."""

    def likelihoods(self, floor: FloorMap) -> Array:
        """(targets, rows, columns), from rooms and objects; 1 is a cell of which nothing is known.

        A target that has been located has 0 everywhere.
        """

    def overlooked(self, floor: FloorMap, reach: float) -> Array:
        """The cells that the camera has seen across, which takes in those behind low furniture."""

    def similarities(self) -> list[tuple[Array, Array]]:
        """Each view's camera (x, y, heading) and its likeness to each target's words, if a model can tell."""


class PomdpSearch(Strategy):
    def __init__(self, clues: Clues) -> None:
        self._clues = clues

    def choose(self, situation: Situation) -> Viewpoint | None:
        value_map = self._value_map(situation)
        shared, floor = value_map.shared(), situation.costmap.floor
        viewpoints, sites, weights = _candidates(situation, shared * value_map.decay())
        if frontiers := situation.frontier_viewpoints():
            best = max(frontiers, key=lambda frontier: floor.sample(shared, frontier[0], 0).mean())
            viewpoints.append(Viewpoint(best[1]))
        if not sites:
            return viewpoints[0] if viewpoints else None
        points = np.array([viewpoint.point for viewpoint in viewpoints])
        gaps = np.linalg.norm(points[:, None] - np.array(sites), axis=-1)
        problem = SearchProblem(
            distances=distances_between(situation, points),
            belief=np.array([weights]) / sum(weights),
            detection=np.exp(-FALL_OFF * np.maximum(gaps - SURE_WITHIN, 0)),
            reaches=gaps <= SURE_WITHIN,
            bonus=FRONTIER_REWARD * (np.arange(len(points)) == len(sites)),
            target_reward=TARGET_REWARD,
            discount=DISCOUNT,
        )
        return viewpoints[best_move(problem)]

    def _value_map(self, situation: Situation) -> ValueMap:
        """Made anew from all the views, since the map grows and loop closures move them."""
        floor = situation.costmap.floor
        value_map = ValueMap(floor, len(self._clues.reaches), situation.field_of_view)
        if not (views := self._clues.similarities()):
            layers = self._clues.likelihoods(floor)
            cones = ((camera, layers[:, *value_map.cone(camera)]) for camera in situation.cameras)
            views = [(camera, values.mean(axis=1)) for camera, values in cones if values.size]
        for camera, readings in views:
            value_map.update(camera, readings)
        return value_map


def _candidates(situation: Situation, decayed: Array) -> tuple[list[Viewpoint], list[Array], list[float]]:
    """For each cluster of high value: where to see it from, its middle and its value there."""
    from sklearn.cluster import DBSCAN

    floor = situation.costmap.floor
    stride = max(round(_LATTICE / floor.resolution), 1)
    high = cv2.erode((decayed > HIGH_VALUE).view(np.uint8), np.ones((3, 3), np.uint8))
    spots = floor.centre_of(np.argwhere(high[::stride, ::stride]) * stride)
    if not len(spots):
        return [], [], []
    labels = DBSCAN(eps=1.5 * stride * floor.resolution, min_samples=_LEAST_NEIGHBOURS).fit_predict(spots)
    points, costs = situation.candidates()
    viewpoints, sites, weights = [], [], []
    for label in np.argsort(-np.bincount(labels[labels >= 0]), kind="stable")[:_MOST_CANDIDATES]:
        cluster = spots[labels == label]
        site = cluster[np.linalg.norm(cluster - cluster.mean(axis=0), axis=1).argmin()]
        near = np.flatnonzero(np.linalg.norm(points - site, axis=1) <= SURE_WITHIN)
        if len(near := near[in_line_of_sight(floor, points[near], site)]):
            point = points[near[costs[near].argmin()]]
            viewpoints.append(Viewpoint(point, facing(point, site).yaw))
            sites.append(site)
            weights.append(float(floor.sample(decayed, site, 0)))
    return viewpoints, sites, weights


def distances_between(situation: Situation, points: Array) -> Array:
    """Metres of driving to each point: from each point, and in the last row from the robot."""
    return np.array([metres_to(situation, start, points) for start in (*points, situation.pose.xy)])


def metres_to(situation: Situation, start: Array, points: Array) -> Array:
    costmap = situation.costmap
    level = replace(costmap, costs=np.where(np.isfinite(costmap.costs), np.float32(1), np.float32(np.inf)))
    return np.asarray(np.minimum(costmap.floor.sample(travel_costs(level, start), points, np.inf), _NO_WAY))
