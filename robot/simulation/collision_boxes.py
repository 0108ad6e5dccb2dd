"""Covers a mesh with a few boxes. Its convex hull would fill the space under a table."""

import numpy as np
from scipy import ndimage

from robot.geometry import Array

CELL = np.array([0.08, 0.08, 0.12])
POINTS_PER_SQUARE_METRE = 6000


def fit_boxes(triangles: Array, fill: bool = True) -> Array:
    """The low and high corners, (n, 2, 3), of boxes that together hold the whole surface."""
    points = _sample(triangles)
    low, extent = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-6)
    shape = np.ceil(extent / CELL).astype(int)
    cells = np.minimum(((points - low) / extent * shape).astype(int), shape - 1)
    solid = np.zeros(shape, bool)
    solid[tuple(cells.T)] = True
    for layer in range(shape[2] if fill else 0):
        solid[..., layer] = ndimage.binary_fill_holes(solid[..., layer])

    boxes, uncovered = [], solid.copy()
    while uncovered.any():
        start, stop = _grow(solid, np.argwhere(uncovered)[0])
        uncovered[tuple(map(slice, start, stop))] = False
        inside = points[((cells >= start) & (cells < stop)).all(axis=1)]
        if len(inside):  # shrunk to the surface, so that things rest on a table top and not above it
            top = inside.max(axis=0)
            boxes.append([np.minimum(inside.min(axis=0), top - 0.01), top])
    return np.array(boxes)


def _sample(triangles: Array) -> Array:
    edges = triangles[:, 1:] - triangles[:, :1]
    areas = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1) / 2
    chosen = np.repeat(np.arange(len(triangles)), np.ceil(areas * POINTS_PER_SQUARE_METRE).astype(int))
    weights = np.random.default_rng(0).dirichlet(np.ones(3), len(chosen))
    return np.concatenate([triangles.reshape(-1, 3), np.einsum("nc,ncd->nd", weights, triangles[chosen])])


def _grow(solid: Array, seed: Array) -> tuple[Array, Array]:
    """A block of solid cells around the seed that can grow no further."""
    bounds = np.array([seed, seed + 1])
    for axis in (1, 0, 2):
        for side, step in ((0, -1), (1, 1)):
            while 0 <= bounds[side, axis] + step <= solid.shape[axis]:
                bounds[side, axis] += step
                if not solid[tuple(map(slice, *bounds))].all():
                    bounds[side, axis] -= step
                    break
    return bounds[0], bounds[1]
