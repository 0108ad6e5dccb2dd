"""Cheapest routes over a cost map's cells."""

import numpy as np

from robot.geometry import Array
from robot.planning import grid_search
from robot.planning.costmap import Costmap
from robot.planning.failures import GoalBlocked, NoRoute, OffMap, StartBlocked


def plan_route(costmap: Costmap, start: Array, goal: Array) -> Array:
    """The centres of the cells from start to goal, (n, 2)."""
    check_ends(costmap, start, goal)
    last = _flat_index(costmap, goal)
    spent, before = grid_search.search(costmap.costs, _flat_index(costmap, start), last)
    if np.isinf(spent[last]):
        raise NoRoute(f"There is no route to {_said(goal)} that is wide enough.")
    cells = np.column_stack(np.unravel_index(grid_search.trace(before, last), costmap.costs.shape))
    return costmap.floor.centre_of(cells)


def travel_costs(costmap: Costmap, start: Array) -> Array:
    """The cost of the best route to every cell, in metres of open floor. Infinite where there is none."""
    if not costmap.floor.contains(costmap.floor.cell_of(start)):
        return np.full(costmap.costs.shape, np.inf)
    spent, _ = grid_search.search(costmap.costs, _flat_index(costmap, start), grid_search.EVERYWHERE)
    return spent.reshape(costmap.costs.shape) * costmap.floor.resolution


def check_ends(costmap: Costmap, start: Array, goal: Array) -> None:
    for name, point, blocked in (("start", start, StartBlocked), ("goal", goal, GoalBlocked)):
        if not costmap.floor.contains(costmap.floor.cell_of(point)):
            raise OffMap(f"The {name} {_said(point)} is off the map.")
        if np.isinf(costmap.cost_at(point)):
            raise blocked(f"The {name} {_said(point)} is unmapped, or in or too near an obstacle.")


def _flat_index(costmap: Costmap, point: Array) -> int:
    row, column = costmap.floor.cell_of(point)
    return int(row * costmap.costs.shape[1] + column)


def _said(point: Array) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"
