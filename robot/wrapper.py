"""A base for robots that add one thing to another robot."""

from robot.protocol import Arm, Head, Robot, RobotSpec, Velocity
from robot.sensors import Observation


class RobotWrapper:
    """Passes every call on."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot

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
        self._robot.step()

    def close(self) -> None:
        self._robot.close()
