"""The laser, placed on the base."""

from dataclasses import replace

import numpy as np

from robot.drivers.ros2.frames import Frames
from robot.drivers.ros2.session import Session
from robot.drivers.ros2.streams import Stream
from robot.recordings.ros.messages import decode_scan, frame_of, stamp_of
from robot.safety import SensorFault
from robot.sensors import Scan


class RosLaser:
    def __init__(self, session: Session, topic: str, frames: Frames, radius: float) -> None:
        self.stream = Stream(session, topic, "sensor_msgs/msg/LaserScan", frequent=True, keep=20)
        self._frames, self._radius = frames, radius

    def scan(self, base: str, earliest: float, latest: float) -> Scan:
        """The newest between two stamps. `SensorFault` says why there is none."""
        lead = stamp_of(self.stream.first()) - latest
        for message in reversed(self.stream.messages.copy()):
            if earliest <= (stamp := stamp_of(message)) <= latest:
                try:
                    return self._without_own_body(
                        decode_scan(message, self._frames.lately(base, frame_of(message), stamp))
                    )
                except ValueError as error:
                    raise SensorFault(f"I cannot use {self.stream.topic}: {error}.") from error
        if self.stream.silence > -lead / 2 > 0:
            raise self.stream.fault()
        raise SensorFault(
            f"The clock of {self.stream.topic} is {abs(lead):.1f} s {'ahead of' if lead > 0 else 'behind'} "
            "that of the odometry; synchronise the robot's computers."
        )

    def _without_own_body(self, scan: Scan) -> Scan:
        """Masts and struts would else be obstacles that it can never get away from."""
        finite = np.isfinite(scan.ranges)
        beams = np.column_stack([np.cos(scan.angles), np.sin(scan.angles)])
        points = scan.base_from_laser.apply(beams * np.where(finite, scan.ranges, 0)[:, None])
        own = finite & (np.linalg.norm(points, axis=1) < self._radius - 0.02)
        return replace(scan, ranges=np.where(own, np.nan, scan.ranges))
