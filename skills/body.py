"""The robot as skills use it: each step drives, senses, and feeds the map."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from memory import carrying
from robot.errors import TaskFailed
from robot.geometry import Array, Pose, transform, wrap
from robot.manipulation.own_body import without_own_body
from robot.mapping.floor_map import OCCUPIED, FloorMap
from robot.mapping.overlay import overlaid
from robot.perception.rgbd import to_rgbd
from robot.planning.follower import turn_towards
from robot.protocol import Navigator, Robot, Velocity
from robot.safety import Guard, SensorFault
from skills.backlog import Backlog
from skills.context import Task
from skills.holding import EMPTY, Dropped, the_load

if TYPE_CHECKING:
    from memory.home import Memory
    from memory.observer import Observer
    from robot.sensors import Frame, View
    from skills.live import Live

LEVEL_GAZE = math.radians(-15)  # takes in the floor a metre ahead, and the top of a door across a room
FLOOR_GAZE = math.radians(-50)
_AIMED = math.radians(2)
_LOWEST_OBSTACLE = 0.08
_TUCKED = 0.04  # metres or radians
_SAVE_EVERY = 10.0  # seconds


class Lost(TaskFailed):
    """The robot does not know where it is on its map."""


class Body:
    def __init__(
        self,
        robot: Robot,
        memory: Memory,
        observer: Observer,
        live: Live,
        on_save: Callable[[], None] = lambda: None,
        navigator: Navigator | None = None,
        outside_map: Callable[[], FloorMap | None] = lambda: None,
    ) -> None:
        self.navigator, self._outside_map = navigator, outside_map
        self.spec = robot.spec
        self.head = robot.head
        self.arm = robot.arm
        self.arm_is_out = False  # the map is then spared the sensors, which would show it the arm
        self.held = carrying.held(memory)
        self.live = live
        self.keep_out = memory.keep_out
        self.task = Task()
        self.sent_from: Pose | None = None  # where the last task that went anywhere began
        self.looks: list[tuple[float, float, float]] = []  # x, y and heading of this task's detector views
        self._robot, self._memory, self._observer, self._on_save = Guard(robot), memory, observer, on_save
        self._backlog = Backlog(observer.observe) if robot.spec.real_time else None
        self._overlay: tuple[FloorMap, FloorMap, FloorMap] | None = None
        self._mapper = memory.maps.open_mapper(robot.spec)
        self._speed = 0.0
        self._frame: Frame | None = None
        try:
            self._sense(camera=True)
        except BaseException:
            self.close()
            raise
        self._saved_at = self.clock

    @property
    def pose(self) -> Pose:
        return self._mapper.pose

    @property
    def lost(self) -> bool:
        return self._mapper.lost

    @property
    def moving(self) -> bool:
        return self._speed > 0

    @property
    def scan_points(self) -> Array:
        return self._robot.scan_points

    @property
    def frame(self) -> Frame:
        if self._frame is None:
            raise TaskFailed("My camera has sent no picture.")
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

    @contextmanager
    def working_on(self, task: Task) -> Iterator[None]:
        """However the work ends, the robot is left standing and what it learned is saved."""
        self.task, self.looks = task, []
        self._sense(camera=False)
        start, was_lost = self.pose, self.lost
        self._robot.obey(task.cancelled)
        task.on_cancel = self._robot.stop
        try:
            self.mind_the_arm()
            yield
        finally:
            self.live.route = None
            self.halt()
            task.on_cancel = lambda: None
            if self._backlog is not None:
                self._backlog.finish()
            if not was_lost and start.distance_to(self.pose.xy) > 0.5:
                self.sent_from = start
            self.save()
            if self.looks:
                self.update_rooms()

    def step(self, velocity: Velocity = Velocity()) -> Velocity:  # noqa: B008
        """Drive for one control period, and return the velocity that was really sent."""
        self.task.check()
        sent = self._robot.drive(velocity)
        self._speed = max(abs(sent.forward), abs(sent.turn) * self.spec.radius)
        self._let_a_period_pass()
        return sent

    def set_off_for(self, goal: Pose) -> None:
        """Leave the wheels to the robot's own navigator, until the next `step` or `halt`."""
        navigator = self.navigator
        assert navigator is not None
        self._robot.hand_over(lambda: navigator.go_to(goal))
        self._speed = self.spec.max_speed

    def ride(self) -> None:
        """Be driven for one control period."""
        self.task.check()
        self._let_a_period_pass()

    def _let_a_period_pass(self) -> None:
        self._robot.step()
        self._sense(camera=False)
        if self.clock - self._saved_at > _SAVE_EVERY:
            self.save()
        self.check_the_grip()

    def wait(self) -> None:
        """Let one control period pass at a standstill. This cannot be cancelled."""
        self._robot.drive(Velocity())
        self._robot.step()
        self._sense(camera=False)

    def floor_to_drive_on(self) -> FloorMap:
        """The map, and the things on the floor that are too low to show on it."""
        floor = self.floor_map()
        low = [known for known in carrying.vouched_for(self._memory) if known.top < 2 * _LOWEST_OBSTACLE]
        if not low:
            return floor
        cells = floor.cell_of(np.concatenate([[known.position[:2], *known.footprint] for known in low]))
        marked = floor.cells.copy()
        marked[tuple(cells[floor.contains(cells)].T)] = OCCUPIED
        return replace(floor, cells=marked)

    def trail(self) -> list[Array]:
        """The lines along which it has ever driven, broken where it was carried."""
        points = np.reshape(self._memory.maps.trajectory()[1], (-1, 4, 4))[:, :2, 3]
        return np.split(points, 1 + np.flatnonzero(np.linalg.norm(np.diff(points, axis=0), axis=1) > 0.3))

    def check_the_grip(self) -> None:
        if (load := self.held) and self.arm and self.arm.opening() <= EMPTY:
            name = the_load(self._memory)
            self.note_held(None)
            raise Dropped(f"I dropped {name} near ({self.pose.x:.1f}, {self.pose.y:.1f}).", load)

    def note_held(self, held: carrying.Held | None) -> None:
        with self._memory.store.transaction():
            carrying.note_held(self._memory, held)
            self.save()
        self.held = held

    def mind_the_arm(self) -> None:
        """Before driving, know whether the hand is full, and have the arm tucked in."""
        if self.held and (self.arm is None or self.arm.opening() <= EMPTY):
            self.task.report(f"I am no longer holding {the_load(self._memory)}.")
            self.note_held(None)
        if self.arm is None:
            return
        tucked = self.held.joints if self.held else self.arm.spec.stowed
        if np.abs(np.subtract(self.arm.positions(), tucked)).max() > _TUCKED:
            from skills.arm import Manipulator

            Manipulator(self).tuck_in(self.held)

    def halt(self) -> None:
        """Come to rest. This cannot be cancelled."""
        self._robot.drive(Velocity())
        speed, self._speed = self._speed, 0.0
        if speed:
            with suppress(SensorFault):  # the next step reports it
                for _ in range(math.ceil(speed / self.spec.max_acceleration / self.spec.period) + 2):
                    self.wait()

    def turn_by(self, angle: float) -> None:
        """Turn on the spot. Short moves are measured by odometry, since the map pose can jump."""
        deadline = self.clock + 5 + 4 * abs(angle) / self.spec.max_turn_rate
        while abs(angle) > _AIMED:
            if self.clock > deadline:
                raise TaskFailed("I cannot turn; something may be holding my wheels.")
            before = self.odometry.yaw
            self.step(turn_towards(angle, self.spec))
            angle -= wrap(self.odometry.yaw - before)
        self.halt()

    def aim(self, heading: float, tilt: float = LEVEL_GAZE) -> None:
        """Point the camera from a standstill, turning the base only where the head cannot reach."""
        self.halt()
        pan = wrap(heading - self.pose.yaw)
        low, high = self.head.pan_limits if self.head else (0.0, 0.0)
        self.turn_by(pan - min(max(pan, low), high))
        if self.head is None:
            return
        goal = np.clip(
            [wrap(heading - self.pose.yaw), tilt], *np.transpose([(low, high), self.head.tilt_limits])
        )
        self.head.aim(*goal)
        deadline = self.clock + 5
        while np.abs(goal - self.head.angles()).max() > _AIMED and self.clock < deadline:
            self.step()
        self.step()  # a camera that lags would else show the head still turning

    def glance(self) -> View | None:
        """Take a frame for the map alone. There is no view while the robot is lost."""
        self._sense(camera=True)
        return self._mapper.place(self.frame)

    def obstacles_ahead(self) -> Array:
        """What the camera finds within the robot's height in front of it, (n, 2) in the base frame."""
        found = []
        for tilt in (FLOOR_GAZE, LEVEL_GAZE):
            self.aim(self.pose.yaw, tilt)
            self.glance()
            frame = self.frame
            assert frame.depth is not None
            optical = frame.intrinsics.unproject(frame.depth, stride=8).reshape(-1, 3)
            points = transform(frame.base_from_camera, optical[optical[:, 2] > 0])
            found.append(points[(points[:, 2] > _LOWEST_OBSTACLE) & (points[:, 2] < self.spec.height), :2])
        return np.concatenate(found)

    def study(self, view: View) -> None:
        """Run the detector on a view, and remember what it shows.

        A real-time robot waits for that only at a standstill. Under way, it skips views while it is behind.
        """
        self.task.check()
        if self._backlog is not None and self.moving and self._backlog.full:
            return
        camera = self.camera_pose(view)
        self.save()
        if self._backlog is None:
            self._observer.observe(view)
        else:
            self._backlog.add(view)
            if not self.moving:
                self.catch_up()
        self.looks.append((camera.x, camera.y, camera.yaw))

    def catch_up(self) -> None:
        """Stand until every view that was taken has been studied."""
        while self._backlog:
            self.halt()
            self.step()

    def is_news(self, view: View) -> bool:
        """Whether memory lacks a recent view like this one."""
        return self._observer.wants(self._map_from_camera(view))

    def camera_pose(self, view: View) -> Pose:
        return Pose.from_camera(self._map_from_camera(view))

    def look(self) -> View:
        self.halt()
        if (view := self.glance()) is None:
            raise Lost("I do not know where I am, so I cannot place what I see.")
        self.study(view)
        return view

    def aim_at(self, point: Array) -> None:
        height = self.frame.base_from_camera[2, 3]
        tilt = math.atan2(point[2] - height, self.pose.distance_to(point))
        self.aim(self.pose.yaw + self.pose.bearing_to(point), min(tilt, 0.0))

    def look_at(self, point: Array) -> View:
        self.aim_at(point)
        return self.look()

    def update_rooms(self) -> None:
        self.save()
        self._memory.places.update_rooms(self.floor_map(), self._memory.objects.all())

    def save(self) -> None:
        # One transaction, so that after a crash the map and the simulated world still agree.
        with self._memory.store.transaction():
            self._memory.maps.save(self._mapper)
            self._on_save()
        self._saved_at = self.clock

    def close(self) -> None:
        self._robot.close()
        if self._backlog is not None:
            self._backlog.close()

    def _sense(self, *, camera: bool) -> None:
        observation = self._robot.observe(camera=camera)
        if observation.frame is not None:
            self.live.frame = self._frame = to_rgbd(observation.frame)
            if self.arm:
                extent = max(self.spec.radius, self.held.extent + 0.02 if self.held else 0.0)
                self._frame = without_own_body(self._frame, extent, self.spec.height)
            observation = replace(observation, frame=self._frame)
            if not self.arm_is_out:
                self._robot.see(self._frame)
        self._mapper.update(replace(observation, scan=None, frame=None) if self.arm_is_out else observation)
        self.clock: float = observation.stamp
        self.odometry: Pose = observation.odometry or self.pose
        self.live.pose, self.live.lost = self.pose, self.lost
        if camera:
            self.live.frame_pose = self.pose
            self.floor_map()

    def _map_from_camera(self, view: View) -> Array:
        return np.asarray(self.pose.matrix() @ view.frame.base_from_camera)
