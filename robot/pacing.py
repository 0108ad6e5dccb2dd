"""Slows a lock-step robot to the clock on the wall, so that people can watch it."""

import time

from robot.protocol import Arm, Head, Robot, RobotSpec, Velocity
from robot.sensors import Observation


class Paced:
    def __init__(self, robot: Robot, speed: float) -> None:
        """At `speed` 1 the robot goes no faster than real time."""
        self._robot = robot
        self._interval = robot.spec.period / speed
        self._stepped_at = 0.0

    @property
    def spec(self) -> RobotSpec:
        return self._robot.spec

    @property
    def head(self) -> Head | None:
        return self._robot.head

    @property
    def arm(self) -> Arm | None:
        return self._robot.arm

    def observe(self, *, camera: bool = False) -> Observation:
        return self._robot.observe(camera=camera)

    def drive(self, velocity: Velocity) -> Velocity:
        return self._robot.drive(velocity)

    def step(self) -> None:
        time.sleep(max(self._stepped_at + self._interval - time.monotonic(), 0))
        self._stepped_at = time.monotonic()
        self._robot.step()

    def close(self) -> None:
        self._robot.close()
