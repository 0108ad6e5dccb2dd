"""What a laser would have seen, made from depth, so that a camera can be matched against a grid."""

from dataclasses import replace

import numpy as np

from robot.geometry import Array, Pose, transform
from robot.mapping.depth_layer import DepthImage
from robot.mapping.sweep import Sweep
from robot.sensors import Scan

BEAMS = 360
LASER_HEIGHT = 0.4  # few robots carry a laser higher
POINTS_A_HIT = 5


def sweep_from_depth(image: DepthImage, base_from_camera: Array, top: float) -> Sweep:
    """The nearest thing in each direction that is above the floor and below `top`."""
    camera = Pose(float(base_from_camera[0, 3]), float(base_from_camera[1, 3]))
    x, y, z = (transform(base_from_camera, image.points()) - (camera.x, camera.y, 0)).T
    ranges = np.hypot(x, y)
    solid = (z > 0.05 + 0.025 * ranges) & (z < top) & (ranges > 0.35)
    step = 2 * np.pi / BEAMS
    beams, ranges = np.rint(np.arctan2(y[solid], x[solid]) / step).astype(int) % BEAMS, ranges[solid]
    # A few points mark where the nearest surface begins, and the mean of all that are close places it.
    order = np.lexsort((ranges, beams))
    beams, ranges = beams[order], ranges[order]
    front = np.full(BEAMS, -np.inf)
    marks = np.arange(len(beams)) - np.searchsorted(beams, beams) == POINTS_A_HIT - 1
    front[beams[marks]] = ranges[marks]
    close = np.abs(ranges - front[beams]) < 0.04 + 0.01 * ranges**2
    with np.errstate(invalid="ignore"):
        means = np.bincount(beams[close], ranges[close], BEAMS) / np.bincount(beams[close], minlength=BEAMS)
    # Near the robot, furniture lies below the picture.
    blind = float(np.percentile(np.hypot(x, y)[z < 0.3], 1)) if (z < 0.3).any() else 1.0
    return replace(Sweep.from_scan(Scan(0.0, means, 0.0, step, 0.0, 99.0, camera)), blind=blind)
