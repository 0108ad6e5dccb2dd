"""How far depth images can be trusted, and how finely they are read."""

import numpy as np

from robot.geometry import Array
from robot.sensors import Intrinsics

FARTHEST = 8.0
GRID_COLUMNS = 160


def depth_noise(depth: Array | float) -> Array:
    """How far a point may lie off its surface. For structured light and stereo it grows with the square."""
    return 0.012 + 0.003 * np.square(depth)


def usable_depth(depth: Array) -> Array:
    return np.where((depth > 0) & (depth < FARTHEST), depth, 0).astype(np.float32)


def grid_stride(lens: Intrinsics) -> int:
    return max(lens.width // GRID_COLUMNS, 1)
