"""Takes the tucked-in arm and its load out of a picture, lest they become obstacles or objects."""

from dataclasses import replace

import cv2
import numpy as np

from robot.geometry import transform
from robot.sensors import Frame

_STRIDE = 8
_LOWEST = 0.1
_GREY = 128


def without_own_body(frame: Frame, radius: float, height: float) -> Frame:
    """Whatever lies within this cylinder around the base is the robot's own."""
    if frame.depth is None:
        return frame
    optical = frame.intrinsics.unproject(frame.depth, _STRIDE)
    x, y, z = np.moveaxis(transform(frame.base_from_camera, optical), -1, 0)
    own = (optical[..., 2] > 0) & (x * x + y * y < radius**2) & (z > _LOWEST) & (z < height)
    if not own.any():
        return frame
    grown = cv2.dilate(own.view(np.uint8), np.ones((5, 5), np.uint8))
    hidden = cv2.resize(grown, frame.depth.shape[::-1], interpolation=cv2.INTER_NEAREST) > 0
    colour, depth = frame.colour.copy(), frame.depth.copy()
    colour[hidden], depth[hidden] = _GREY, 0
    return replace(frame, colour=colour, depth=depth)
