"""Finds room for a load, from depth alone: on any level surface, or in any hollow."""

import math

import cv2
import numpy as np

from robot.geometry import Array
from robot.manipulation.boxes import Box
from robot.manipulation.clouds import FARTHEST
from robot.manipulation.sight import Sight

CELL = 0.02
ELBOW_ROOM = 0.04
_NONE = -9.0  # the height of a cell in which nothing was seen
_BAND = 0.08  # levels are searched in bands of this height
_CROWDED = 0.2  # metres away, and metres high
_SHALLOWEST = 0.03  # of a hollow
_SOLID = 0.75  # of a spot must have been seen; the tops of many jars are no surface
_THREE = np.ones((3, 3), np.uint8)


def free_spots(points: Array, load: Box, *, tight: bool = False) -> Array:
    """Points, (n, 3), on every level, around which enough even surface was seen to hold the load.

    A `tight` spot may be soft or sloping, and may fit the load only one way round.
    """
    room = load.half[:2].min() + CELL / 2 if tight else load.half[:2].max() + ELBOW_ROOM
    step, slope = (0.012, min(0.04, 0.5 * room**2 / max(load.half[2], 1e-3))) if tight else (0.007, 0.02)
    room += 0.25 * max(load.half[2] - load.half[:2].min(), 0) * tight  # a tall thing may rock
    disc, spots = _disc(room), [np.empty((0, 3))]
    bands = np.floor(points[:, 2] / _BAND + 0.5).astype(int)
    for band in np.unique(bands[::16]):
        seen = _heights(points[points[:, 2] < (band + 0.5) * _BAND + 2 * load.half[2] + ELBOW_ROOM])
        # The floor shows through the gaps between a table's points.
        high = cv2.morphologyEx(seen, cv2.MORPH_CLOSE, _THREE)
        solid = cv2.filter2D((high - seen < step).astype(np.float32), -1, disc / disc.sum()) > _SOLID
        highest = cv2.dilate(high, disc)
        steps = cv2.dilate(high, _THREE) - cv2.erode(high, _THREE)
        even = (highest - cv2.erode(high, disc) < max(slope, step)) & (
            cv2.dilate(steps, _disc(room - CELL)) < step
        )
        free = even & solid & (np.floor(high / _BAND + 0.5) == band)
        spots.append(_points(free, cv2.dilate(high, _disc(load.half[:2].min()))))
    return np.concatenate(spots)


def are_crowded(spots: Array, points: Array) -> Array:
    """Which spots lie by or under something tall. The arm would pass close, and thin parts may not show."""
    return np.asarray(cv2.dilate(_heights(points), _disc(_CROWDED))[_cells(spots)] > spots[:, 2] + _CROWDED)


def spots_inside(sight: Sight, near: Array, load: Box, within: float = 0.0) -> Array:
    """Where to let go of the load in the hollow nearest a point, (n, 4), with the most room first.

    A hollow is where water would stand. Each row is the lowest point that was seen to be empty, and then
    the rim's height. There are none if it is shut, full or too narrow. It may lie `within` so far of the
    point, as a basin does of the middle of its counter.
    """
    points = sight.points[sight.points[:, 2] < near[2] + 0.5]
    high = cv2.morphologyEx(_heights(points), cv2.MORPH_CLOSE, _THREE)
    water = _flooded(high)
    count, hollows = cv2.connectedComponents((water - high > _SHALLOWEST).view(np.uint8), connectivity=4)
    room = (cv2.distanceTransform((hollows > 0).view(np.uint8), cv2.DIST_L2, 5) - 0.5) * CELL
    under = cv2.dilate(high, _disc(load.half[:2].min() - CELL / 2))
    found: list[tuple[float, Array]] = []
    for number in range(1, count):
        fits = (hollows == number) & (room > load.half[:2].min())
        if not fits.any() or water[fits].max() < _SHALLOWEST:  # unseen floor, as by the wheels, is no hollow
            continue
        order = np.argsort(-room[fits])
        spots, rim = _points(fits, under)[order], float(water[fits].max())
        column = np.arange(rim, -CELL, -CELL / 2)
        probes = np.column_stack([np.repeat(spots[:, :2], len(column), axis=0), np.tile(column, len(spots))])
        empty = np.cumprod(sight.beyond(probes).reshape(len(spots), -1) > 0, axis=1).sum(axis=1)
        spots[:, 2] = np.maximum(spots[:, 2], rim - (empty - 1) * CELL / 2)
        if len(spots := spots[spots[:, 2] < rim - CELL / 2]):
            gap = float(np.linalg.norm(_points(hollows == number, water)[:, :2] - near[:2], axis=1).min())
            found.append((gap, np.column_stack([spots, np.full(len(spots), rim)])))
    gap, spots = min(found, key=lambda pair: pair[0], default=(math.inf, np.empty((0, 4))))
    return spots if gap < max(within, 0.25) else spots[:0]


def _flooded(high: Array) -> Array:
    """The level at which water would stand in each cell: a morphological reconstruction."""
    cross, water = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)), high.copy()
    water[1:-1, 1:-1] = -_NONE
    while not np.array_equal(water, drained := np.maximum(cv2.erode(water, cross), high)):
        water = drained
    return water


def _points(cells: Array, heights: Array) -> Array:
    return np.column_stack([(np.argwhere(cells) + 0.5) * CELL - FARTHEST, heights[cells]])


def _cells(points: Array) -> tuple[Array, ...]:
    return tuple(((points[:, :2] + FARTHEST) / CELL).astype(int).T)


def _heights(points: Array) -> Array:
    """The highest point in each cell around the origin."""
    side = round(2 * FARTHEST / CELL) + 1
    high, (rows, columns) = np.full(side * side, _NONE, np.float32), _cells(points)
    np.maximum.at(high, rows * side + columns, points[:, 2].astype(np.float32))
    return high.reshape(side, side)


def _disc(radius: float) -> Array:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * max(math.ceil(radius / CELL), 0) + 1,) * 2)
