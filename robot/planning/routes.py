"""Routes as lines of points: measuring, resampling and straightening them."""

from itertools import pairwise

import numpy as np
from numba import njit

from robot.geometry import Array
from robot.planning.costmap import Costmap


def distances_along(route: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(route, axis=0), axis=1))])


def route_length(route: Array) -> float:
    return float(distances_along(route)[-1])


def resample(route: Array, spacing: float) -> Array:
    """The same corners, with points between them at most `spacing` apart."""
    pieces = [
        np.linspace(start, end, max(int(np.ceil(np.linalg.norm(end - start) / spacing)), 1), endpoint=False)
        for start, end in pairwise(route)
    ]
    return np.concatenate([*pieces, route[-1:]])


def smooth(route: Array, costmap: Costmap) -> Array:
    """Replace stretches of the route by straight lines, wherever that costs no more."""
    in_cells = (route - costmap.floor.origin) / costmap.floor.resolution
    return route[_corners(costmap.costs, in_cells)]


def tightened(route: Array, costmap: Costmap) -> Array:
    """Smoothed from both ends in turn, which slides its corners up to the obstacles that make them."""
    route = smooth(route, costmap)
    for _ in range(4):
        pulled = smooth(resample(route, costmap.floor.resolution)[::-1], costmap)
        # Points on a line that grazes a corner can round to its far side.
        route = pulled if is_clear(pulled, costmap) else route[::-1]
    return route


def is_clear(route: Array, costmap: Costmap) -> bool:
    in_cells = (route - costmap.floor.origin) / costmap.floor.resolution
    return all(line_cost(costmap.costs, *ends) < np.inf for ends in pairwise(in_cells))


@njit(cache=True, nogil=True)
def _corners(costs: Array, route: Array) -> Array:
    along = np.zeros(len(route))
    for index in range(1, len(route)):
        along[index] = along[index - 1] + line_cost(costs, route[index - 1], route[index])
    kept = [0]
    while kept[-1] < len(route) - 1:
        here = kept[-1]
        farthest = here + 1
        for there in range(here + 2, len(route)):
            direct = line_cost(costs, route[here], route[there])
            if direct == np.inf:
                break
            if direct <= along[there] - along[here] + 1e-6:
                farthest = there
        kept.append(farthest)
    return np.array(kept)


@njit(cache=True, nogil=True)
def line_cost(costs: Array, start: Array, end: Array) -> float:
    """The cost of a straight line between two (x, y) points on the grid, given in cells.

    It is infinite if the line touches a blocked cell, even at a corner.
    """
    column, row = int(start[0]), int(start[1])
    across, up = end[0] - start[0], end[1] - start[1]
    column_step, row_step = (1 if across > 0 else -1), (1 if up > 0 else -1)
    # How far along the line, from 0 to 1, the next column and the next row begin.
    next_column = (column + (across > 0) - start[0]) / across if across else np.inf
    next_row = (row + (up > 0) - start[1]) / up if up else np.inf
    total, done = 0.0, 0.0
    while costs[row, column] != np.inf:
        leaves = min(next_column, next_row, 1.0)
        total += costs[row, column] * (leaves - done)
        if leaves >= 1.0 - 1e-9:
            return float(total * np.hypot(across, up))
        done = leaves
        sideways, upwards = next_column <= leaves + 1e-9, next_row <= leaves + 1e-9
        if (
            sideways
            and upwards
            and max(costs[row + row_step, column], costs[row, column + column_step]) == np.inf
        ):
            break
        if sideways:
            column, next_column = column + column_step, next_column + 1 / abs(across)
        if upwards:
            row, next_row = row + row_step, next_row + 1 / abs(up)
    return np.inf
