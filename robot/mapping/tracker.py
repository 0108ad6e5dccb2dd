"""Takes each observation to the estimate and the map, in the order in which its parts were measured."""

import math
from collections import deque

import numpy as np

from robot.geometry import Array, Pose
from robot.mapping.atlas import Atlas
from robot.mapping.camera_mapping import CameraMapping
from robot.mapping.estimate import SPACING, Estimate
from robot.mapping.laser_slam import LaserSlam
from robot.mapping.odometry import OdometryLog, wheel_noise
from robot.mapping.uncertainty import from_planar, size
from robot.protocol import RobotSpec
from robot.sensors import Frame, Observation, Scan

DOUBTS_TO_BE_ASTRAY = 3
LASER_SILENCE = 2.0  # seconds without a scan before the camera takes over
COASTING_NOISE = from_planar(np.diag([0.1, 0.1, 0.1]) ** 2)


class Tracker:
    def __init__(
        self, atlas: Atlas, spec: RobotSpec | None, anchor: int, offset: Array, *, may_stray: bool
    ) -> None:
        self.atlas, self._spec = atlas, spec
        self.estimate = Estimate(atlas, anchor, offset)
        self.map_from_known: Array = np.eye(4)
        self.odometry = OdometryLog()
        self.reading: Pose | None = None  # the odometry that the estimate stands at
        self.scan_stamp: float | None = None
        self._laser = LaserSlam(self.estimate, may_stray=may_stray)
        self.camera = CameraMapping(self.estimate, spec, may_stray=may_stray)
        self._recent: deque[tuple[float, int, Array | None]] = deque(maxlen=200)
        self._stood: Pose | None = None

    @property
    def astray(self) -> bool:
        return max(self._laser.doubts, self.camera.suspicion.weight) >= DOUBTS_TO_BE_ASTRAY

    @property
    def doubtful(self) -> bool:
        return bool(self._laser.doubts or self.camera.adrift)

    def update(self, observation: Observation) -> None:
        now, known = observation.odometry, observation.known_pose
        if now is not None:
            self.odometry.add(observation.stamp, now)
            self.reading = self.reading or now
        parts = [part for part in (observation.scan, observation.frame) if part is not None]
        for part in sorted(parts, key=lambda part: part.stamp):
            self._go_to(self.odometry.at(part.stamp), observation)
            if isinstance(part, Scan):
                self._add_scan(part, pose_is_known=known is not None)
            else:
                self._add_frame(part, pose_is_known=known is not None)
            self._record(part.stamp, repeats=part is not parts[0] or self._spec is not None)
        self._go_to(now, observation)
        if not self.doubtful:
            self._keep_up(pose_is_known=known is not None)

    def at(self, stamp: float) -> tuple[int, Array] | None:
        """An anchor and anchor_from_base at a recent moment. None if the pose was in doubt then."""
        for then, anchor, offset in reversed(self._recent):
            if then == stamp:
                return None if offset is None else (anchor, offset)
        then_reading = self.odometry.at(stamp)
        since = self.reading.between(then_reading) if self.reading and then_reading else Pose()
        return None if self.doubtful else (self.estimate.anchor, self.estimate.offset @ since.matrix())

    def _go_to(self, reading: Pose | None, observation: Observation) -> None:
        if reading is not None and self.reading is not None and reading != self.reading:
            motion, self.reading = self.reading.between(reading), reading
            self.estimate.move(motion.matrix(), wheel_noise(motion))
        if observation.known_pose is not None:
            since = observation.odometry.between(reading) if observation.odometry and reading else Pose()
            self.estimate.put(self.map_from_known @ observation.known_pose @ since.matrix(), np.zeros((6, 6)))

    def _add_scan(self, scan: Scan, *, pose_is_known: bool) -> None:
        self.scan_stamp = scan.stamp
        if self.reading is None and not pose_is_known:
            stride = self._laser.stride
            self.estimate.move(
                Pose(0.7 * stride.x, 0.7 * stride.y, 0.7 * stride.yaw).matrix(), COASTING_NOISE
            )
            self._laser.add(scan, pose_is_known=False)
        elif self._laser.is_due(scan):
            self._laser.add(scan, pose_is_known=pose_is_known)

    def _add_frame(self, frame: Frame, *, pose_is_known: bool) -> None:
        if frame.depth is None:
            return
        has_laser = self.scan_stamp is not None and abs(frame.stamp - self.scan_stamp) < LASER_SILENCE
        has_laser |= self.scan_stamp is None and self._spec is not None and self._spec.has_laser
        if not has_laser:
            wheeled = self.reading is not None or self.scan_stamp is not None
            self.camera.add(frame, wheeled=wheeled, pose_is_known=pose_is_known)
        elif not self.doubtful:
            self.camera.add_clutter(frame)

    def _record(self, stamp: float, *, repeats: bool) -> None:
        """Note the pose at a scan or frame. A recording's equal stamps are different readings."""
        anchor, offset = self.estimate.anchor, self.estimate.offset
        if not (repeats and any(self._recent[-n][0] == stamp for n in (1, 2, 3)[: len(self._recent)])):
            self.atlas.trajectory.add(stamp, anchor, offset)
        self._recent.append((stamp, anchor, None if self.doubtful else offset))

    def _keep_up(self, *, pose_is_known: bool) -> None:
        """Keep an anchor close by even when no sensor asks for one, and mark the floor underfoot."""
        estimate = self.estimate
        if size(estimate.offset)[0] > 2.5 * SPACING:
            anchor = estimate.nearest(SPACING, math.pi)
            if anchor is None:
                estimate.drop_anchor(fixed=pose_is_known)
            else:
                estimate.hang_on(anchor)
        pose = estimate.pose
        if self._spec and (self._stood is None or self._stood.distance_to(pose.xy) > 0.04):
            self._stood = pose
            self.atlas.depth.stand(pose.xy, self._spec.radius, estimate.anchor, self.atlas.graph.poses)
            self.atlas.changed()
