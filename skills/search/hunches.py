"""Specks in earlier pictures that may be a small thing that is sought.

From across a room the detector marks where small things lie, but cannot tell a phone from a wallet. From half
a metre it can. Enlarging the picture does not help it, so the robot goes and looks.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from memory.keyframes.regions import Region
from memory.recall.retrieval import Recalled
from memory.types import KnownObject
from robot.geometry import Array
from robot.mapping.outlines import distance_to
from skills.context import Context
from skills.search.priors import small_names

_CLUSTERS = 60  # that are read, for each name
_LARGEST, _HIGHEST = 0.35, 1.3  # metres
_FAINTEST, _EVEN_ODDS = -4.0, -1.2  # logits
_SLOPE = 1.6
_RIVALRY = 0.5  # of the lead of a better name counts against it
_MOST_CHANCE = 0.7
_SEEN_WITH_IT = 0.3  # metres around what the camera was aimed at
_MOST_LOOKS = 14  # for each target, in one round
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


class Hunches:
    """Each is offered as an object that memory does not hold, and so has a negative id."""

    def __init__(self, context: Context, targets: int) -> None:
        self._context, self._most = context, _MOST_LOOKS * targets
        self._detector = context.observer.region_detector
        self._query = lru_cache(32)(self._detector.query) if self._detector else None
        self._looked_at: list[Array] = []
        self._looks_left = self._most

    def of(self, wanted: Recalled) -> list[tuple[float, KnownObject]]:
        """With the chance of each, the likeliest first. There are none for a large thing."""
        regions = self._context.memory.keyframes.regions
        if not (self._detector and self._query and self._looks_left > 0):
            return []
        place = self._context.memory.places.named(wanted.room) if wanted.room else None
        found = []
        for name in small_names(wanted):
            query = self._query(name, wanted.labels)
            for cluster in regions.rank(self._detector.model.name, query.own.mean(axis=0), _CLUSTERS):
                if not (members := [one for one in regions.members(cluster) if self._is_untried(one)]):
                    continue
                own, rival = query.logits(np.array([member.features for member in members]))
                logits = own - _RIVALRY * np.maximum(rival - own, 0)
                best = members[logits.argmax()]
                elsewhere = (
                    place and place.polygon is not None and distance_to(place.polygon, best.centre) > 0.2
                )
                if logits.max() > _FAINTEST and not elsewhere:
                    chance = _MOST_CHANCE / (1 + math.exp(_SLOPE * (_EVEN_ODDS - logits.max())))
                    found.append((chance, _as_object(cluster, name, best)))
        return sorted(found, key=lambda pair: -pair[0])

    def looked_at(self, point: Array | None) -> None:
        """With no point, the look was spent on something that stood in the way."""
        self._looked_at += [] if point is None else [point]
        self._looks_left -= 1

    def start_a_round(self) -> None:
        self._looks_left = self._most

    def _is_untried(self, region: Region) -> bool:
        return (
            region.size < _LARGEST
            and region.centre[2] < _HIGHEST
            and all(math.dist(region.centre, point) > _SEEN_WITH_IT for point in self._looked_at)
        )


def _as_object(cluster: int, label: str, region: Region) -> KnownObject:
    centre, outline = region.centre, region.centre[:2] + _SQUARE * region.size
    return KnownObject(
        -cluster, label, centre, outline, centre[2], centre[2], 0.0, False, seen_from=region.camera
    )
