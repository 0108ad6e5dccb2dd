"""Poses and rigid transforms, in metres and radians (REP 103).

A 4x4 matrix named `a_from_b` takes points in frame b to frame a.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# Optical frames are z forward, x right, y down; body frames are x forward, y left, z up.
BODY_FROM_OPTICAL: Array = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])


def wrap(angle: float) -> float:
    """The same angle within [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi


@dataclass(frozen=True, slots=True)
class Pose:
    """A position and heading on the floor. `a @ b` is b, given relative to a."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    @classmethod
    def from_matrix(cls, matrix: Array) -> Pose:
        return cls(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))

    @classmethod
    def from_camera(cls, optical: Array) -> Pose:
        """Where an optical frame stands, and which way it looks."""
        return cls(float(optical[0, 3]), float(optical[1, 3]), math.atan2(optical[1, 2], optical[0, 2]))

    @property
    def xy(self) -> Array:
        return np.array([self.x, self.y])

    def __matmul__(self, other: Pose) -> Pose:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * other.x - sin * other.y,
            self.y + sin * other.x + cos * other.y,
            wrap(self.yaw + other.yaw),
        )

    def inverse(self) -> Pose:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(-cos * self.x - sin * self.y, sin * self.x - cos * self.y, wrap(-self.yaw))

    def between(self, other: Pose) -> Pose:
        """`other` as seen from this pose."""
        return self.inverse() @ other

    def apply(self, points: Array) -> Array:
        """Carry (n, 2) points from this pose's own frame to the frame that it is given in."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.asarray(points) @ np.array([[cos, sin], [-sin, cos]]) + self.xy

    def matrix(self) -> Array:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, -sin, 0, self.x], [sin, cos, 0, self.y], [0, 0, 1, 0], [0, 0, 0, 1]])

    def distance_to(self, point: Array) -> float:
        return math.hypot(point[0] - self.x, point[1] - self.y)

    def bearing_to(self, point: Array) -> float:
        """How far to turn, counter-clockwise, to face a point."""
        return wrap(math.atan2(point[1] - self.y, point[0] - self.x) - self.yaw)


def transform(a_from_b: Array, points: Array) -> Array:
    """Carry one 3D point, or (n, 3) of them, from frame b to frame a."""
    return np.asarray(points) @ a_from_b[:3, :3].T + a_from_b[:3, 3]


def invert(a_from_b: Array) -> Array:
    b_from_a = np.eye(4)
    b_from_a[:3, :3] = a_from_b[:3, :3].T
    b_from_a[:3, 3] = -b_from_a[:3, :3] @ a_from_b[:3, 3]
    return b_from_a
