"""Drives the simulated robot round a house by the true floor plan, so that mapping alone is measured."""

import math
from dataclasses import replace

import numpy as np

from robot.geometry import Pose, wrap
from robot.mapping.floor_map import FREE
from robot.perception.rgbd import to_rgbd
from robot.planning.astar import plan_route, travel_costs
from robot.planning.costmap import Costmap
from robot.planning.follower import Follower, turn_towards
from robot.planning.routes import smooth
from robot.protocol import Velocity

GAZE, FLOOR_GAZE = math.radians(-15), math.radians(-50)


class Tour:
    """Each method yields observations, with a frame about as often as the real control loop takes one."""

    def __init__(self, simulator, *, camera):
        self.simulator, self._camera = simulator, camera
        self.floor = simulator.reachable_floor()
        self._costmap = Costmap.inflate(self.floor, simulator.spec.radius + 0.07)
        reachable = np.isfinite(travel_costs(self._costmap, simulator.true_pose.xy))
        self._open = self.floor.centre_of(np.argwhere(reachable & (self.floor.cells == FREE)))
        self._roomy = self._open[self._costmap.clearance_at(self._open) > 0.4]

    def random_pose(self, random):
        return Pose(*random.choice(self._open), random.uniform(-math.pi, math.pi))

    def whole_house(self):
        """Stop and look round at places about 2.5 m apart, then come back."""
        start, left = self.simulator.true_pose.xy, self._roomy
        while len(left):
            yield from self.look_round()
            here = self.simulator.true_pose.xy
            costs = travel_costs(self._costmap.with_exit_from(here), here)[tuple(self.floor.cell_of(left).T)]
            left, costs = left[costs > 2.5], costs[costs > 2.5]
            if len(left):
                yield from self.drive_to(left[np.argmin(costs)])
        yield from self.drive_to(start)

    def look_round(self):
        for pan, tilt in [(math.radians(pan), GAZE) for pan in range(-150, 151, 60)] + [(0.0, FLOOR_GAZE)]:
            self.simulator.head.aim(pan, tilt)
            while self.simulator.head.angles() != (pan, tilt):
                yield self._step(Velocity())
            yield self._step(Velocity())
            yield self._step(Velocity(), frame=True)

    def search(self, random):
        """What a lost robot does: turn round in steps, move a little, and do so again."""
        self.simulator.head.aim(0.0, GAZE)
        for _ in range(4):
            for _ in range(8):
                yield self._step(Velocity(), frame=True)
                goal = self.simulator.true_pose.yaw + math.tau / 8
                while abs(left := wrap(goal - self.simulator.true_pose.yaw)) > 0.05:
                    yield self._step(turn_towards(left, self.simulator.spec))
            apart = np.linalg.norm(self._open - self.simulator.true_pose.xy, axis=1)
            yield from self.drive_to(random.choice(self._open[(apart > 0.6) & (apart < 1.0)]))

    def drive_to(self, goal):
        last = self.simulator.true_pose
        costmap = self._costmap.with_exit_from(last.xy)
        follower = Follower(smooth(plan_route(costmap, last.xy, goal), costmap), self.simulator.spec)
        self.simulator.head.aim(0.0, GAZE)
        for _ in range(1500):
            pose = self.simulator.true_pose
            follower.advance(pose)
            if follower.arrived(pose):
                break
            due = last.distance_to(pose.xy) > 0.45 or abs(wrap(pose.yaw - last.yaw)) > math.radians(35)
            last = pose if due else last
            yield self._step(follower.steer(pose, 0.2), frame=due)

    def _step(self, velocity, *, frame=False):
        self.simulator.drive(velocity)
        self.simulator.step()
        observation = self.simulator.observe(camera=frame and self._camera)
        return (
            observation
            if observation.frame is None
            else replace(observation, frame=to_rgbd(observation.frame))
        )
