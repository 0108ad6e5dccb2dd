"""Pure pursuit along a route, slower and more exact where there is little room."""

import math

import numpy as np

from robot.geometry import Array, Pose
from robot.planning.routes import distances_along, resample
from robot.protocol import RobotSpec, Velocity

ARRIVED = 0.06
_SPACING = 0.04
_TURN_FIRST = math.radians(40)  # a larger error is turned away on the spot
_ALIGNED = math.radians(10)
_TURN_GAIN = 3.0


class Follower:
    def __init__(self, route: Array, spec: RobotSpec) -> None:
        self._route = resample(route, _SPACING)
        self._along = distances_along(self._route)
        self._spec = spec
        self._index = 0
        self._turning = False

    @property
    def ahead(self) -> Array:
        return self._route[self._index :]

    def point_ahead(self, metres: float) -> Array:
        index = np.searchsorted(self._along, self._along[self._index] + metres)
        point: Array = self._route[min(index, len(self._route) - 1)]
        return point

    def advance(self, pose: Pose) -> float:
        """Note how far the robot has come, and return how far it is from the route."""
        offsets = np.linalg.norm(self.ahead[: int(1 / _SPACING)] - pose.xy, axis=1)
        self._index += int(offsets.argmin())
        return float(offsets.min())

    def arrived(self, pose: Pose) -> bool:
        distance = pose.distance_to(self._route[-1])
        return distance < ARRIVED or (self._index == len(self._route) - 1 and distance < 2 * ARRIVED)

    def steer(self, pose: Pose, room: float) -> Velocity:
        """`room` is the least gap between the robot's side and anything, over the next stretch."""
        ease = float(np.clip(room / 0.3, 0, 1))
        target = self.point_ahead(0.18 + 0.3 * ease)
        error = pose.bearing_to(target)
        self._turning = abs(error) > (_ALIGNED if self._turning else _TURN_FIRST)
        if self._turning:
            return turn_towards(error, self._spec)
        # Half the acceleration leaves slack for a base that brakes late.
        can_stop_from = math.sqrt(self._spec.max_acceleration * pose.distance_to(self._route[-1]))
        curvature = 2 * math.sin(error) / max(pose.distance_to(target), _SPACING)
        speed = min(
            self._spec.max_speed * (0.35 + 0.65 * ease) * math.cos(error) ** 2,
            can_stop_from,
            self._spec.max_turn_rate / max(abs(curvature), 1e-6),
        )
        return Velocity(speed, speed * curvature)


def turn_towards(error: float, spec: RobotSpec) -> Velocity:
    return Velocity(0.0, math.copysign(min(max(_TURN_GAIN * abs(error), 0.1), spec.max_turn_rate), error))
