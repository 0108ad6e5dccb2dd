"""From depth pictures to the points of one thing, of what it stands on, and of all around it."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from robot.geometry import Array, transform
from robot.manipulation.boxes import Box
from robot.manipulation.failures import TryElsewhere
from robot.perception.protocols import Box as PixelBox
from robot.sensors import Frame

FARTHEST = 1.3  # from the base, along the floor
PLANE_TOLERANCE = 0.006
LEAST_POINTS = 25


@dataclass(frozen=True)
class Target:
    points: Array
    support: float  # the height of what it stands on

    @property
    def height(self) -> float:
        return float(self.points[:, 2].max() - self.support)

    def box(self) -> Box:
        (x, y), sides, degrees = cv2.minAreaRect(self.points[:, :2].astype(np.float32))
        box = Box.upright((x, y, self.support + self.height / 2), np.array([*sides, self.height]) / 2)
        box.pose[:2, :2] = cv2.getRotationMatrix2D((0, 0), -degrees, 1)[:, :2]
        return box

    def middle(self) -> Array:
        """Of its outline from above: a guess at its centre of mass that a handle hardly shifts."""
        moments = cv2.moments(cv2.convexHull((1000 * self.points[:, :2]).astype(np.float32)))
        if moments["m00"] < 1:
            return np.asarray(self.points[:, :2].mean(axis=0))
        return np.array([moments["m10"], moments["m01"]]) / moments["m00"] / 1000


def points_of(
    frame: Frame, *, stride: int = 2, within: PixelBox | None = None, farthest: float = FARTHEST
) -> Array:
    assert frame.depth is not None
    depth = cv2.medianBlur(np.nan_to_num(frame.depth.astype(np.float32), posinf=0, neginf=0), 5)
    optical = frame.intrinsics.unproject(depth, stride)
    if within is not None:
        left, top, right, bottom = (max(round(side / stride), 0) for side in within)
        optical = optical[top:bottom, left:right]
    points = transform(frame.base_from_camera, optical[optical[..., 2] > 0])
    return np.asarray(points[np.hypot(points[:, 0], points[:, 1]) < farthest])


def thinned(points: Array, spacing: float) -> Array:
    """The mean of each voxel's points."""
    keys = np.floor(points / spacing).astype(np.int64) @ (1 << 42, 1 << 21, 1)
    _, voxel, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.column_stack([np.bincount(voxel, axis) / counts for axis in points.T]).reshape(-1, 3)


def support_plane(points: Array, foot: Array) -> Array | None:
    """By RANSAC, the nearly level plane z = a x + b y + c around a thing's foot, as (a, b, c)."""
    offsets = points - foot
    near = points[(np.hypot(*offsets[:, :2].T) < 0.22) & (offsets[:, 2] > -0.1) & (offsets[:, 2] < 0.05)]
    if len(near) < 2 * LEAST_POINTS:
        return None
    rows = np.column_stack([near[:, :2], np.ones(len(near))])
    triples = np.random.default_rng(0).integers(len(near), size=(100, 3))
    planes = (np.linalg.pinv(rows[triples]) @ near[triples, 2:])[..., 0]
    planes = planes[np.hypot(planes[:, 0], planes[:, 1]) < 0.15]
    if not len(planes):
        return None
    inliers = np.abs(rows @ planes.T - near[:, 2:]) < PLANE_TOLERANCE
    best = inliers[:, inliers.sum(axis=0).argmax()]
    return np.linalg.lstsq(rows[best], near[best, 2])[0] if best.mean() > 0.25 else None


def isolate(frame: Frame, expected: Box, detected: PixelBox | None) -> Target:
    """The thing that memory has in `expected`, cropped by its detection where there is one."""
    foot = expected.centre - (0, 0, expected.half[2])
    plane = support_plane(points_of(frame), foot)
    plane = np.array([0, 0, foot[2]]) if plane is None else plane
    if detected is not None:
        pad = 3 + 0.1 * min(detected[2] - detected[0], detected[3] - detected[1])
        detected = (detected[0] - pad, detected[1] - pad, detected[2] + pad, detected[3] + pad)
    points = points_of(frame, stride=1, within=detected)
    points = points[expected.holds(points, 0.15)]
    points = points[points[:, 2] - points[:, :2] @ plane[:2] - plane[2] > 1.5 * PLANE_TOLERANCE]
    slack = 0.07 if detected is None else 0.1
    groups = [group for group in clusters(points) if len(group) >= LEAST_POINTS]
    best = max(groups, key=lambda group: expected.holds(group, 0.03).sum() + 0.1 * len(group), default=None)
    if best is None or expected.holds(best, slack).mean() < 0.7:
        raise TryElsewhere("I cannot make it out from close by")
    support = float(best[:, :2].mean(axis=0) @ plane[:2] + plane[2])
    return Target(_with_its_back(thinned(best, 0.003), support, frame.base_from_camera[:2, 3]), support)


def clusters(points: Array, gap: float = 0.012) -> list[Array]:
    """Points further apart than `gap` belong to different things."""
    if not len(points):
        return []
    cells = ((points - points.min(axis=0)) / gap).astype(int)
    grid = np.zeros(cells.max(axis=0) + 1, bool)
    grid[tuple(cells.T)] = True
    labels = ndimage.label(grid, np.ones((3, 3, 3)))[0][tuple(cells.T)]
    return np.split(points[np.argsort(labels)], np.cumsum(np.bincount(labels)[1:-1]))


def _with_its_back(points: Array, support: float, eye: Array) -> Array:
    """A tall thing hides its far side, which is taken to mirror the near one."""
    ahead = points[:, :2].mean(axis=0) - eye
    ahead /= np.linalg.norm(ahead)
    along, width = points[:, :2] @ ahead, np.ptp(points[:, :2] @ (-ahead[1], ahead[0]))
    if points[:, 2].max() - support < 1.3 * width or np.ptp(along) > 0.7 * width:
        return points
    beyond = 2 * (along.min() + width / 2 - along)
    return np.concatenate([points, points + np.outer(beyond, (*ahead, 0))])
