"""Notices in laser scans who is about to cross the robot's way, and how to give way to them."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from robot.geometry import Array, Pose
from robot.planning.routes import distances_along
from robot.protocol import RobotSpec, Velocity

_NEW_SINCE = 0.3  # seconds between two scans that are compared
_SPEED_OVER = (
    0.1,
    0.2,
)  # the longer is steadier, and the shorter is right about someone who has just set off
_NEW_BY, _ONE_PERSON = 0.08, 0.3  # metres
_REACH, _BINS = 4.0, 180
_LEAST_POINTS, _LEAST_WIDTH, _WIDEST = 4, 0.1, 0.9  # of a person; a chair's leg comes and goes between beams
_SLOWEST, _FASTEST = 0.25, 2.5
_HALF_A_PERSON, _COURTESY = 0.25, 0.2
_TIMES = np.arange(0, 3, 0.1)  # seconds ahead
_BACKING, _MOST_BACK = 0.6, 0.6  # it has just driven over that floor


@dataclass(frozen=True)
class _Scan:
    stamp: float
    odometry: Pose
    nearest: Array  # the least range around each bearing, or 0 where there is none
    figures: list[Array]  # the centres of what may be people, in the odometry frame


class PassersBy:
    def __init__(self, spec: RobotSpec) -> None:
        self._spec = spec
        self._scans: deque[_Scan] = deque(maxlen=math.ceil(2 * _NEW_SINCE / spec.period))
        self._lanes: list[Array] = []  # where each walker will be at `_TIMES`, in the base frame
        self._speed = 0.0
        self._backed = 0.0

    @property
    def sees_someone(self) -> bool:
        return bool(self._lanes)

    def update(self, stamp: float, odometry: Pose, points: Array) -> None:
        """`points` are a scan's, in the base frame."""
        near = odometry.apply(points[np.hypot(*points.T) < _REACH])
        figures, walkers = _figures(near, odometry.xy), []
        if earlier := self._scan_at(stamp - _NEW_SINCE):
            for arrival in _figures(_arrivals(near, earlier), odometry.xy):
                # A whole outline gives a truer speed than its new part, but beside a wall there is none.
                walkers.append(_nearest(figures, arrival, _ONE_PERSON))
        lanes = (self._lane(walker, stamp) for walker in walkers)
        self._lanes = [odometry.inverse().apply(lane) for lane in lanes if lane is not None]
        if earlier := self._scan_at(stamp - _SPEED_OVER[0]):
            self._speed = earlier.odometry.between(odometry).x / (stamp - earlier.stamp)
        nearest = np.full(_BINS, np.inf)
        np.minimum.at(nearest, _bins(points), np.hypot(*points.T))
        nearest = np.minimum(nearest, np.minimum(np.roll(nearest, 1), np.roll(nearest, -1)))
        self._scans.append(_Scan(stamp, odometry, np.nan_to_num(nearest, posinf=0), figures + walkers))

    def give_way(self, route: Array) -> Velocity | None:
        """None to drive on along these base-frame points; or else to stand, or to back out of their way."""
        if not self._lanes:
            return None
        spec, touching = self._spec, self._spec.radius + _HALF_A_PERSON
        route = np.vstack([(-_MOST_BACK, 0), (0, 0), route[2:]])
        reverse = min(_BACKING, spec.max_speed)
        onward, slowly, standing, backing = (
            self._least_gap(route, speed) for speed in (spec.max_speed, spec.max_speed / 2, 0, -reverse)
        )
        if min(onward, slowly) > touching + _COURTESY:
            return None
        if standing > touching + _COURTESY / 4:
            return Velocity()
        # A first guess at their heading is rough, so it dashes ahead only if that is clearly better.
        if onward > min(max(standing, backing) + _COURTESY / 4, touching + _COURTESY):
            return None
        if self._backed < _MOST_BACK and backing > standing:
            self._backed += reverse * spec.period * (self._speed < 0)
            return Velocity(-reverse)
        return Velocity()

    def _lane(self, walker: Array, stamp: float) -> Array | None:
        velocities = [
            (walker - _nearest(scan.figures, walker, _FASTEST * (stamp - scan.stamp))) / (stamp - scan.stamp)
            for seconds in _SPEED_OVER
            if (scan := self._scan_at(stamp - seconds))
        ]
        if not velocities:
            return None
        quick, steady = velocities[0], velocities[-1]
        velocity = quick if np.hypot(*quick) > 1.4 * np.hypot(*steady) else steady
        return np.asarray(walker + _TIMES[:, None] * velocity) if np.hypot(*velocity) > _SLOWEST else None

    def _least_gap(self, route: Array, speed: float) -> float:
        gain = self._spec.max_acceleration * _TIMES
        speeds = self._speed + np.clip(speed - self._speed, -gain, gain)
        reached, along = _MOST_BACK + np.cumsum(speeds) * _TIMES[1], distances_along(route)
        places = np.column_stack([np.interp(reached, along, route[:, axis]) for axis in (0, 1)])
        return float(np.linalg.norm(places - np.array(self._lanes), axis=2).min())

    def _scan_at(self, stamp: float) -> _Scan | None:
        return next(
            (s for s in reversed(self._scans) if stamp - 2 * _NEW_SINCE < s.stamp < stamp + 0.01), None
        )


def _bins(points: Array) -> Array:
    return np.asarray(np.floor(np.arctan2(points[:, 1], points[:, 0]) * _BINS / math.tau).astype(int) % _BINS)


def _arrivals(points: Array, earlier: _Scan) -> Array:
    """The points that lie where there was nothing."""
    then = earlier.odometry.inverse().apply(points)
    return np.asarray(points[earlier.nearest[_bins(then)] > np.hypot(*then.T) + _NEW_BY])


def _figures(points: Array, laser: Array) -> list[Array]:
    """The centres of the runs of points that are as wide as a person, of whom it sees the near side."""
    runs = np.split(points, 1 + np.flatnonzero(np.linalg.norm(np.diff(points, axis=0), axis=1) > _ONE_PERSON))
    sides = [
        run.mean(axis=0)
        for run in runs
        if len(run) >= _LEAST_POINTS and _LEAST_WIDTH < math.dist(run[0], run[-1]) < _WIDEST
    ]
    return [side + (side - laser) * 0.7 * _HALF_A_PERSON / math.dist(side, laser) for side in sides]


def _nearest(figures: list[Array], point: Array, within: float) -> Array:
    """The point itself if none is so near."""
    near = (figure for figure in figures if math.dist(figure, point) < within)
    return min(near, key=lambda figure: math.dist(figure, point), default=point)
