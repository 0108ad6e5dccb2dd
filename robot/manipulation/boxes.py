"""Oriented boxes, which stand for the arm's links, its fingers and its load."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from robot.geometry import Array, transform

_CORNERS = np.array(list(product((-1, 1), repeat=3)))


@dataclass(frozen=True)
class Box:
    pose: Array  # of its centre
    half: Array

    @classmethod
    def upright(cls, centre: Array | tuple[float, ...], half: Array | tuple[float, ...]) -> Box:
        pose = np.eye(4)
        pose[:3, 3] = centre
        return cls(pose, np.array(half))

    @property
    def centre(self) -> Array:
        return self.pose[:3, 3]

    def moved(self, new_from_old: Array) -> Box:
        return Box(new_from_old @ self.pose, self.half)

    def corners(self) -> Array:
        return transform(self.pose, _CORNERS * self.half)

    def lattice(self, spacing: float) -> Array:
        """Points that fill it, out to its faces."""
        axes = [np.linspace(-half, half, int(np.ceil(2 * half / spacing)) + 1) for half in self.half]
        return transform(self.pose, np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3))

    def holds(self, points: Array, margin: float = 0.0) -> Array:
        local = np.abs((points - self.centre) @ self.pose[:3, :3])
        x, y, z = self.half + margin
        return np.asarray((local[:, 0] <= x) & (local[:, 1] <= y) & (local[:, 2] <= z))


def any_inside(boxes: list[Box], points: Array, margin: float) -> bool:
    if not boxes:
        return False
    corners = np.concatenate([box.corners() for box in boxes])
    near = (points >= corners.min(axis=0) - 2 * margin) & (points <= corners.max(axis=0) + 2 * margin)
    points = points[near.all(axis=1)]
    return bool(len(points)) and any(box.holds(points, margin).any() for box in boxes)
