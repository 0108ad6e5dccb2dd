"""The compiled search over a grid of costs: A* to one cell, or Dijkstra to all of them."""

import math

import numpy as np
from numba import njit

from robot.geometry import Array

EVERYWHERE = -1
_ROOT_TWO = math.sqrt(2)
_ROW_STEPS = (0, 0, 1, -1, 1, 1, -1, -1)
_COLUMN_STEPS = (1, -1, 0, 0, 1, -1, 1, -1)


@njit(cache=True, nogil=True)
def search(costs: Array, start: int, goal: int) -> tuple[Array, Array]:
    """The cost from `start` to each cell reached, in cells, and the cell before it, by flat index.

    A diagonal step may not cut a corner. Costs must be at least 1, or A*'s estimate would be too high.
    """
    rows, columns = costs.shape
    spent = np.full(rows * columns, np.inf)
    before = np.full(rows * columns, -1, np.int32)
    # A binary heap with each cell's place in it, so that a better way updates the entry that is there.
    keys = np.empty(rows * columns, np.float64)
    heap = np.empty(rows * columns, np.int32)
    places = np.full(rows * columns, -1, np.int32)
    goal_row, goal_column = divmod(goal, columns)
    spent[start], keys[0], heap[0], size = 0.0, 0.0, start, 1
    while size:
        cell = heap[0]
        if cell == goal:
            break
        size -= 1
        _sink(keys, heap, places, size)
        places[cell] = -2
        row, column = divmod(cell, columns)
        for move in range(8):
            to_row, to_column = row + _ROW_STEPS[move], column + _COLUMN_STEPS[move]
            if not (0 <= to_row < rows and 0 <= to_column < columns):
                continue
            to, step = to_row * columns + to_column, np.float64(costs[to_row, to_column])
            if places[to] == -2 or step == np.inf:
                continue
            if move >= 4:
                if costs[row, to_column] == np.inf or costs[to_row, column] == np.inf:
                    continue
                step *= _ROOT_TWO
            total = spent[cell] + step
            if total >= spent[to]:
                continue
            spent[to], before[to] = total, cell
            if goal != EVERYWHERE:
                down, across = abs(to_row - goal_row), abs(to_column - goal_column)
                total += max(down, across) + (_ROOT_TWO - 1) * min(down, across)
            place = places[to]
            if place < 0:
                place, size = size, size + 1
            _rise(keys, heap, places, place, total, to)
    return spent, before


@njit(cache=True, inline="always")
def _rise(keys: Array, heap: Array, places: Array, place: int, key: float, cell: int) -> None:
    while place and keys[(place - 1) >> 1] >= key:
        parent = (place - 1) >> 1
        keys[place], heap[place] = keys[parent], heap[parent]
        places[heap[place]] = place
        place = parent
    keys[place], heap[place], places[cell] = key, cell, place


@njit(cache=True, inline="always")
def _sink(keys: Array, heap: Array, places: Array, size: int) -> None:
    """Fill the emptied top with the entry just past the end."""
    key, cell, place = keys[size], heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += keys[child + 1] < keys[child]  # the entry past the end is the one that is being placed
        if keys[child] >= key:
            break
        keys[place], heap[place] = keys[child], heap[child]
        places[heap[place]] = place
        place = child
    keys[place], heap[place], places[cell] = key, cell, place


@njit(cache=True)
def trace(before: Array, goal: int) -> Array:
    """The flat indices from the start to the goal."""
    cells = [np.int64(goal)]
    while before[cells[-1]] >= 0:
        cells.append(np.int64(before[cells[-1]]))
    return np.array(cells[::-1])
