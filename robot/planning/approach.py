"""Where to stand: beside an object, in view of it, or at a point."""

import math
from dataclasses import replace

import cv2
import numpy as np

from robot.geometry import Array, Pose
from robot.mapping.floor_map import FREE, OCCUPIED, FloorMap
from robot.mapping.outlines import distances_to
from robot.planning.costmap import Costmap
from robot.planning.sight import in_line_of_sight

ELBOW_ROOM = 0.05  # beyond the cost map's radius, so that a fresh scan seldom blocks the goal
HIDDEN_COST = 8.0  # of a metre of obstruction, in metres from the best distance
_ROUGH, _ITSELF = 0.03, 0.08  # metres: the error of a height, and the part of a line that is the target's own


def standing_room(costmap: Costmap, travel: Array, stride: int = 1) -> tuple[Array, Array]:
    """Points that the robot can reach and stand at, on every `stride`-th cell, and their travel costs."""
    fits = np.isfinite(travel) & (costmap.clearance > costmap.radius + ELBOW_ROOM)
    cells = np.argwhere(fits[::stride, ::stride]) * stride
    return costmap.floor.centre_of(cells), travel[cells[:, 0], cells[:, 1]]


def facing(point: Array, target: Array) -> Pose:
    return Pose(float(point[0]), float(point[1]), math.atan2(target[1] - point[1], target[0] - point[0]))


def in_front_of(floor: FloorMap, centre: Array, outline: Array, seen_from: Array) -> Array:
    """The open floor nearest an object along the line on which it was seen.

    That line crosses no wall, so whatever can see this point is on the object's side of the wall.
    """
    steps = int(np.linalg.norm(seen_from - centre) / floor.resolution) + 2
    line = np.linspace(centre, seen_from, steps)
    open_floor = cv2.erode((floor.cells == FREE).view(np.uint8), np.ones((5, 5), np.uint8))
    outside = (floor.sample(open_floor, line, 0) > 0) & (distances_to(outline, line) > 0.1)
    point: Array = line[outside.argmax()] if outside.any() else seen_from
    return point


def pose_beside(
    costmap: Costmap,
    travel: Array,
    outline: Array,
    front: Array,
    gap: float,
    *,
    avoid: Array | None = None,
    least: float = 0.0,
) -> Pose | None:
    """A reachable pose that faces an object, about `gap` from its outline and with `front` in view.

    It keeps away from the points in `avoid`, so that a second look is a new one. It comes nearer
    than `least` only if it must.
    """
    points, costs = standing_room(costmap, travel, stride=1 if gap < 0.7 else 3)
    usable = np.linalg.norm(points - front, axis=1) < gap + 2.0
    usable &= away_from(avoid, points)
    points, costs = points[usable], costs[usable]
    visible = in_line_of_sight(costmap.floor, points, front)
    points, costs = points[visible], costs[visible]
    if not len(points):
        return None
    hidden = _share_hidden(costmap.floor, points, outline)
    gaps = distances_to(outline, points)
    penalty = np.abs(gaps - gap) + 0.1 * costs + 3 * gap * hidden + 6 * np.maximum(least - gaps, 0)
    return facing(points[penalty.argmin()], outline.mean(axis=0))


def point_in_line(
    costmap: Costmap, travel: Array, target: Array, seen_from: Array, avoid: Array
) -> Array | None:
    """A reachable point near `seen_from` and near its line to the target, but away from `avoid`.

    The map cannot tell a table that the camera sees over from a wall, but that line was clear.
    """
    points, _ = standing_room(costmap, travel, stride=2)
    points = points[(np.linalg.norm(points - seen_from, axis=1) < 1.6) & away_from(avoid, points)]
    points = points[in_line_of_sight(costmap.floor, points, seen_from)]
    if not len(points):
        return None
    along, aside = facing(seen_from, target).inverse().apply(points).T
    too_near = np.maximum(1.8 - np.linalg.norm(points - target, axis=1), 0)
    point: Array = points[(np.abs(aside) + 0.3 * np.abs(along) + too_near).argmin()]
    return point


def obstruction(floor: FloorMap, points: Array, eye: float, target: Array) -> Array:
    """For a camera at each point and this height, the metres of its line to a target that run through things.

    The map holds only each cell's top, so the space under a table or in a shelf counts too.
    """
    if floor.heights is None:
        return np.zeros(len(points))
    tops = np.where((floor.cells == OCCUPIED) & (floor.heights == 0), np.inf, floor.heights)
    shares = np.linspace(0, 1, 48)[:, None]
    lengths = np.linalg.norm(points - target[:2], axis=1)
    under = floor.sample(tops, target[:2] + shares[..., None] * (points - target[:2]), 0.0)
    blocked = (under > target[2] + shares * (eye - target[2]) + _ROUGH) & (shares * lengths > _ITSELF)
    return np.asarray(blocked.mean(axis=0) * lengths)


def point_to_see(
    costmap: Costmap, travel: Array, target: Array, front: Array, eye: float, gap: float, avoid: Array
) -> Array | None:
    """A reachable point about `gap` from a small thing, from which no footboard or backrest hides it."""
    points, costs = standing_room(costmap, travel)
    gaps = np.linalg.norm(points - target[:2], axis=1)
    usable = (gaps < gap + 1.0) & away_from(avoid, points, 0.45)
    if not len(points := points[usable]):
        return None
    penalty = (
        np.abs(gaps[usable] - gap) + 0.05 * costs[usable] + ~in_line_of_sight(costmap.floor, points, front)
    )
    return np.asarray(
        points[np.argmin(penalty + HIDDEN_COST * obstruction(costmap.floor, points, eye, target))]
    )


def away_from(avoid: Array | None, points: Array, by: float = 0.7) -> Array:
    spots = np.reshape(() if avoid is None else avoid, (-1, 2))
    return np.asarray(np.linalg.norm(points[:, None] - spots, axis=-1).min(axis=1, initial=np.inf) > by)


def without(floor: FloorMap, outline: Array, margin: int = 0) -> FloorMap:
    """The map with a thing taken off it, and so many cells around."""
    itself = np.zeros(floor.cells.shape, np.uint8)
    cv2.fillConvexPoly(itself, floor.cell_of(outline)[:, ::-1].astype(np.int32), 1)
    itself = cv2.dilate(itself, np.ones((2 * margin + 1,) * 2, np.uint8))
    return replace(floor, cells=np.where(itself, FREE, floor.cells))


def _share_hidden(floor: FloorMap, points: Array, outline: Array) -> Array:
    """How much of an object lies behind something else from each point, as it does from outside a door."""
    others = without(floor, outline, margin=3)
    corners = outline[:: len(outline) // 6 + 1]
    return np.asarray(1 - np.mean([in_line_of_sight(others, points, corner) for corner in corners], axis=0))


def nearest_reachable(costmap: Costmap, travel: Array, point: Array, within: float) -> Array | None:
    """The point itself if the robot can get there, or else the nearest that it can."""
    if np.isfinite(costmap.floor.sample(travel, point, np.inf)):
        return point
    points, _ = standing_room(costmap, travel)
    distances = np.linalg.norm(points - point, axis=1)
    return points[distances.argmin()] if distances.min(initial=np.inf) <= within else None
