"""What memory can say of where some things may be, before they have been seen."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import cv2
import numpy as np

from memory.recall.retrieval import Recalled
from memory.types import KnownObject, Recall
from memory.words.rooms import room_kind
from robot.geometry import Array, Pose
from robot.mapping.floor_map import FloorMap
from robot.mapping.outlines import distance_to
from robot.perception.kinds import kind, look_alike
from skills.context import Context
from skills.search import usual_places
from skills.search.seen_area import MOST_VIEWS, SeenAcross

_SIZES_AWAY = 27.0  # a thing is recognised from this many times its size: a cup from 2.5 m
_LEAST_REACH = 1.5
_LIKELY = 0.15  # of the value of the likeliest place
_WHOLE = 2.5  # times the floor area of a part


class MemoryClues:
    def __init__(
        self,
        context: Context,
        wanted: Sequence[Recall],
        reaches: Sequence[float],
        rooms: Callable[[], list[Array]],
        *,
        hasty: bool,
    ) -> None:
        """`hasty` takes all that any picture has passed over as searched, though a bed may hide a ball."""
        self.reaches = reaches
        self.located: set[int] = set()  # the targets that need no more looking for
        self._context, self._wanted = context, wanted
        self._layers: tuple[object, Array] | None = None
        self._rooms = rooms
        self._hasty = hasty
        self._seen_across = SeenAcross(context.memory.keyframes)
        self._words: Array | None = None

    def position(self) -> Array:
        return self._context.require_body().pose.xy

    def likelihoods(self, floor: FloorMap) -> Array:
        body = self._context.require_body()
        key = floor.origin, floor.cells.shape, len(body.looks)
        if self._layers is None or self._layers[0] != key:
            objects = self._context.memory.objects.all(believed=False)
            targets = [(_labels(one), room_kind(one.room or "")) for one in self._wanted]
            self._layers = key, usual_places.likelihoods(floor, self._rooms(), objects, targets)
        sought = np.array([target not in self.located for target in range(len(self._wanted))])
        return np.asarray(self._layers[1] * sought[:, None, None])

    def likely_places(self, floor: FloorMap) -> Array:
        """The cells where some target that is still sought may well be."""
        layers = self.likelihoods(floor)
        return np.asarray((layers > _LIKELY * layers.max(axis=(1, 2), keepdims=True)).any(axis=0))

    def overlooked(self, floor: FloorMap, reach: float) -> Array:
        if self._hasty or math.isinf(reach):
            return self._seen_across.cells(floor, reach)
        return np.zeros(floor.cells.shape, bool)

    def similarities(self) -> list[tuple[Array, Array]]:
        if (clip := self._context.retriever.models.clip) is None:
            return []
        keyframes = self._context.memory.keyframes
        if self._words is None:
            self._words = clip.embed_texts(
                [f"Seems like there is a {one.noun} ahead." for one in self._wanted]
            )
        keyframes.embeddings.update(clip, lambda *_: self._context.task.check())
        index = keyframes.index()
        scores = [dict(keyframes.embeddings.rank(clip.name, words, len(index.ids))) for words in self._words]
        cameras = map(Pose.from_camera, index.poses[-MOST_VIEWS:])
        return [
            (np.array([camera.x, camera.y, camera.yaw]), np.array([score[number] for score in scores]))
            for number, camera in zip(index.ids[-MOST_VIEWS:].tolist(), cameras, strict=True)
            if number in scores[0]
        ]


def is_small(wanted: Recall) -> bool:
    return any(map(usual_places.is_small, _labels(wanted)))


def small_names(wanted: Recalled) -> tuple[str, ...]:
    """The names by which its looks can tell a small thing. None for a large, numbered or taught one."""
    thing = wanted.selection.thing
    unnamed = thing.anything or thing.number is not None or (wanted.lesson and not wanted.labels)
    return () if unnamed or not is_small(wanted) else wanted.labels or (thing.noun,)


def reach_for(wanted: Recall, most: float) -> float:
    """From how far off a view counts as having looked for it, in half metres."""
    size = min(map(usual_places.usual_size, _labels(wanted)))
    return min(max(round(2 * _SIZES_AWAY * size) / 2, _LEAST_REACH), most)


def may_be_a_part(known: KnownObject, others: Sequence[KnownObject]) -> bool:
    """Until a bed is believed, memory keeps the "chair" that its headboard was taken for."""
    return (
        known.name is None
        and kind(known.label).on_floor
        and any(
            other.label != known.label
            and look_alike(other.label, known.label)
            and kind(other.label).on_floor
            and _area(other) > _WHOLE * _area(known)
            and distance_to(other.footprint, known.position) == 0
            for other in others
        )
    )


def may_be_misnamed(wanted: Recall, others: Sequence[KnownObject]) -> list[KnownObject]:
    """The glimpses that a small thing may have been taken for, as a cup is for a bottle."""
    small = [label for label in wanted.labels if usual_places.is_small(label)]
    return [
        other
        for other in others
        if not other.believed
        and other.label not in wanted.labels
        and any(look_alike(label, other.label) for label in small)
    ]


def _area(known: KnownObject) -> float:
    return float(cv2.contourArea(known.footprint.astype(np.float32)))


def _labels(wanted: Recall) -> tuple[str, ...]:
    return wanted.labels or (wanted.noun,)
