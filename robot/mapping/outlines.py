"""Questions about outlines on the floor, each an (n, 2) array of corners."""

from collections.abc import Sequence

import numpy as np

from robot.geometry import Array

ROOM_REACH = 0.8  # how far outside a room's outline a point may lie, as a thing on a wall does


def distances_to(outline: Array, points: Array) -> Array:
    """From each of (n, 2) points. Zero inside the outline, which need not be convex."""
    start = outline - points[:, None]
    edge = np.roll(outline, -1, axis=0) - outline
    straddles = (start[..., 1] > 0) != (np.roll(start[..., 1], -1, axis=1) > 0)
    to_the_right = (start[..., 0] * edge[:, 1] > start[..., 1] * edge[:, 0]) == (edge[:, 1] > 0)
    inside = (straddles & to_the_right).sum(axis=1) % 2 == 1
    along = np.clip(-(start * edge).sum(axis=-1) / np.maximum((edge * edge).sum(axis=1), 1e-12), 0, 1)
    return np.where(inside, 0.0, np.linalg.norm(start + along[..., None] * edge, axis=-1).min(axis=1))


def distance_to(outline: Array, point: Array) -> float:
    return float(distances_to(outline, np.asarray(point)[None, :2])[0])


def holder_of(outlines: Sequence[Array], point: Array, reach: float) -> int | None:
    """The index of the outline that holds the point, or else of the nearest within `reach`."""
    distances = [distance_to(outline, point) for outline in outlines]
    return int(np.argmin(distances)) if distances and min(distances) <= reach else None
