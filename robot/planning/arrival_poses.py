"""Where a robot counts as being at a thing: near what was really measured of it, and in the same room."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from robot.geometry import Array
from robot.mapping.floor_map import FloorMap
from robot.mapping.outlines import distances_to, holder_of
from robot.planning.approach import standing_room, without
from robot.planning.costmap import Costmap
from robot.planning.sight import in_line_of_sight

# Metres that are worth driving so as not to stop in a doorway or behind a wall, and to come a metre nearer.
_ANOTHER_ROOM, _HIDDEN, _TOO_FAR = 6.0, 12.0, 30.0
_RIM = 0.05
_PAST_THE_DOOR = 0.15
_TALL, _ABOVE_COUNTERS = 1.4, 1.1
_BELOW_LAMPS = 1.5
_STRAY = 0.02  # of the points, in each direction
_ANGLES = np.arange(24) * math.tau / 24
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def surest_points(points: Array, counts: Array) -> Array:
    """Of the points (n, 3) that views took for a thing, and how many did, those that are surely its own.

    A box in a picture takes in the neighbours too, above all the counter beside a refrigerator and the
    lamp that hangs before it.
    """
    heights = points[:, 2]
    if heights.max() > _TALL and heights.min() < _ABOVE_COUNTERS - 0.3:
        above = heights > _ABOVE_COUNTERS
        kept = band if (band := above & (heights < _BELOW_LAMPS)).any() else above
        points, counts = points[kept], counts[kept]
    points = points[counts >= min(2, np.median(counts))]
    extents = points[:, :2] @ _DIRECTIONS.T
    inner = (extents <= np.quantile(extents, 1 - _STRAY, axis=0, method="higher")).all(axis=1)
    return np.asarray(points[inner] if inner.any() else points)


def hull_of(points: Array) -> Array:
    return np.asarray(cv2.convexHull(points[:, :2].astype(np.float32)), float).reshape(-1, 2)


def in_room_with(floor: FloorMap, rooms: Sequence[Array], outline: Array) -> Array:
    """The cells that are well inside the room that holds a thing. All of them, if no room does."""
    if (number := holder_of(rooms, outline.mean(axis=0), 0.0)) is None:
        return np.ones(floor.cells.shape, bool)
    inside = np.zeros(floor.cells.shape, np.uint8)
    cv2.fillPoly(inside, [floor.cell_of(rooms[number])[:, ::-1].astype(np.int32)], 1)
    depth = (cv2.distanceTransform(inside, cv2.DIST_L2, 3) - 0.5) * floor.resolution
    return np.asarray(depth > _PAST_THE_DOOR)


def spots_by(
    costmap: Costmap, travel: Array, outline: Array, blockers: FloorMap, room: Array, gap: float
) -> tuple[Array, Array, Array, Array]:
    """Reachable points about a thing, their travel costs, the price of what is amiss, and if it is in sight.

    The price is 0 within `gap` of the outline, inside `room`, and with nothing of `blockers` in between.
    """
    floor, middle = costmap.floor, outline.mean(axis=0)
    points, costs = standing_room(costmap, travel, stride=max(round(0.1 / floor.resolution), 1))
    near = np.linalg.norm(points - middle, axis=1) < gap + 3.0
    points, costs = points[near], costs[near]
    # The thing does not hide itself, but a wall that it stands against must stay.
    in_sight = in_line_of_sight(
        without(blockers, outline, margin=round(_RIM / floor.resolution)), points, middle
    )
    prices = _TOO_FAR * np.maximum(distances_to(outline, points) - gap, 0)
    prices += _ANOTHER_ROOM * ~floor.sample(room, points, False) + _HIDDEN * ~in_sight
    return points, costs, prices, in_sight
