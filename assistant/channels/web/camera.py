"""The camera's latest picture, with the latest detections carried onto it."""

import numpy as np

from assistant.channels.web.shapes import Detection
from robot.geometry import Array, transform
from robot.perception.images import area, window
from robot.perception.protocols import Box
from robot.sensors import Frame

MAX_TRAVEL = 1.0  # metres; from further away a box no longer fits its object
NEAREST = 0.15


def carried_box(box: Box, seen: Frame, now: Frame, now_from_seen: Array) -> Box | None:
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


def detection(label: str, score: float, box: Box | None, frame: Frame) -> Detection | None:
    """None when most of the box has left the picture."""
    if box is None:
        return None
    whole = np.array(box) / np.tile([frame.intrinsics.width, frame.intrinsics.height], 2)
    inside = tuple(np.clip(whole, 0, 1).round(4).tolist())
    if area(inside) <= 0.4 * area(tuple(whole)):
        return None
    return Detection(label=label, score=round(float(score), 2), box=inside)
