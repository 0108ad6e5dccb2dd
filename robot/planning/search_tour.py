"""A search that plans one tour through what has been seen and what may yet be, for all the targets at once.

It differs from `PomdpSearch` in three ways. Each target keeps its own belief. A candidate is a place to look
from, weighed by the unseen value in view. And things already seen are stops on the same tour, so that the
robot does not cross the home for one while a likely room is next door.
"""

import math

import cv2
import numpy as np

from robot.geometry import Array
from robot.mapping.floor_map import UNKNOWN, FloorMap
from robot.planning.object_search import Clues, distances_between
from robot.planning.pouct import SearchProblem, best_move
from robot.planning.sight import Sight
from robot.planning.value_map import ValueMap
from robot.planning.viewpoints import Lead, Situation, Strategy, Viewpoint

_MOST_VIEWPOINTS = 10
_NEAR_VIEWPOINTS = 4
_FAR = 15.0
_RESCORED = 40
_STOP_COST = 0.7
_OFF_THE_MAP = 0.4  # metres
_BEYOND_THE_MAP = 4.0  # rays go only a little way off the map, and whole rooms may lie behind
_MOST_WORTH = 2.0
_HIDDEN = 0.12  # the chance of missing a thing in a place that was seen only over furniture
_SIMILARITY_STEP = 0.02  # this much more image-text similarity makes a place e times as likely


class TourSearch(Strategy):
    weighs_leads = True

    def __init__(self, clues: Clues) -> None:
        self._clues = clues

    def worth(self, sight: Sight, cameras: Array, field_of_view: float) -> Array:
        layers = self._unseen_values(sight.floor, cameras, field_of_view)
        return np.asarray(np.minimum(layers.max(axis=0), _MOST_WORTH))

    def choose(self, situation: Situation) -> Viewpoint | None:
        floor, leads = situation.costmap.floor, situation.leads
        layers = self._unseen_values(floor, situation.cameras, situation.field_of_view)
        layers *= np.where(self._beyond(floor), np.float32(_BEYOND_THE_MAP), 1)
        points, masses = _viewpoints(situation, layers)
        options = [*map(Viewpoint, points), *(Viewpoint(lead.point, lead=n) for n, lead in enumerate(leads))]
        if len(options) < 2:
            return options[0] if options else None
        belief, reaches = _belief(masses, list(leads))
        distances = distances_between(situation, np.array([option.point for option in options]))
        return options[best_move(SearchProblem(distances, belief, reaches, reaches, np.zeros(len(options))))]

    def _unseen_values(self, floor: FloorMap, cameras: Array, field_of_view: float) -> Array:
        reaches = self._clues.reaches
        unseen = {
            reach: ~Sight(floor, reach).seen_from(cameras, field_of_view)
            * np.where(self._clues.overlooked(floor, reach), np.float32(_HIDDEN), 1)
            for reach in set(reaches)
        }
        layers = self._clues.likelihoods(floor)
        layers = np.where(self._beyond(floor), (layers > 0) * np.float32(_MOST_WORTH), layers) * np.array(
            [unseen[reach] for reach in reaches]
        )
        if views := self._clues.similarities():
            value_map = ValueMap(floor, len(reaches), field_of_view)
            usual = np.mean([readings for _, readings in views], axis=0)
            for camera, readings in views:
                value_map.update(camera, readings - usual)
            layers *= np.exp(np.clip(value_map.values / _SIMILARITY_STEP, -1.5, 1.5))
        return np.asarray(layers)

    def _beyond(self, floor: FloorMap) -> Array:
        """The cells that may be of another room, and not just of the floor behind a bed."""
        unknown = (floor.cells == UNKNOWN) & ~self._clues.overlooked(floor, math.inf)
        depth = cv2.distanceTransform(unknown.view(np.uint8), cv2.DIST_L2, 3) * floor.resolution
        return np.asarray(depth > _OFF_THE_MAP)


def _viewpoints(situation: Situation, layers: Array) -> tuple[list[Array], Array]:
    """Places to look from, and the value for each target that each adds, (targets, places).

    The first show much for their distance. The rest show most, and stand for the remainder of the home.
    """
    sight, (points, costs) = situation.sight, situation.candidates()
    chosen: list[Array] = []
    left, masses = situation.worth, []
    gains, stale = np.zeros(len(points)), np.arange(len(points))
    while len(points) and len(chosen) < _MOST_VIEWPOINTS:
        unseen = sight.worth_from(points[stale], left)
        gains[stale] = situation.is_useful(unseen) * unseen.sum(axis=1)
        scores = gains / (costs + (_STOP_COST if len(chosen) < _NEAR_VIEWPOINTS else _FAR))
        best = scores.argmax()
        if scores[best] <= 0:
            break
        # Gains only fall as places are chosen, so one that is fresh and still the highest has won.
        if best in stale:
            chosen.append(points[best])
            masses.append([sight.worth_from(points[best], layer * (left > 0)).sum() for layer in layers])
            left = left * ~sight.seen_from(np.array([*points[best], 0.0]), math.tau)
        stale = np.argsort(-scores)[:_RESCORED]
    return chosen, np.reshape(masses, (-1, len(layers))).T


def _belief(masses: Array, leads: list[Lead]) -> tuple[Array, Array]:
    """One site for each viewpoint, and one for each target that any of its leads will satisfy."""
    targets, places = masses.shape
    at_a_lead = np.zeros(targets)
    reaches = np.eye(places + len(leads), places + targets, dtype=bool)
    reaches[places:] = False
    for number, lead in enumerate(leads):
        at_a_lead[lead.target] = max(at_a_lead[lead.target], lead.chance)
        reaches[places + number, places + lead.target] = True
    shares = masses / np.maximum(masses.sum(axis=1, keepdims=True), 1e-9)
    return np.hstack([shares * (1 - at_a_lead[:, None]), np.diag(at_a_lead)]), reaches
