"""Slows a lock-step robot to the clock on the wall, so that people can watch it."""

import time

from robot.protocol import Robot
from robot.wrapper import RobotWrapper


class Paced(RobotWrapper):
    def __init__(self, robot: Robot, speed: float) -> None:
        """At `speed` 1 the robot goes no faster than real time."""
        super().__init__(robot)
        self._interval = robot.spec.period / speed
        self._stepped_at = 0.0

    def step(self) -> None:
        time.sleep(max(self._stepped_at + self._interval - time.monotonic(), 0))
        self._stepped_at = time.monotonic()
        self._robot.step()
