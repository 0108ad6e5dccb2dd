import numpy as np
import pytest

from robot.geometry import Pose
from robot.planning.astar import plan_route
from robot.planning.braking import braked, free_run
from robot.planning.costmap import Costmap
from robot.planning.follower import Follower
from robot.planning.routes import smooth
from robot.protocol import RobotSpec, Velocity
from tests.support.plans import two_rooms

SPEC = RobotSpec(0.2, 1.2, 0.6, 1.5, 1.0, 0.1, real_time=False, has_laser=True)


@pytest.mark.parametrize("yaw", [0, 2, -3])
@pytest.mark.parametrize("door", [0.6, 0.9])
def test_it_arrives_without_touching_the_door(yaw, door):
    costmap = Costmap.inflate(two_rooms(door), 0.27)
    pose, goal = Pose(3, 1, yaw), np.array([5, 1])
    follower = Follower(smooth(plan_route(costmap, pose.xy, goal), costmap), SPEC)
    for _ in range(400):
        follower.advance(pose)
        if follower.arrived(pose):
            break
        velocity = follower.steer(pose, costmap.clearance_at(follower.ahead[:15]).min() - SPEC.radius)
        pose @= Pose(velocity.forward * SPEC.period, 0, velocity.turn * SPEC.period)
        assert costmap.clearance_at(pose.xy) > SPEC.radius + 0.025
    assert pose.distance_to(goal) < 0.12


def test_free_run_counts_only_what_the_base_would_hit():
    points = np.array([[1.0, 0.0], [0.3, 0.5], [-0.5, 0.0]])
    assert free_run(points, 0.2) == pytest.approx(0.79)
    assert free_run(points, 0.2, backwards=True) == pytest.approx(0.29)


def test_braking_stops_short_of_a_wall_and_still_allows_retreat():
    gap, speed = 2.0, 0.0
    for _ in range(200):
        wanted = braked(Velocity(0.6), np.array([[gap + SPEC.radius, 0.0]]), SPEC).forward
        speed += np.clip(wanted - speed, -0.1, 0.1)
        gap -= speed * SPEC.period
    assert 0.03 < gap < 0.08
    assert braked(Velocity(-0.3, 1.0), np.array([[gap + SPEC.radius, 0.0]]), SPEC) == Velocity(-0.3, 1.0)
