"""The camera's latest picture, with the latest detections carried onto it."""

from __future__ import annotations

import base64
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING

import numpy as np

from assistant.channels.web import shapes
from robot.geometry import Array, invert, transform
from robot.perception.images import area, to_jpeg, window
from robot.perception.protocols import Box, Detection
from robot.sensors import Frame

if TYPE_CHECKING:
    from assistant.wiring import Errand

MAX_TRAVEL = 1.0  # metres; from further away a box no longer fits its object
NEAREST = 0.15
SURE = 0.85  # for a single look, which no other view has confirmed


class Camera:
    def __init__(self, errand: Errand) -> None:
        self._errand = errand
        self._jpeg: tuple[Frame, str] | None = None
        self._detecting = ThreadPoolExecutor(1, thread_name_prefix="camera")
        self._at_rest: tuple[Frame, Future[list[Detection]]] | None = None

    def edition(self) -> str | None:
        """Changes whenever `latest` would."""
        frame, seen = self._errand.live.frame, self._errand.observer.latest
        if frame is None or self._errand.live.frame_pose is None:
            return None
        looked = self._at_rest is not None and self._at_rest[1].done()
        return f"{frame.stamp}-{seen.keyframe if seen else 0}-{self._is_idle():d}{looked:d}"

    def latest(self) -> shapes.Camera | None:
        frame, pose = self._errand.live.frame, self._errand.live.frame_pose
        if frame is None or pose is None:
            return None
        if (cached := self._jpeg) is None or cached[0] is not frame:
            self._jpeg = cached = frame, base64.b64encode(to_jpeg(frame.colour)).decode()
        found = self._detections(frame, pose.matrix() @ frame.base_from_camera)
        shown = (_within_picture(detection, frame) for detection in found)
        return shapes.Camera(jpeg=cached[1], detections=list(filter(None, shown)))

    def _detections(self, frame: Frame, map_from_camera: Array) -> list[Detection]:
        seen = self._errand.observer.latest
        if seen and seen.view.frame is frame:
            return [Detection(one.label, one.score, one.box) for one in seen.sightings]
        if (own := self._detected_at_rest(frame)) is not None or seen is None:
            return own or []
        view = seen.view
        map_from_seen = self._errand.memory.anchors.pose(view.anchor) @ view.anchor_from_camera
        now_from_seen = invert(map_from_camera) @ map_from_seen
        boxes = ((one, _carried(one.box, view.frame, frame, now_from_seen)) for one in seen.sightings)
        return [Detection(one.label, one.score, box) for one, box in boxes if box]

    def _detected_at_rest(self, frame: Frame) -> list[Detection] | None:
        """An idle robot leaves the detector free, so the picture that stays on screen gets its own look."""
        if self._at_rest and self._at_rest[0] is frame:
            work = self._at_rest[1]
            if work.done() and not work.exception():  # the next task will explain a missing model
                return [detection for detection in work.result() if detection.score >= SURE]
        elif self._is_idle() and (self._at_rest is None or self._at_rest[1].done()):
            self._at_rest = frame, self._detecting.submit(self._errand.observer.detector.detect, frame.colour)
        return None

    def _is_idle(self) -> bool:
        return self._errand.toolbox.current() is None


def _carried(box: Box, seen: Frame, now: Frame, now_from_seen: Array) -> Box | None:
    """Where a box lies in a later picture. The detector sees only some frames, and the robot moves on."""
    assert seen.depth is not None
    depths = seen.depth[window(box, seen.depth.shape, -0.25)]
    depths = depths[np.isfinite(depths) & (depths > 0)]
    if np.linalg.norm(now_from_seen[:3, 3]) > MAX_TRAVEL or not depths.size:
        return None
    lens, (left, top, right, bottom) = seen.intrinsics, box
    middle_x, middle_y = (left + right) / 2, (top + bottom) / 2
    sides = np.array([[left, middle_y], [middle_x, top], [right, middle_y], [middle_x, bottom]])
    rays = np.column_stack([(sides - (lens.cx, lens.cy)) / (lens.fx, lens.fy), np.ones(4)])
    points = transform(now_from_seen, rays * np.median(depths))
    if (points[:, 2] < NEAREST).any():
        return None
    pixels = now.intrinsics.project(points)
    return pixels[0, 0], pixels[1, 1], pixels[2, 0], pixels[3, 1]


def _within_picture(found: Detection, frame: Frame) -> shapes.Detection | None:
    """None when most of the box has left the picture."""
    whole = np.array(found.box) / np.tile([frame.intrinsics.width, frame.intrinsics.height], 2)
    inside = tuple(np.clip(whole, 0, 1).round(4).tolist())
    if area(inside) <= 0.4 * area(tuple(whole)):
        return None
    return shapes.Detection(label=found.label, score=round(float(found.score), 2), box=inside)
