"""Odometry, whose stamps are also the robot's clock. Errand's own clock need not agree with it."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from robot.drivers.ros2.session import Session
from robot.drivers.ros2.streams import Stream
from robot.geometry import Array
from robot.recordings.ros.messages import frame_of, pose_values, stamp_of
from robot.recordings.timeline import is_pose, pose_matrix
from robot.safety import STALE, SensorFault

_BACKWARDS, _FORWARDS = 0.3, 2.0  # seconds that count as a jump
_FASTEST_SIMULATION = 20
_DRIFT = 0.01  # seconds a second by which the robot's clock may run slow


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
        self._offset: float | None = None  # of its clock from ours, by the reading that came quickest
        self._garbled = self._distrust = False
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
            self._distrust = True  # it may be the clock that has changed, so the next task starts afresh
            raise SensorFault(f"The readings on {self.stream.topic} come late, or their stamps stand still.")

    def _hear(self, message: Any) -> None:
        values = pose_values(message.pose.pose.position, message.pose.pose.orientation)
        self._garbled = not is_pose(values)
        stamp, now, shift = stamp_of(message), time.monotonic(), 0.0
        if self._garbled:
            return
        if self._distrust:
            self._offset, self._distrust = None, False
        if last := self._reading:
            passed, waited, shift = stamp - last.stamp, now - last.heard_at, last.shift
            if self.simulated:
                early = passed - waited * _FASTEST_SIMULATION
            else:
                early = 0.0 if self._offset is None else stamp - now - self._offset + waited * _DRIFT
            if passed < -_BACKWARDS or early > _FORWARDS:
                self._jump, self._offset = passed - waited, None
                shift -= self._jump
                self._on_jump()
            elif passed <= 0 or (early < -STALE and not self.simulated):
                return  # a reading that was held up on the way is no reason to drive
            elif self._offset is not None:
                self._offset -= waited * _DRIFT
        self._offset = stamp - now if self._offset is None else max(self._offset, stamp - now)
        child = message.child_frame_id.strip("/") or "base_link"
        self._reading = Reading(stamp, shift, now, frame_of(message), child, pose_matrix(values))
