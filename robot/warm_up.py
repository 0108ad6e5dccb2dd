"""Compiles the inner loops into their cache, so that the first task does not wait half a minute for them."""

import numpy as np

from robot.mapping.floor_map import FloorMap
from robot.mapping.warm_up import warm_up as warm_up_mapping
from robot.planning.astar import AStar, plan_route
from robot.planning.costmap import Costmap
from robot.planning.routes import smooth
from robot.planning.rrt_star import RrtStar
from robot.planning.sight import Sight, in_line_of_sight


def warm_up() -> None:
    warm_up_mapping()
    floor = FloorMap(np.zeros((20, 20), np.int8), 0.05, (0.0, 0.0))
    costmap, start = Costmap.inflate(floor, 0.1), np.array([0.2, 0.2])
    smooth(plan_route(costmap, start, start + 0.5), costmap)
    AStar().warm_up()
    RrtStar().warm_up()
    in_line_of_sight(floor, start[None], start + 0.5)
    sight = Sight(floor, 1.0)
    sight.worth_from(start, sight.seen_from(np.array([0.2, 0.2, 0.0]), 1.0))


if __name__ == "__main__":
    warm_up()
