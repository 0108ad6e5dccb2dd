"""What a strategy is shown after the robot has looked all round from some stops."""

import math

import numpy as np

from robot.geometry import Pose
from robot.planning.astar import travel_costs
from robot.planning.costmap import Costmap
from robot.planning.sight import Sight
from robot.planning.viewpoints import Situation

FIELD = math.radians(70)


def all_round(x, y):
    return np.array([(x, y, heading) for heading in np.arange(6) * math.tau / 6])


def situation_at(floor, stops, strategy, leads=()):
    costmap, sight = Costmap.inflate(floor, 0.27), Sight(floor, 3.0, strategy.blind)
    cameras = np.concatenate([all_round(*stop) for stop in stops])
    return Situation(
        pose=Pose(*stops[-1]),
        costmap=costmap,
        travel=travel_costs(costmap, np.array(stops[-1])),
        worth=strategy.worth(sight, cameras, FIELD),
        wanted=np.ones(floor.cells.shape, bool),
        sight=sight,
        field_of_view=FIELD,
        least_area=strategy.least_area or 0.6,
        tried=np.array(stops),
        cameras=cameras,
        leads=leads,
    )
