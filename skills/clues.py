"""What memory can say of where some things may be, before they have been seen."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from memory import usual_places
from memory.known import Recall
from memory.room_kinds import room_kind
from robot.geometry import Array, Pose, transform
from robot.mapping.floor_map import FloorMap
from robot.mapping.rooms import split_rooms
from robot.perception.visibility import DepthView
from skills.context import Context

SMALL_THINGS_REACH = 2.5
_ROOMS_HOLD = 0.8  # metres of travel, after which the map is split into rooms again
_CUT_OFF = 0.06  # of a picture's width at either edge, where a thing would show only in part
_MOST_VIEWS = 200  # the newest


class MemoryClues:
    def __init__(self, context: Context, wanted: Sequence[Recall], reach: float, *, hasty: bool) -> None:
        """`hasty` takes all that any picture has passed over as searched, though a bed may hide a ball."""
        self.reaches: Sequence[float] = [
            min(reach, SMALL_THINGS_REACH) if _is_small(one) else reach for one in wanted
        ]
        self.located: set[int] = set()  # the targets that need no more looking for
        self._context, self._wanted = context, wanted
        self._layers: tuple[object, Array] | None = None
        self._outlines: list[Array] = []
        self._split_at: Array | None = None
        self._hasty = hasty
        self._horizons: dict[int, Array] = {}
        self._words: Array | None = None

    def likelihoods(self, floor: FloorMap) -> Array:
        body = self._context.require_body()
        key = floor.origin, floor.cells.shape, len(body.looks)
        if self._layers is None or self._layers[0] != key:
            if self._split_at is None or body.pose.distance_to(self._split_at) > _ROOMS_HOLD:
                self._outlines, self._split_at = [room.outline for room in split_rooms(floor)], body.pose.xy
            objects = self._context.memory.objects.all(believed=False)
            targets = [(one.labels or (one.noun,), room_kind(one.room or "")) for one in self._wanted]
            self._layers = key, usual_places.likelihoods(floor, self._outlines, objects, targets)
        sought = np.array([target not in self.located for target in range(len(self._wanted))])
        return np.asarray(self._layers[1] * sought[:, None, None])

    def overlooked(self, floor: FloorMap, reach: float) -> Array:
        mask = np.zeros(floor.cells.shape, np.uint8)
        for camera, ends in self._fans() if self._hasty or math.isinf(reach) else ():
            lengths = np.linalg.norm(ends - camera, axis=1, keepdims=True)
            fan = camera + (ends - camera) * np.minimum(reach / np.maximum(lengths, 1e-6), 1)
            cv2.fillPoly(mask, [floor.cell_of(np.vstack([camera, fan]))[:, ::-1].astype(np.int32)], 1)
        return mask > 0

    def _fans(self) -> Iterator[tuple[Array, Array]]:
        """Where each keyframe was taken, and the farthest that it saw in each direction."""
        keyframes = self._context.memory.keyframes
        index = keyframes.index()
        for number, pose in zip(index.ids[-_MOST_VIEWS:].tolist(), index.poses[-_MOST_VIEWS:], strict=True):
            if number not in self._horizons and (view := keyframes.depth(number)):
                self._horizons[number] = horizon(view, pose)
            if number in self._horizons:
                yield pose[:2, 3], transform(pose, self._horizons[number])[:, :2]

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
        cameras = map(Pose.from_camera, index.poses[-_MOST_VIEWS:])
        return [
            (np.array([camera.x, camera.y, camera.yaw]), np.array([score[number] for score in scores]))
            for number, camera in zip(index.ids[-_MOST_VIEWS:].tolist(), cameras, strict=True)
            if number in scores[0]
        ]


def horizon(view: DepthView, map_from_camera: Array) -> Array:
    """For each column of a picture, the farthest point no higher than the camera, in the optical frame."""
    rows, columns = np.indices(view.depth.shape) * view.stride
    lens = view.lens
    optical = np.dstack([(columns - lens.cx) / lens.fx, (rows - lens.cy) / lens.fy, np.ones(rows.shape)])
    optical *= view.depth[..., None]
    offsets = optical @ map_from_camera[:3, :3].T
    distances = np.linalg.norm(offsets[..., :2], axis=-1) * (offsets[..., 2] < 0.05)
    farthest = optical[distances.argmax(axis=0), np.arange(optical.shape[1])] * distances.any(axis=0)[:, None]
    edge = math.ceil(_CUT_OFF * len(farthest))
    return np.asarray(farthest[edge:-edge])


def _is_small(wanted: Recall) -> bool:
    """What the detector has no class for is mostly a belonging, not furniture."""
    return not wanted.labels or not usual_places.SMALL.isdisjoint(wanted.labels)
