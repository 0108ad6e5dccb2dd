"""Notices in laser scans who is about to cross the robot's way, and how to give way to them."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from robot.geometry import Array, Pose
from robot.planning.routes import distances_along
from robot.protocol import RobotSpec, Velocity

_NEW_SINCE, _SPEED_OVER = 0.3, 0.2  # seconds between two scans that are compared
_REACH, _BINS = 4.0, 180
_LEAST_POINTS, _LEAST_WIDTH, _WIDEST = 4, 0.1, 0.9  # of a person; a chair's leg comes and goes between beams
_SLOWEST, _FASTEST = 0.25, 2.5
_HALF_A_PERSON, _COURTESY = 0.25, 0.2
_TIMES = np.arange(0, 3, 0.1)  # seconds ahead
_BACKING, _MOST_BACK = 0.4, 0.5  # it has just driven over that floor


@dataclass(frozen=True)
class _Scan:
    stamp: float
    odometry: Pose
    nearest: Array  # the least range around each bearing, or 0 where there is none
    arrivals: Array  # the centres of things that stand where there was nothing, in the odometry frame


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
        self._lanes, arrivals = [], np.empty((0, 2))
        if earlier := self._scan_at(stamp - _NEW_SINCE):
            arrivals = _arrivals(odometry.apply(points[np.hypot(*points.T) < _REACH]), earlier)
        if (earlier := self._scan_at(stamp - _SPEED_OVER)) and len(earlier.arrivals):
            seconds, then = stamp - earlier.stamp, odometry.inverse().apply(earlier.arrivals)
            self._speed = earlier.odometry.between(odometry).x / seconds
            for now in odometry.inverse().apply(arrivals):
                velocity = (now - then[np.hypot(*(then - now).T).argmin()]) / seconds
                if _SLOWEST < np.hypot(*velocity) < _FASTEST:
                    middle = now * (1 + _HALF_A_PERSON / 2 / np.hypot(*now))  # the laser sees their near side
                    self._lanes.append(middle + _TIMES[:, None] * velocity)
        nearest = np.full(_BINS, np.inf)
        np.minimum.at(nearest, _bins(points), np.hypot(*points.T))
        nearest = np.minimum(nearest, np.minimum(np.roll(nearest, 1), np.roll(nearest, -1)))
        self._scans.append(_Scan(stamp, odometry, np.nan_to_num(nearest, posinf=0), arrivals))

    def give_way(self, route: Array) -> Velocity | None:
        """None to drive on along these base-frame points; or else to stand, or to back out of their way."""
        if not self._lanes:
            return None
        spec, touching = self._spec, self._spec.radius + _HALF_A_PERSON
        route = np.vstack([(-_MOST_BACK, 0), (0, 0), route[2:]])
        onward, slowly, standing, backing = (
            self._least_gap(route, speed) for speed in (spec.max_speed, spec.max_speed / 2, 0, -_BACKING)
        )
        if min(onward, slowly) > touching + _COURTESY:
            return None
        if standing > touching + _COURTESY / 4:
            return Velocity()
        # A first guess at their heading is rough, so it dashes ahead only if nothing else will do.
        if onward > touching + _COURTESY * (max(standing, backing) > touching - 0.05):
            return None
        if self._backed < _MOST_BACK and backing > standing:
            self._backed += _BACKING * spec.period * (self._speed < 0)
            return Velocity(-_BACKING)
        return Velocity()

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
    then = earlier.odometry.inverse().apply(points)
    new = points[earlier.nearest[_bins(then)] > np.hypot(*then.T) + 0.12]
    groups = np.split(new, 1 + np.flatnonzero(np.linalg.norm(np.diff(new, axis=0), axis=1) > 0.35))
    people = [
        g for g in groups if len(g) >= _LEAST_POINTS and _LEAST_WIDTH < math.dist(g[0], g[-1]) < _WIDEST
    ]
    return np.array([group.mean(axis=0) for group in people]).reshape(-1, 2)
