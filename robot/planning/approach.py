"""Where to stand: beside an object, in view of it, or at a point."""

import math
from dataclasses import replace

import cv2
import numpy as np

from robot.geometry import Array, Pose
from robot.mapping.floor_map import FREE, FloorMap
from robot.planning.costmap import Costmap
from robot.planning.sight import in_line_of_sight

ELBOW_ROOM = 0.05  # beyond the cost map's radius, so that a fresh scan seldom blocks the goal


def standing_room(costmap: Costmap, travel: Array, stride: int = 1) -> tuple[Array, Array]:
    """Points that the robot can reach and stand at, on every `stride`-th cell, and their travel costs."""
    fits = np.isfinite(travel) & (costmap.clearance > costmap.radius + ELBOW_ROOM)
    cells = np.argwhere(fits[::stride, ::stride]) * stride
    return costmap.floor.centre_of(cells), travel[cells[:, 0], cells[:, 1]]


def distances_to(outline: Array, points: Array) -> Array:
    """From each point to a convex outline; 0 inside it."""
    edges = np.roll(outline, -1, axis=0) - outline
    offsets = points[:, None] - outline
    along = np.clip((offsets * edges).sum(-1) / np.maximum((edges**2).sum(-1), 1e-12), 0, 1)
    distances = np.linalg.norm(offsets - along[..., None] * edges, axis=-1).min(axis=1)
    sides = edges[:, 0] * offsets[..., 1] - edges[:, 1] * offsets[..., 0]
    return np.where((sides > 0).all(axis=1) | (sides < 0).all(axis=1), 0.0, distances)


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
    near: Array | None = None,
) -> Pose | None:
    """A reachable pose that faces an object, about `gap` from its outline and with `front` in view.

    It keeps away from the points in `avoid`, so that a second look is a new one, and stays close to
    `near` if that is given.
    """
    points, costs = standing_room(costmap, travel, stride=1 if gap < 0.7 else 3)
    usable = np.linalg.norm(points - front, axis=1) < gap + 2.0
    if avoid is not None and len(avoid):
        usable &= np.linalg.norm(points[:, None] - avoid, axis=-1).min(axis=1) > 0.7
    points, costs = points[usable], costs[usable]
    visible = in_line_of_sight(costmap.floor, points, front)
    points, costs = points[visible], costs[visible]
    if not len(points):
        return None
    hidden = _share_hidden(costmap.floor, points, outline)
    penalty = np.abs(distances_to(outline, points) - gap) + 0.1 * costs + 3 * gap * hidden
    if near is not None:
        penalty += 3 * np.linalg.norm(points - near, axis=1)
    return facing(points[penalty.argmin()], outline.mean(axis=0))


def _share_hidden(floor: FloorMap, points: Array, outline: Array) -> Array:
    """How much of an object lies behind something else from each point, as it does from outside a door."""
    itself = np.zeros(floor.cells.shape, np.uint8)
    cv2.fillConvexPoly(itself, floor.cell_of(outline)[:, ::-1].astype(np.int32), 1)
    others = replace(floor, cells=np.where(cv2.dilate(itself, np.ones((7, 7), np.uint8)), FREE, floor.cells))
    corners = outline[:: len(outline) // 6 + 1]
    return np.asarray(1 - np.mean([in_line_of_sight(others, points, corner) for corner in corners], axis=0))


def nearest_reachable(costmap: Costmap, travel: Array, point: Array, within: float) -> Array | None:
    """The point itself if the robot can get there, or else the nearest that it can."""
    if np.isfinite(costmap.floor.sample(travel, point, np.inf)):
        return point
    points, _ = standing_room(costmap, travel)
    distances = np.linalg.norm(points - point, axis=1)
    return points[distances.argmin()] if distances.min(initial=np.inf) <= within else None
