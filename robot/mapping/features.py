"""Corners of a picture that have depth: what visual mapping recognises places by."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from robot.geometry import Array, transform
from robot.sensors import Frame

MOST = 500
WIDEST = 640
FARTHEST = 7.0


@dataclass(frozen=True)
class Features:
    points: Array  # (n, 3) in the optical frame
    descriptors: Array  # (n, 32) bytes of ORB
    blur: Array  # (n,) how exactly each is placed in the picture, in radians
    camera: Array  # parent_from_camera; the parent is the robot's base, or an anchor

    @classmethod
    def from_frame(cls, frame: Frame) -> Features:
        assert frame.depth is not None
        k = frame.intrinsics
        grey, scale = cv2.cvtColor(frame.colour, cv2.COLOR_RGB2GRAY), min(1.0, WIDEST / k.width)
        if scale < 1:
            grey = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        orb = cv2.ORB_create(4 * MOST, 1.3, 5, edgeThreshold=16, fastThreshold=8)
        corners = orb.detect(grey)
        pixels = _pixels(corners, scale)
        depths = _steady_depth(frame.depth, pixels)
        corners, descriptors = orb.compute(grey, _spread_out(corners, pixels * scale, depths > 0))
        if descriptors is None:
            return cls(np.zeros((0, 3)), np.zeros((0, 32), np.uint8), np.zeros(0), frame.base_from_camera)
        pixels = _pixels(corners, scale)
        rays = np.column_stack([(pixels - (k.cx, k.cy)) / (k.fx, k.fy), np.ones(len(pixels))])
        blur = 1.3 ** np.array([corner.octave for corner in corners]) / (k.fx * scale)
        return cls(
            rays * _steady_depth(frame.depth, pixels)[:, None], descriptors, blur, frame.base_from_camera
        )

    def __len__(self) -> int:
        return len(self.points)

    def moved(self, new_from_parent: Array) -> Features:
        return Features(self.points, self.descriptors, self.blur, new_from_parent @ self.camera)

    def placed(self, chosen: Array) -> tuple[Array, Array]:
        """Some of the points in the parent's frame, with covariances: each is least sure along its ray."""
        points = transform(self.camera, self.points[chosen])
        rays = points - self.camera[:3, 3]
        ranges = np.linalg.norm(rays, axis=1)
        rays /= ranges[:, None]
        across, along = self.blur[chosen] * ranges + 0.001, 0.006 + 0.008 * ranges**2
        lengthwise = along[:, None, None] ** 2 * rays[:, :, None] * rays[:, None, :]
        return points, across[:, None, None] ** 2 * np.eye(3) + lengthwise


def _pixels(corners: list[cv2.KeyPoint], scale: float) -> Array:
    """ORB scales a corner up from its level of the pyramid without the half-pixel shift."""
    levels = 1.3 ** np.array([corner.octave for corner in corners]).reshape(-1, 1)
    return np.asarray((np.array([corner.pt for corner in corners]).reshape(-1, 2) + levels / 2) / scale - 0.5)


def _steady_depth(depth: Array, pixels: Array) -> Array:
    """The depth at each pixel, or zero. On an outline it is the nearer side's, whose corner it is."""
    offsets = np.array([(row, column) for row in (-2, 0, 2) for column in (-2, 0, 2)])
    cells = (np.rint(pixels[:, None, ::-1]).astype(int) + offsets).clip(0, np.array(depth.shape) - 1)
    around = depth[cells[..., 0], cells[..., 1]].astype(float)
    around[~((around > 0.15) & (around < FARTHEST))] = np.inf
    near = np.isfinite(around) & (around <= around.min(axis=1, keepdims=True, initial=np.inf) * 1.08)
    count = near.sum(axis=1)
    return np.asarray(np.where(count >= 3, np.where(near, around, 0).sum(axis=1) / np.maximum(count, 1), 0))


def _spread_out(corners: list[cv2.KeyPoint], pixels: Array, usable: Array) -> list[cv2.KeyPoint]:
    """The best corners of each part of the picture, so that one busy patch does not take them all."""
    parts = (pixels // 80).astype(int) @ (1, 100)
    order = np.lexsort(([-corner.response for corner in corners], parts))
    order = order[usable[order]]
    ranks = np.arange(len(order)) - np.searchsorted(parts[order], parts[order])
    return [corners[n] for n in order[np.argsort(ranks, kind="stable")[:MOST]]]
