"""The shortest route for a round robot on a finished map."""

import time
from collections.abc import Sequence

import numpy as np

from robot.geometry import Array
from robot.mapping.floor_map import FloorMap
from robot.planning.astar import travel_costs
from robot.planning.costmap import Costmap
from robot.planning.failures import KeptOut, NoRoute
from robot.planning.planner import Planner
from robot.planning.routes import tightened
from robot.planning.zones import cells_under


def fitted(floor: FloorMap, radius: float, zones: Sequence[Array] = ()) -> Costmap:
    """A cell is open if its centre is `radius` from the side of every occupied cell and zone."""
    reach = radius + floor.resolution * 0.499
    costmap = Costmap.inflate(floor, reach, comfort=0)
    return costmap.avoiding(cells_under(zones, floor), reach) if zones else costmap


def route_on(
    floor: FloorMap,
    start: Sequence[float],
    goal: Sequence[float],
    planner: Planner,
    *,
    radius: float,
    zones: Sequence[Array] = (),
    smoothed: bool = True,
) -> tuple[Array, float]:
    """The route, and the seconds that finding and smoothing it took."""
    costmap, first, last = fitted(floor, radius, zones), np.array(start, float), np.array(goal, float)
    planner.warm_up()
    if smoothed:
        tightened(floor.centre_of(np.zeros((2, 2))), costmap)  # loads its compiled code
    began = time.perf_counter()
    try:
        route = planner.plan(costmap, first, last)
    except NoRoute as error:
        if zones and np.isfinite(floor.sample(travel_costs(fitted(floor, radius), first), last, np.inf)):
            raise KeptOut("Every route to the goal leads through a keep-out zone.") from error
        raise
    if smoothed:
        route = tightened(np.vstack([first, route, last]), costmap)
    return route, time.perf_counter() - began
