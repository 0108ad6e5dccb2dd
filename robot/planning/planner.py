"""What every planner does, and what all of them check first."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from robot.geometry import Array
from robot.planning.costmap import Costmap
from robot.planning.failures import GoalBlocked, NoRoute, OffMap, StartBlocked


class Planner(Protocol):
    def plan(self, costmap: Costmap, start: Array, goal: Array, check: Callable[[], None] = ...) -> Array:
        """A route, (n, 2), that touches no blocked cell. Raises `Unreachable`, or whatever `check` raises."""
        ...

    def warm_up(self) -> None:
        """Load its compiled code, so that the first plan is as quick as the rest."""


def check_ends(costmap: Costmap, start: Array, goal: Array) -> None:
    floor = costmap.floor
    for name, point, blocked in (("start", start, StartBlocked), ("goal", goal, GoalBlocked)):
        if not floor.contains(floor.cell_of(point)):
            far = floor.origin + np.array(floor.cells.shape[::-1]) * floor.resolution
            extent = f"from {_said(floor.origin)} to {_said(far)}"
            raise OffMap(f"The {name} {_said(point)} is off the map, which runs {extent}.")
        if np.isinf(costmap.costs[tuple(floor.cell_of(point))]):
            raise blocked(f"The {name} {_said(point)} is {costmap.why_blocked(point)}.")


def no_route(goal: Array) -> NoRoute:
    return NoRoute(f"There is no route to {_said(goal)} that is wide enough.")


def _said(point: Array | tuple[float, float]) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"
