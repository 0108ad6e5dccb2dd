"""The first layer of the body: reads the sensors, feeds the map, and saves it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from memory import carrying
from robot.errors import TaskFailed
from robot.geometry import Array, Pose, wrap
from robot.manipulation.own_body import without_own_body
from robot.mapping.floor_map import OCCUPIED, FloorMap
from robot.mapping.near_field import LOWEST_OBSTACLE
from robot.mapping.odometry import OdometryLog
from robot.mapping.overlay import overlaid
from robot.perception.kinds import kind
from robot.perception.rgbd import to_rgbd
from robot.protocol import Robot
from robot.safety import Guard

if TYPE_CHECKING:
    from memory.home import Memory
    from memory.types import KnownObject
    from robot.sensors import Frame, Observation, View
    from skills.body.live import Live

_SHUNNED_FOR = 300.0  # seconds
_FLUSH, _LOOSE = 0.025, 0.45  # metres high, like a pattern in the floor, and long, like a mat


class Companion(Protocol):
    """A person who goes along with the robot."""

    def sift(self, observation: Observation) -> Observation:
        """Track them in it, and return it without them, for the map."""

    def outline(self) -> Array:
        """The points of the map that they take up now."""

    def wait_if_behind(self) -> bool:
        """Asked at each step of a trip. True if the robot stopped for them."""


class Senses:
    company: Companion | None = None

    def __init__(
        self,
        robot: Robot,
        memory: Memory,
        live: Live,
        on_save: Callable[[], None],
        outside_map: Callable[[], FloorMap | None],
    ) -> None:
        self.spec, self.head, self.arm = robot.spec, robot.head, robot.arm
        self.arm_is_out = False  # the map is then spared the sensors, which would show it the arm
        self.held = carrying.held(memory)
        self.live = live
        self.keep_out = memory.keep_out
        self._memory, self._on_save, self._outside_map = memory, on_save, outside_map
        self._overlay: tuple[FloorMap, FloorMap, FloorMap] | None = None
        self._frame: Frame | None = None
        self._shunned: Array = np.empty((0, 3))  # x, y and until when
        self._odometry_log = OdometryLog()
        self._robot = Guard(robot)
        try:
            self._mapper = memory.maps.open_mapper(robot.spec)
            self._sense(camera=True)
        except BaseException:
            self._robot.close()
            raise
        self._saved_at = self.clock

    @property
    def pose(self) -> Pose:
        return self._mapper.pose

    @property
    def lost(self) -> bool:
        return self._mapper.lost

    @property
    def scan_points(self) -> Array:
        return self._robot.scan_points

    @property
    def guard(self) -> Guard:
        """To ask what it brakes for. Commands go through `step`."""
        return self._robot

    @property
    def frame(self) -> Frame:
        if self._frame is None:
            raise TaskFailed("My camera has sent no picture.", failure="robot_fault")
        return self._frame

    @property
    def field_of_view(self) -> float:
        intrinsics = self.frame.intrinsics
        return 2 * math.atan(intrinsics.width / 2 / intrinsics.fx)

    @property
    def gaze(self) -> float:
        """The camera's heading on the map."""
        return wrap(self.pose.yaw + (self.head.angles()[0] if self.head else 0.0))

    def floor_map(self) -> FloorMap:
        floor = self._mapper.floor_map()
        if (theirs := self._outside_map()) is not None:
            if self._overlay is None or self._overlay[0] is not floor or self._overlay[1] is not theirs:
                self._overlay = floor, theirs, overlaid(floor, theirs)
            floor = self._overlay[2]
        self.live.floor_map = floor
        return floor

    def floor_to_drive_on(self) -> FloorMap:
        """The map, the things on the floor that are too low to show on it, and the places to shun."""
        floor = self.floor_map()
        low = [
            known
            for known in self._memory.objects.all()
            if known.top < 2 * LOWEST_OBSTACLE
            and (carrying.is_vouched_for(self._memory, known) or _could_be_run_over(known))
        ]
        shunned = self._shunned[self._shunned[:, 2] > self.clock, :2]
        if self.company:
            shunned = np.concatenate([shunned, self.company.outline()])
        if not low and not len(shunned):
            return floor
        outlines = ([known.position[:2], *known.footprint] for known in low)
        cells = floor.cell_of(np.concatenate([shunned, *outlines]))
        marked = floor.cells.copy()
        marked[tuple(cells[floor.contains(cells)].T)] = OCCUPIED
        return replace(floor, cells=marked)

    def furniture(self) -> list[Array]:
        """The outlines of what has a top and may stand on legs, glimpses too."""
        kinds = ((known, kind(known.label)) for known in self._memory.objects.all(believed=False))
        return [
            known.footprint for known, its in kinds if its.on_floor and its.has_top and its.height[0] > 0.1
        ]

    def shun(self, points: Array) -> None:
        """Keep routes off these base-frame points for a while. The map is not changed."""
        marks = np.column_stack([self.pose.apply(points), np.full(len(points), self.clock + _SHUNNED_FOR)])
        self._shunned = np.concatenate([self._shunned[self._shunned[:, 2] > self.clock], marks])

    def trail(self) -> list[Array]:
        """The lines along which it has ever driven, broken where it was carried."""
        points = np.reshape(self._memory.maps.trajectory()[1], (-1, 4, 4))[:, :2, 3]
        return np.split(points, 1 + np.flatnonzero(np.linalg.norm(np.diff(points, axis=0), axis=1) > 0.3))

    def glance(self) -> View | None:
        """Take a frame for the map alone. There is no view while the robot is lost."""
        self._sense(camera=True)
        return self._mapper.place(self.frame)

    def note_held(self, held: carrying.Held | None) -> None:
        with self._memory.store.transaction():
            carrying.note_held(self._memory, held)
            self.save()
        self.held = held

    def save(self) -> None:
        # One transaction, so that after a crash the map and the simulated world still agree.
        with self._memory.store.transaction():
            self._memory.maps.save(self._mapper)
            self._on_save()
        self._saved_at = self.clock

    def _ranged(self, frame: Frame, observation: Observation) -> Frame:
        """A frame with no depth gets the laser's hits, as they lay when the picture was taken."""
        if frame.depth is not None:
            return frame
        stamps = frame.stamp, (observation.scan or observation).stamp
        pictured, scanned = (self._odometry_log.at(stamp) or Pose() for stamp in stamps)
        return replace(frame, laser=pictured.between(scanned).apply(self.scan_points))

    def _sense(self, *, camera: bool) -> None:
        observation = self._robot.observe(camera=camera)
        self._odometry_log.add(observation.stamp, observation.odometry or self.pose)
        if observation.frame is not None:
            self.live.frame = self._frame = self._ranged(to_rgbd(observation.frame), observation)
            if self.arm:
                extent = max(self.spec.radius, self.held.extent + 0.02 if self.held else 0.0)
                self._frame = without_own_body(self._frame, extent, self.spec.height)
            observation = replace(observation, frame=self._frame)
            if not self.arm_is_out:
                self._robot.see(self._frame)
        if self.company:
            observation = self.company.sift(observation)
        self._mapper.update(replace(observation, scan=None, frame=None) if self.arm_is_out else observation)
        self.clock: float = observation.stamp
        self.odometry: Pose = observation.odometry or self.pose
        self.live.pose, self.live.lost, self.live.battery = self.pose, self.lost, observation.battery
        if camera:
            self.live.frame_pose = self.pose
            self.floor_map()


def _could_be_run_over(known: KnownObject) -> bool:
    return bool(known.top > _FLUSH and np.ptp(known.footprint, axis=0).max() < _LOOSE)
