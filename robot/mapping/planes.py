"""Finds the floor, walls and table tops in a voxel cloud, by RANSAC."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from robot.geometry import Array
from robot.mapping.cloud import VOXEL, Surface, Voxels

# Metres, and square metres.
TOLERANCE = 0.035
LEAST_AREA = 0.15
TABLE_HEIGHTS = (0.3, 1.2)
TABLE_WIDTH = 0.25
WALL_SIZE = (1.0, 1.0)  # length, and height
LEVEL = math.cos(math.radians(20))
AGREEING = math.cos(math.radians(30))
GUESSES, SAMPLE = 48, 4000


@dataclass(frozen=True)
class Plane:
    normal: Array
    members: Array  # indices of the voxels on it


def label_surfaces(voxels: Voxels) -> Array:
    """A `Surface` for each voxel. The cloud's z must point up; the floor may be at any height."""
    points, up = voxels.points, voxels.normals[:, 2]
    labels = np.zeros(len(points), np.uint8)
    level = list(find_planes(voxels, np.flatnonzero(up > LEVEL)))
    floor = _floor_height(points, level)
    for plane in level:
        height = np.median(points[plane.members, 2]) - floor
        if abs(height) < 0.12:
            labels[plane.members] = Surface.FLOOR
        elif TABLE_HEIGHTS[0] < height < TABLE_HEIGHTS[1]:
            for patch in _patches(points[plane.members, :2], 1.5 * VOXEL):
                spread = np.linalg.eigvalsh(np.cov(points[plane.members[patch], :2].T))[0]
                if math.sqrt(12 * max(spread, 0)) >= TABLE_WIDTH:
                    labels[plane.members[patch]] = Surface.TABLE_TOP
    upright = (np.abs(up) < math.sqrt(1 - LEVEL**2)) & voxels.normals.any(axis=1)
    for plane in find_planes(voxels, np.flatnonzero(upright)):
        along = points[plane.members, :2] @ (-plane.normal[1], plane.normal[0])
        flat = np.column_stack([along, points[plane.members, 2]])
        # Furniture and doorways part a wall, so its pieces are joined across wide gaps.
        for patch in _patches(flat, 0.3):
            if (np.ptp(flat[patch], axis=0) >= WALL_SIZE).all():
                labels[plane.members[patch]] = Surface.WALL
    return labels


def find_planes(voxels: Voxels, candidates: Array) -> Iterator[Plane]:
    """Large planes first. A voxel has a normal, so one voxel is enough for a guess."""
    random = np.random.default_rng(0)
    least, misses = LEAST_AREA / VOXEL**2, 0
    while len(candidates) >= least and misses < 5:
        points, normals = voxels.points[candidates], voxels.normals[candidates]
        guesses, sample = (random.integers(len(points), size=size) for size in (GUESSES, SAMPLE))
        votes = _on_planes(points[sample], normals[sample], points[guesses], normals[guesses]).sum(axis=0)
        centre, normal = points[guesses[votes.argmax()]], normals[guesses[votes.argmax()]]
        for _ in range(3):
            on = _on_planes(points, normals, centre[None], normal[None])[:, 0]
            if on.sum() < least:
                break
            centre = points[on].mean(axis=0)
            fitted = np.linalg.eigh(np.cov(points[on].T))[1][:, 0]
            if abs(fitted @ normal) > AGREEING:
                normal = fitted * np.sign(fitted @ normal)
        if on.sum() < least:
            misses += 1
        else:
            yield Plane(normal, candidates[on])
            candidates = candidates[~on]


def _on_planes(points: Array, normals: Array, centres: Array, directions: Array) -> Array:
    near = np.abs(points @ directions.T - (centres * directions).sum(axis=1)) < TOLERANCE
    return np.asarray(near & (normals @ directions.T > AGREEING))


def _floor_height(points: Array, level: list[Plane]) -> float:
    """The lowest level plane of some size, but no higher than 0: a desk may be all that was seen."""
    sizeable = [plane for plane in level if len(plane.members) >= 0.1 * len(level[0].members)]
    return min([0.0, *(float(np.median(points[plane.members, 2])) for plane in sizeable)])


def _patches(flat: Array, gap: float) -> list[Array]:
    """The indices of each connected patch of 2D points that is large enough to matter."""
    cells = ((flat - flat.min(axis=0)) / gap).astype(int)
    grid = np.zeros(cells.max(axis=0) + 1, bool)
    grid[tuple(cells.T)] = True
    patch = ndimage.label(grid, np.ones((3, 3)))[0][tuple(cells.T)]
    large = np.flatnonzero(np.bincount(patch) >= LEAST_AREA / VOXEL**2)
    return [np.flatnonzero(patch == number) for number in large]
