"""A laser scan as mapping uses it: points on surfaces, and the directions that those face."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from robot.geometry import Array, Pose
from robot.sensors import Scan

FARTHEST = 20.0  # beyond this, a slight tilt of the robot shows floor or ceiling
EMPTY_BEAM_REACH = 5.0  # glass and black cloth return nothing too, so trust such beams only nearby


@dataclass(frozen=True)
class Sweep:
    surface: Array  # (n, 4): x, y and the unit normal towards the laser, or zeros where nothing is flat
    empty: Array  # (m, 2): the ends of beams that hit nothing
    laser: Array  # where the beams start
    blind: float = 0.1  # for how far they may pass over things unseen

    @classmethod
    def from_scan(cls, scan: Scan) -> Sweep:
        points = scan.points().astype(np.float64)
        laser = scan.base_from_laser.xy.astype(np.float64)
        points = points[np.hypot(*(points - laser).T) < FARTHEST]
        angles = scan.angles[scan.ranges >= min(scan.range_max, FARTHEST)]
        reach = min(scan.range_max, EMPTY_BEAM_REACH)
        empty = scan.base_from_laser.apply(np.column_stack([np.cos(angles), np.sin(angles)]) * reach)
        return cls(_with_normals(points, laser), empty, laser)

    def moved(self, pose: Pose) -> Sweep:
        return Sweep(
            move_surface(self.surface, pose), pose.apply(self.empty), pose.apply(self.laser), self.blind
        )


def move_surface(surface: Array, pose: Pose) -> Array:
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    turned = surface.reshape(-1, 2) @ np.array([[cos, sin], [-sin, cos]])
    return np.asarray(turned.reshape(-1, 4) + np.array([pose.x, pose.y, 0.0, 0.0]))


def thinned(surface: Array, spacing: float) -> Array:
    """One point in each square, so that what is near the laser does not outvote the rest."""
    squares = np.floor(surface[:, :2] / spacing).astype(np.int64)
    _, first = np.unique(squares[:, 0] * 1_000_003 + squares[:, 1], return_index=True)
    return surface[np.sort(first)]


@njit(cache=True)
def _with_normals(points: Array, laser: Array) -> Array:
    count = len(points)
    surface = np.zeros((count, 4))
    for i in range(count):
        x, y = points[i, 0], points[i, 1]
        surface[i, 0], surface[i, 1] = x, y
        n, sx, sy, sxx, sxy, syy = 1, 0.0, 0.0, 0.0, 0.0, 0.0
        for side in (-1, 1):
            j = i + side
            while 0 <= j < count:
                dx, dy = points[j, 0] - x, points[j, 1] - y
                # Hits on a far or slanting wall are sparse, so the very next one may be further off.
                if math.hypot(dx, dy) > (0.8 if j == i + side else 0.16):
                    break
                n, sx, sy = n + 1, sx + dx, sy + dy
                sxx, sxy, syy = sxx + dx * dx, sxy + dx * dy, syy + dy * dy
                j += side
        if n < 3:
            continue
        a, b, c = sxx / n - (sx / n) ** 2, sxy / n - sx * sy / n**2, syy / n - (sy / n) ** 2
        spread = math.hypot(a - c, 2 * b)
        across, along = (a + c - spread) / 2, (a + c + spread) / 2
        if across > 0.12 * along or across > 0.025**2:
            continue
        angle = 0.5 * math.atan2(2 * b, a - c)
        nx, ny = -math.sin(angle), math.cos(angle)
        facing = (nx * (laser[0] - x) + ny * (laser[1] - y)) / (math.hypot(laser[0] - x, laser[1] - y) + 1e-9)
        if abs(facing) > 0.08:  # a line along the beam is the jump at an edge, and no surface
            sign = 1.0 if facing > 0 else -1.0
            surface[i, 2], surface[i, 3] = sign * nx, sign * ny
    return surface
