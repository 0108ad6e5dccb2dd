"""Questions about outlines on the floor, each an (n, 2) array of corners."""

from collections.abc import Sequence

import numpy as np

from robot.geometry import Array


def distance_to(outline: Array, point: Array) -> float:
    """Zero inside the outline."""
    start = outline - np.asarray(point)[:2]
    edge = np.roll(outline, -1, axis=0) - outline
    end = start + edge
    straddles = (start[:, 1] > 0) != (end[:, 1] > 0)
    crossings = start[straddles, 0] - start[straddles, 1] * edge[straddles, 0] / edge[straddles, 1]
    if np.count_nonzero(crossings > 0) % 2:
        return 0.0
    along = np.clip(-(start * edge).sum(axis=1) / np.maximum((edge * edge).sum(axis=1), 1e-12), 0, 1)
    return float(np.linalg.norm(start + along[:, None] * edge, axis=1).min())


def holder_of(outlines: Sequence[Array], point: Array, reach: float) -> int | None:
    """The index of the outline that holds the point, or else of the nearest within `reach`."""
    distances = [distance_to(outline, point) for outline in outlines]
    return int(np.argmin(distances)) if distances and min(distances) <= reach else None
