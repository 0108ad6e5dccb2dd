"""What a camera has seen of a floor map, and what it would see from elsewhere, by casting rays."""

import math

import numpy as np
from numba import njit

from robot.geometry import Array
from robot.mapping.floor_map import FREE, OCCUPIED, FloorMap

BEARINGS = 120  # rays in a full turn, when judging a viewpoint
_INTO_UNKNOWN = 1.0  # metres that a ray is trusted to go on where nothing is mapped
_SURFACE_DEPTH = 0.25  # a piece of wall or furniture counts as much as a strip of floor this deep


def seen_cells(floor: FloorMap, cameras: Array, field_of_view: float, reach: float) -> Array:
    """A mask of the cells that have been looked at. `cameras` has rows of x, y and heading."""
    seen = np.zeros(floor.cells.shape, np.bool_)
    if len(cameras):
        in_cells = np.column_stack([(cameras[:, :2] - floor.origin) / floor.resolution, cameras[:, 2]])
        _mark(
            floor.cells,
            seen,
            in_cells,
            field_of_view,
            reach / floor.resolution,
            _INTO_UNKNOWN / floor.resolution,
        )
    return seen


def unseen_area(floor: FloorMap, worth: Array, points: Array, reach: float) -> Array:
    """Square metres in view from each point along each bearing, (n, BEARINGS), weighted by `worth`.

    Bearing i points at 2 pi i / BEARINGS. `worth` is 0 for a cell that has been seen.
    """
    in_cells = (np.reshape(points, (-1, 2)) - floor.origin) / floor.resolution
    lengths = np.array([reach, _INTO_UNKNOWN, _SURFACE_DEPTH]) / floor.resolution
    area: Array = _gather(floor.cells, worth.astype(np.float32), in_cells, *lengths) * floor.resolution**2
    return area


def in_line_of_sight(floor: FloorMap, points: Array, target: Array) -> Array:
    """For each point, whether no occupied cell lies between it and the target."""
    steps = int(np.linalg.norm(points - target, axis=1).max(initial=0) / floor.resolution * 2) + 2
    between = points[:, None] + np.linspace(0, 1, steps)[:, None] * (target - points)[:, None]
    return np.asarray((floor.sample(floor.cells, between, FREE) != OCCUPIED).all(axis=1))


@njit(cache=True, nogil=True)
def _mark(cells: Array, seen: Array, cameras: Array, field: float, reach: float, trusted: float) -> None:
    rays = int(field * reach * 1.5)
    for x, y, heading in cameras:
        for ray in range(rays + 1):
            angle = heading + field * (ray / rays - 0.5)
            cos, sin, unknown = math.cos(angle), math.sin(angle), 0
            for step in range(int(reach)):
                row, column = math.floor(y + step * sin), math.floor(x + step * cos)
                if not (0 <= row < cells.shape[0] and 0 <= column < cells.shape[1]):
                    break
                seen[row, column] = True
                unknown += cells[row, column] != FREE
                if unknown > 2 * trusted or _blocked(
                    cells, row, column, x + (step + 0.5) * cos, y + (step + 0.5) * sin
                ):
                    break


@njit(cache=True, nogil=True)
def _gather(cells: Array, worth: Array, points: Array, reach: float, trusted: float, surface: float) -> Array:
    area = np.zeros((len(points), BEARINGS))
    wedge = math.tau / BEARINGS
    for bearing in range(BEARINGS):
        cos, sin = math.cos(bearing * wedge), math.sin(bearing * wedge)
        for index, (x, y) in enumerate(points):
            unknown = 0
            for step in range(int(reach)):
                row, column = math.floor(y + step * sin), math.floor(x + step * cos)
                if not (0 <= row < cells.shape[0] and 0 <= column < cells.shape[1]):
                    break
                depth = surface if cells[row, column] == OCCUPIED else 1.0
                area[index, bearing] += worth[row, column] * depth * step * wedge
                unknown += cells[row, column] != FREE
                if unknown > trusted or _blocked(
                    cells, row, column, x + (step + 0.5) * cos, y + (step + 0.5) * sin
                ):
                    break
    return area


@njit(cache=True, inline="always")
def _blocked(cells: Array, row: int, column: int, next_x: float, next_y: float) -> bool:
    """A ray also ends where it would slip between two cells that touch only at their corners."""
    next_row = min(max(math.floor(next_y), 0), cells.shape[0] - 1)
    next_column = min(max(math.floor(next_x), 0), cells.shape[1] - 1)
    if cells[row, column] == OCCUPIED:
        return True
    return bool(cells[row, next_column] == OCCUPIED and cells[next_row, column] == OCCUPIED)
