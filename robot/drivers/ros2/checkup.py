"""What `errand doctor --robot ros2` says of a robot. It sends no command."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from robot.drivers.ros2 import controllers, layout
from robot.drivers.ros2.camera import RosCamera
from robot.drivers.ros2.frames import Frames
from robot.drivers.ros2.grids import GRID
from robot.drivers.ros2.laser import RosLaser
from robot.drivers.ros2.layout import Graph
from robot.drivers.ros2.odometry import Odometry
from robot.drivers.ros2.permission import MotionPermit
from robot.drivers.ros2.profile import Profile, bundled_profiles, load_profile, profile_key
from robot.drivers.ros2.session import Session, wait_for
from robot.drivers.ros2.settings import Ros2Settings
from robot.drivers.ros2.streams import Stream
from robot.errors import ErrandError

_LISTEN = 2.0  # seconds
_CLOCKS_AGREE = 0.5


class Check(NamedTuple):
    part: str
    works: bool
    detail: str
    needed: bool = True


def check_robot(settings: Ros2Settings) -> Iterator[Check]:
    try:
        profile = load_profile(settings.profile)
        with closing(Session("errand_doctor", settings.namespace)) as session:
            graph = layout.settled_graph(session, profile, 2 * settings.timeout)
            yield Check("ROS 2", True, f"{len(graph.published)} topics are published")
            yield _suggestion(graph, settings)
            yield from _Examination(session, graph, profile, settings).checks()
        yield _check("Motion", lambda: _motion(settings))
    except ErrandError as error:
        yield Check("ROS 2", False, str(error))


def suggest_profile(graph: Graph) -> tuple[str, str] | None:
    """The bundled profile that names the most of what this robot has, and the namespace that it fits in."""
    spaces = [graph.namespace]
    if not graph.namespace:
        spaces += sorted({f"/{name.split('/')[1]}" for name in graph.published if name.count("/") > 1})
    ranked = []
    for name in bundled_profiles():
        profile = load_profile(name)
        for space in spaces:
            there = replace(graph, namespace=space)
            running = [controllers.interface_of(there, controller) for controller in _controllers(profile)]
            # Many robots have a camera called "camera", so a profile with joints must show some.
            if layout.fits(there, profile) and (any(running) or not running):
                named = sum(map(bool, running)), len(profile.topics.model_fields_set)
                ranked.append((named, space == graph.namespace, name, space))
    return max(ranked)[2:] if ranked else None


def _controllers(profile: Profile) -> list[str]:
    parts = profile.head, profile.arm, profile.arm and profile.arm.gripper
    return [part.controller for part in parts if part]


def _suggestion(graph: Graph, settings: Ros2Settings) -> Check:
    using = profile_key(settings.profile)
    best = suggest_profile(graph)
    if best is None or best == (using, settings.namespace) or using not in bundled_profiles():
        return Check("Profile", True, using)
    advice = f"ERRAND_ROS2_PROFILE={best[0]}" + (f" ERRAND_ROS2_NAMESPACE={best[1]}" if best[1] else "")
    return Check("Profile", True, f"{using}; this robot looks like {best[0]}, so try {advice}")


def _motion(settings: Ros2Settings) -> str:
    permit = MotionPermit(settings.profile)
    permit.check()
    return f"enabled; delete {permit.path} to take that back"


def _check(part: str, probe: Callable[[], str], *, needed: bool = True) -> Check:
    try:
        return Check(part, True, probe(), needed)
    except ErrandError as error:
        return Check(part, False, str(error), needed)


class _Examination:
    """Goes on past each fault, so that one run shows them all."""

    def __init__(self, session: Session, graph: Graph, profile: Profile, settings: Ros2Settings) -> None:
        self._session, self._graph, self._profile, self._settings = session, graph, profile, settings
        self._frames = Frames(session, graph)
        self._streams: list[Stream] = []
        self._odometry: Odometry | None = None
        self._laser: RosLaser | None = None
        self._camera: RosCamera | None = None

    def checks(self) -> Iterator[Check]:
        yield _check("Velocity", self._velocity)
        for part, subscribe in (
            ("Odometry", self._hear_odometry),
            ("Laser", self._hear_laser),
            ("Camera", self._hear_camera),
        ):
            if not (check := _check(part, subscribe)).works:
                yield check
        yield from self._rates()
        if self._odometry and self._odometry.stream.count:
            yield _check("Clock", self._clock)
            if self._laser:
                yield self._patiently("Laser", self._scan)
            if self._camera:
                yield self._patiently("Camera", self._picture)
            if self._settings.uses_their_map:
                maps = Stream(self._session, self._graph.here_or_global(self._profile.topics.map), GRID)
                yield self._patiently("SLAM", lambda: self._slam(maps))
        for controller in _controllers(self._profile):
            kind = controllers.interface_of(self._graph, controller)
            yield Check(
                "Controller",
                bool(kind),
                f"{controller} {f'takes {kind}' if kind else 'is not running'}",
                False,
            )
        action = self._graph.resolve("navigate_to_pose")
        runs = f"{action}/_action/status" in self._graph.published
        yield Check("Nav2", runs, f"{action} is {'' if runs else 'not '}offered", self._settings.nav2)

    def _patiently(self, part: str, probe: Callable[[], str]) -> Check:
        wait_for(lambda: _check(part, probe).works, self._settings.timeout)
        return _check(part, probe)

    def _velocity(self) -> str:
        topic = layout.find_velocity(self._graph, self._profile.topics)
        return f"{topic} takes {self._graph.subscribed[topic]}"

    def _hear_odometry(self) -> str:
        topic = layout.find_odometry(self._graph, self._profile.topics)
        simulated = "/clock" in self._graph.published
        self._odometry = Odometry(
            self._session, topic, simulated=simulated, on_jump=self._frames.forget_the_past
        )
        self._streams.append(self._odometry.stream)
        return topic

    def _hear_laser(self) -> str:
        if topic := layout.find_scan(self._graph, self._profile.topics):
            self._laser = RosLaser(self._session, topic, self._frames, self._profile.radius)
            self._streams.append(self._laser.stream)
        return topic or ""

    def _hear_camera(self) -> str:
        topics = layout.find_camera(self._graph, self._profile.topics)
        self._camera = RosCamera(self._session, self._graph, topics, self._frames)
        self._streams += self._camera.pictures
        return topics.colour

    def _rates(self) -> Iterator[Check]:
        wait_for(lambda: all(stream.count for stream in self._streams), self._settings.timeout)
        before, start = [stream.count for stream in self._streams], time.monotonic()
        time.sleep(_LISTEN if self._streams else 0)
        for stream, count in zip(self._streams, before, strict=True):
            rate = (stream.count - count) / (time.monotonic() - start)
            detail = f"{stream.topic}: {stream.kind.rpartition('/')[2]}, {rate:.1f} Hz, {stream.reliability}"
            yield Check("Topic", bool(stream.count), detail if stream.count else str(stream.fault()))

    def _clock(self) -> str:
        assert self._odometry is not None
        self._odometry.check(self._settings.timeout)
        if self._odometry.simulated:
            return "simulated time"
        offset = self._odometry.now() - time.time()
        advice = "" if abs(offset) < _CLOCKS_AGREE else "; I go by the robot's, but RViz needs them to agree"
        way = "ahead of" if offset > 0 else "behind"
        return f"the robot's is {abs(offset):.3f} s {way} this machine's{advice}"

    def _base_and_stamp(self) -> tuple[str, float]:
        assert self._odometry is not None
        reading = self._odometry.reading
        return self._profile.base_frame or self._frames.footprint_of(reading.child), reading.stamp

    def _scan(self) -> str:
        assert self._laser is not None
        base, stamp = self._base_and_stamp()
        scan = self._laser.scan(base, stamp - self._settings.timeout, stamp)
        x, y = scan.base_from_laser.xy
        return f"{len(scan.ranges)} beams, at ({x:.2f}, {y:.2f}) on {base}"

    def _picture(self) -> str:
        assert self._camera is not None
        base, stamp = self._base_and_stamp()
        frame = self._camera.frame(base, stamp - self._settings.timeout, stamp)
        height, tilt = (
            frame.base_from_camera[2, 3],
            math.degrees(math.asin(round(frame.base_from_camera[2, 2], 6))),
        )
        size = (
            f"{frame.intrinsics.width}x{frame.intrinsics.height} {'stereo' if frame.right else 'with depth'}"
        )
        return f"{size}, {height:.2f} m above {base}, tilted by {tilt:.0f} degrees"

    def _slam(self, maps: Stream) -> str:
        assert self._odometry is not None
        reading = self._odometry.reading
        self._frames.lately(self._profile.map_frame, reading.frame, reading.stamp)
        info = maps.first().info
        return f"{maps.topic} has {info.width}x{info.height} cells, and the robot is placed on it"
