"""The one interface to a robot's body, simulated or real."""

from dataclasses import dataclass
from typing import Protocol

from robot.sensors import Observation


@dataclass(frozen=True)
class Velocity:
    forward: float = 0.0  # m/s
    turn: float = 0.0  # rad/s, counter-clockwise


@dataclass(frozen=True)
class RobotSpec:
    radius: float
    height: float
    max_speed: float
    max_turn_rate: float
    max_acceleration: float
    period: float  # seconds from one control step to the next
    real_time: bool  # False when the world waits for `step`
    has_laser: bool


class Head(Protocol):
    """A camera mount that turns. Pan is positive to the left, and tilt is positive upwards."""

    @property
    def pan_limits(self) -> tuple[float, float]: ...

    @property
    def tilt_limits(self) -> tuple[float, float]: ...

    def angles(self) -> tuple[float, float]:
        """The present pan and tilt."""

    def aim(self, pan: float, tilt: float) -> None:
        """Start turning towards these angles, clipped to the limits."""


class Robot(Protocol):
    """A wheeled base with a camera. Use it from the thread that made it."""

    @property
    def spec(self) -> RobotSpec: ...

    @property
    def head(self) -> Head | None: ...

    def observe(self, *, camera: bool = False) -> Observation:
        """The latest odometry and scan. Frames are costly, so one comes only when asked for."""

    def drive(self, velocity: Velocity) -> Velocity:
        """Set the base's velocity, and return what was really sent after clipping."""

    def step(self) -> None:
        """Let one control period pass."""

    def close(self) -> None:
        """Stop the base and let go of it."""
