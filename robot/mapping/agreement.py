"""A finished grid as something to match against: its surfaces, and how well a sweep agrees with it."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from numba import njit

from robot.geometry import Array
from robot.mapping.floor_map import FREE, OCCUPIED, FloorMap
from robot.mapping.sweep import Sweep, thinned

HALF_A_DOOR = 0.6


class Agreement(NamedTuple):
    """Counts of beams."""

    total: int = 0
    confirmed: int = 0  # they end on something solid
    impossible: int = 0  # they pass through something solid
    short: int = 0  # they end on open floor, as they would on a person or a box that is new

    @property
    def score(self) -> float:
        return (self.confirmed - self.impossible) / max(self.total, 1)


def surface_of(floor_map: FloorMap) -> Array:
    """The solid cells that border on free ones, with normals where the border is straight."""
    free = (floor_map.cells == FREE).astype(np.float32)
    reach = 2 * max(1, round(0.05 / floor_map.resolution)) + 1
    cells = np.argwhere(
        (floor_map.cells == OCCUPIED) & (cv2.dilate(free, np.ones((reach, reach), np.uint8)) > 0)
    )
    smooth = cv2.GaussianBlur(free, (0, 0), 1.2)
    slopes = [cv2.Sobel(smooth, cv2.CV_32F, dx, 1 - dx)[cells[:, 0], cells[:, 1]] for dx in (1, 0)]
    steepness = np.hypot(*slopes)
    normals = np.column_stack(slopes) * ((steepness > 1.2) / np.maximum(steepness, 1e-6))[:, None]
    return np.column_stack([floor_map.centre_of(cells), normals])


def agreement(floor_map: FloorMap, sweeps: list[Sweep]) -> Agreement:
    """For sweeps given in the map's frame."""
    counts = np.zeros(4, np.int64)
    for sweep in sweeps:
        _crossings(floor_map, sweep, counts)
    return Agreement(*(int(count) for count in counts))


def beams_through_one_gap(floor_map: FloorMap, sweep: Sweep) -> int:
    """The most impossible beams that one opened door would explain."""
    crossings = _crossings(floor_map, sweep, np.zeros(4, np.int64)) * floor_map.resolution
    together = np.linalg.norm(crossings[:, None] - crossings, axis=2) < HALF_A_DOOR
    return int(together.sum(axis=1).max(initial=0))


def _crossings(floor_map: FloorMap, sweep: Sweep, counts: Array) -> Array:
    """Adds to `counts`, and returns the cell at which each impossible beam passes through something."""
    surface, origin = thinned(sweep.surface, 0.1), np.array(floor_map.origin)
    return _judge(floor_map.cells, origin, floor_map.resolution, surface, sweep.laser, sweep.blind, counts)


@njit(cache=True)
def _judge(
    cells: Array, origin: Array, size: float, surface: Array, laser: Array, blind: float, counts: Array
) -> Array:
    rows, columns = cells.shape
    crossings, crossed = np.empty((len(surface), 2), np.int64), 0
    x, y = (laser[0] - origin[0]) / size, (laser[1] - origin[1]) / size
    for point in surface:
        counts[0] += 1
        dx, dy = (point[0] - laser[0]) / size, (point[1] - laser[1]) / size
        length = math.hypot(dx, dy) + 1e-9
        facing = abs(dx * point[2] + dy * point[3]) / length
        spared = min(2.5 / facing, 20.0) if facing > 0 else 5.0
        blocked = False
        for step in range(int(blind / size / 0.5), int((length - spared) / 0.5)):
            row, column = math.floor(y + dy / length * step * 0.5), math.floor(x + dx / length * step * 0.5)
            if 1 <= row < rows - 1 and 1 <= column < columns - 1 and cells[row, column] == OCCUPIED:
                # A beam may graze a corner or a chair's leg; only one with solid on both sides is blocked.
                up, right = (0, 1) if abs(dy) > abs(dx) else (1, 0)
                if cells[row + up, column + right] != FREE and cells[row - up, column - right] != FREE:
                    crossings[crossed] = row, column
                    blocked, crossed = True, crossed + 1
                    break
        row, column = math.floor(y + dy), math.floor(x + dx)
        if blocked:
            counts[2] += 1
        elif 1 <= row < rows - 1 and 1 <= column < columns - 1:
            solid = False
            for r in range(row - 1, row + 2):
                for c in range(column - 1, column + 2):
                    solid = solid or cells[r, c] == OCCUPIED
            if solid:
                counts[1] += 1
            elif cells[row, column] == FREE:
                counts[3] += 1
    return crossings[:crossed]
