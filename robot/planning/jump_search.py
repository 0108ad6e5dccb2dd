"""A* with jump points (Harabor and Grastien 2011), for a grid whose open cells all cost the same.

It finds a route as short as plain A* does, but queues only the cells at which one could have to turn.
Cells are flat indices into a grid with a closed border, so a step is 1 or the width, with a sign.
"""

import heapq
import math

import numpy as np
from numba import njit

from robot.geometry import Array


def jump_route(is_open: Array, start: Array, goal: Array) -> Array:
    """Every (row, column) from start to goal, or none if there is no route."""
    padded = np.pad(is_open, 1)
    first, last = (int((row + 1) * padded.shape[1] + column + 1) for row, column in (start, goal))
    cells = _search(padded.ravel(), padded.shape[1], first, last)
    return np.column_stack(np.divmod(cells, padded.shape[1])) - 1


@njit(cache=True, nogil=True)
def _search(is_open: Array, width: int, start: int, goal: int) -> Array:
    spent, before = {start: 0.0}, {start: start}
    queue = [(0.0, 0.0, start)]
    while queue:
        _, cost, cell = heapq.heappop(queue)
        if cell == goal:
            cells = [goal]
            while cell != start:
                down, across = _heading(cell, before[cell], width)
                while cells[-1] != before[cell]:
                    cells.append(cells[-1] + down * width + across)
                cell = before[cell]
            return np.array(cells[::-1])
        if cost > spent[cell]:
            continue
        came_down, came_across = _heading(before[cell], cell, width)
        for down in (-1, 0, 1):
            for across in (-1, 0, 1):
                if (down == 0 and across == 0) or down * came_down < 0 or across * came_across < 0:
                    continue
                if down and across:
                    to = _slant(is_open, cell, down * width, across, goal)
                else:
                    to = _straight(is_open, cell, down * width + across, 1 if down else width, goal)
                if to >= 0:
                    total = cost + _octile(cell, to, width)
                    if to not in spent or total < spent[to] - 1e-9:
                        spent[to], before[to] = total, cell
                        heapq.heappush(queue, (total + _octile(to, goal, width), total, to))
    return np.empty(0, np.int64)


@njit(cache=True)
def _straight(is_open: Array, cell: int, step: int, side: int, goal: int) -> int:
    """The next cell at which a wall on either side ends, or -1."""
    while is_open[cell + step]:
        to = cell + step
        if (
            to == goal
            or is_open[to + side] > is_open[cell + side]
            or is_open[to - side] > is_open[cell - side]
        ):
            return to
        cell = to
    return -1


@njit(cache=True)
def _slant(is_open: Array, cell: int, down: int, across: int, goal: int) -> int:
    while is_open[cell + down] and is_open[cell + across] and is_open[cell + down + across]:
        cell += down + across
        if (
            cell == goal
            or _straight(is_open, cell, down, 1, goal) >= 0
            or _straight(is_open, cell, across, abs(down), goal) >= 0
        ):
            return cell
    return -1


@njit(cache=True)
def _heading(start: int, end: int, width: int) -> tuple[int, int]:
    return np.sign(end // width - start // width), np.sign(end % width - start % width)


@njit(cache=True)
def _octile(start: int, end: int, width: int) -> float:
    down, across = abs(end // width - start // width), abs(end % width - start % width)
    return max(down, across) + (math.sqrt(2) - 1) * min(down, across)
