"""Moves depth from its own camera into the colour camera's pixels."""

import numpy as np
from numba import njit

from robot.geometry import Array
from robot.sensors import DepthCamera, Intrinsics


def register_depth(depth: Array, camera: DepthCamera, colour: Intrinsics) -> Array:
    """Depth as the colour camera would measure it: the nearest surface wins, and what is hidden is 0."""
    source = camera.intrinsics
    return _splat(
        np.ascontiguousarray(depth, np.float32),
        np.array([source.fx, source.fy, source.cx, source.cy], np.float64),
        np.array(camera.colour_from_depth, np.float64),
        np.array([colour.fx, colour.fy, colour.cx, colour.cy], np.float64),
        np.zeros((colour.height, colour.width), np.float32),
    )


@njit(cache=True, nogil=True)
def _splat(depth: Array, source: Array, move: Array, target: Array, out: Array) -> Array:
    # Each reading covers its whole pixel and a little more, so that a finer picture is left with no cracks.
    half_width, half_height = 0.55 * target[0] / source[0], 0.55 * target[1] / source[1]
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            z = depth[row, column]
            if not 0 < z < np.inf:
                continue
            x, y = z * (column - source[2]) / source[0], z * (row - source[3]) / source[1]
            ahead = move[2, 0] * x + move[2, 1] * y + move[2, 2] * z + move[2, 3]
            if ahead < 0.01:
                continue
            u = (move[0, 0] * x + move[0, 1] * y + move[0, 2] * z + move[0, 3]) / ahead * target[0] + target[
                2
            ]
            v = (move[1, 0] * x + move[1, 1] * y + move[1, 2] * z + move[1, 3]) / ahead * target[1] + target[
                3
            ]
            across, down = half_width * z / ahead, half_height * z / ahead
            for i in range(max(int(np.ceil(v - down)), 0), min(int(np.floor(v + down)) + 1, out.shape[0])):
                for j in range(
                    max(int(np.ceil(u - across)), 0), min(int(np.floor(u + across)) + 1, out.shape[1])
                ):
                    if out[i, j] == 0 or ahead < out[i, j]:
                        out[i, j] = ahead
    return out
