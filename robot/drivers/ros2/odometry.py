"""Odometry, whose stamps are also the robot's clock. Errand's own clock need not agree with it."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from robot.drivers.ros2.session import Session
from robot.drivers.ros2.streams import Stream
from robot.geometry import Array
from robot.recordings.ros.messages import frame_of, pose_values, stamp_of
from robot.recordings.timeline import is_pose, pose_matrix
from robot.safety import SensorFault

_BACKWARDS, _FORWARDS = 0.3, 2.0  # seconds that count as a jump
_FASTEST_SIMULATION = 20


class Reading(NamedTuple):
    stamp: float
    shift: float  # to add to the robot's stamps, so that time runs on smoothly over a jump
    heard_at: float
    frame: str
    child: str
    frame_from_child: Array


class Odometry:
    def __init__(self, session: Session, topic: str, *, simulated: bool, on_jump: Callable[[], None]) -> None:
        self.simulated, self._on_jump = simulated, on_jump
        self._reading: Reading | None = None
        self._jump = 0.0
        self._garbled = False
        self.stream = Stream(session, topic, "nav_msgs/msg/Odometry", self._hear, frequent=True)

    @property
    def reading(self) -> Reading:
        if self._garbled:
            raise SensorFault(f"The pose on {self.stream.topic} is not a valid one.")
        if self._reading is None:
            raise self.stream.fault()
        return self._reading

    def now(self) -> float:
        """On the robot's clock."""
        if (reading := self._reading) is None:
            return time.time()
        return reading.stamp + (0.0 if self.simulated else time.monotonic() - reading.heard_at)

    def check(self, timeout: float) -> None:
        if jump := self._jump:
            self._jump = 0.0
            way = "forward" if jump > 0 else "back"
            raise SensorFault(f"The robot's clock jumped {way} by {abs(jump):.1f} s, so I stopped.")
        self.stream.check(timeout)
        if not self.simulated and time.monotonic() - self.reading.heard_at > timeout:
            raise SensorFault(f"The stamps on {self.stream.topic} stand still, so I stopped.")

    def _hear(self, message: Any) -> None:
        values = pose_values(message.pose.pose.position, message.pose.pose.orientation)
        self._garbled = not is_pose(values)
        stamp, now, shift = stamp_of(message), time.monotonic(), 0.0
        if self._garbled:
            return
        if last := self._reading:
            passed, waited, shift = stamp - last.stamp, now - last.heard_at, last.shift
            if -_BACKWARDS < passed <= 0:
                return
            if passed < 0 or passed > _FORWARDS + waited * (_FASTEST_SIMULATION if self.simulated else 1):
                self._jump = passed - waited
                shift -= self._jump
                self._on_jump()
        child = message.child_frame_id.strip("/") or "base_link"
        self._reading = Reading(stamp, shift, now, frame_of(message), child, pose_matrix(values))
