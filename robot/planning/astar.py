"""Cheapest routes over a cost map's cells."""

from collections.abc import Callable

import numpy as np

from robot.geometry import Array
from robot.planning import grid_search
from robot.planning.costmap import Costmap
from robot.planning.jump_search import jump_route
from robot.planning.planner import check_ends, no_route


class AStar:
    def plan(
        self, costmap: Costmap, start: Array, goal: Array, check: Callable[[], None] = lambda: None
    ) -> Array:
        check()  # a search takes milliseconds, so it is not interrupted
        if not costmap.is_uniform:
            return plan_route(costmap, start, goal)
        check_ends(costmap, start, goal)
        cells = jump_route(costmap.costs < np.inf, costmap.floor.cell_of(start), costmap.floor.cell_of(goal))
        if not len(cells):
            raise no_route(goal)
        return costmap.floor.centre_of(cells)

    def warm_up(self) -> None:
        jump_route(np.ones((1, 1), bool), np.zeros(2), np.zeros(2))


def plan_route(costmap: Costmap, start: Array, goal: Array) -> Array:
    """The centres of the cells from start to goal, (n, 2)."""
    check_ends(costmap, start, goal)
    last = _flat_index(costmap, goal)
    spent, before = grid_search.search(costmap.costs, _flat_index(costmap, start), last)
    if np.isinf(spent[last]):
        raise no_route(goal)
    cells = np.column_stack(np.unravel_index(grid_search.trace(before, last), costmap.costs.shape))
    return costmap.floor.centre_of(cells)


def travel_costs(costmap: Costmap, start: Array) -> Array:
    """The cost of the best route to every cell, in metres of open floor. Infinite where there is none."""
    if not costmap.floor.contains(costmap.floor.cell_of(start)):
        return np.full(costmap.costs.shape, np.inf)
    spent, _ = grid_search.search(costmap.costs, _flat_index(costmap, start), grid_search.EVERYWHERE)
    return spent.reshape(costmap.costs.shape) * costmap.floor.resolution


def _flat_index(costmap: Costmap, point: Array) -> int:
    row, column = costmap.floor.cell_of(point)
    return int(row * costmap.costs.shape[1] + column)
