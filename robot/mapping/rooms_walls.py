"""Tells a building's walls from its clutter, and finds the gaps where a wall stops short."""

import math

import cv2
import numpy as np

from robot.geometry import Array
from robot.mapping.floor_map import FREE

# Metres.
CLUTTER_SIZE = 0.8  # anything free-standing and shorter than this is no wall
FURNITURE_SIZE = 3.2  # nor are the thick parts of anything shorter than this
WALL_THICKNESS = 0.4
WALL_END = 0.55  # how much bare wall makes an end
SKEW_WALL_END = 1.1  # and how much shows that it does not run square to the building
DOOR_WIDTHS = (0.7, 1.3)
WIDEST_OPENING = 3.6
LEAST_WIDTH = 0.7  # of a room


def open_floor(cells: Array, resolution: float) -> Array:
    """The free cells, with free-standing furniture taken as floor."""
    free = (cells == FREE).astype(np.uint8)
    # Cracks of one cell are noise in a wall.
    free = cv2.morphologyEx(free, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    free = _without_pockets(free, resolution)
    walls = 1 - free
    # What is thick in a small island is furniture. What is thin may be the wall between two doors.
    side = round(WALL_THICKNESS / resolution) | 1
    thick = cv2.morphologyEx(
        _islands(walls, FURNITURE_SIZE / resolution), cv2.MORPH_OPEN, np.ones((side, side))
    )
    walls &= 1 - cv2.dilate(thick, np.ones((5, 5)))
    floor = walls == _islands(walls, CLUTTER_SIZE / resolution)
    return np.asarray(floor & ~_door_posts(floor, free, resolution))


def _door_posts(floor: Array, free: Array, resolution: float) -> Array:
    """Scraps of clutter that stand a door's width beyond the end of a wall, and so are part of it."""
    count, scraps, boxes, _ = cv2.connectedComponentsWithStats((floor & (free == 0)).astype(np.uint8))
    posts = np.zeros(count, bool)
    for end, heading in _wall_ends(floor, round(WALL_END / resolution), resolution):
        target = _first_ahead(free, end, heading, resolution)
        if target is not None and DOOR_WIDTHS[0] <= math.dist(end, target) * resolution <= DOOR_WIDTHS[1]:
            posts[scraps[target[1], target[0]]] = True
    posts &= boxes[:, 2:4].max(axis=1) * resolution < CLUTTER_SIZE
    posts[0] = False
    return np.asarray(posts[scraps])


def _islands(walls: Array, size: float) -> Array:
    _, pieces, boxes, _ = cv2.connectedComponentsWithStats(walls, connectivity=8)
    small = boxes[:, 2:4].max(axis=1) < size
    small[[0, pieces[0, 0]]] = False
    return np.asarray(small[pieces], np.uint8)


def _without_pockets(free: Array, resolution: float) -> Array:
    """Drop sealed slivers, such as the inside of a wall that is drawn as two lines."""
    count, pieces = cv2.connectedComponents(free, connectivity=4)
    roomy = cv2.distanceTransform(free, cv2.DIST_L2, 3) * resolution >= LEAST_WIDTH / 2
    return np.asarray((np.bincount(pieces[roomy], minlength=count) > 0)[pieces], np.uint8)


def main_direction(floor: Array) -> float:
    """The angle, within a quarter turn, that most walls follow."""
    smooth = cv2.GaussianBlur(floor.astype(np.float32), (0, 0), 2)
    dx, dy = cv2.Sobel(smooth, -1, 1, 0), cv2.Sobel(smooth, -1, 0, 1)
    edge = dx * dx + dy * dy > 1
    turns = np.exp(4j * np.arctan2(dy[edge], dx[edge]))
    rough = turns.sum()
    return float(np.angle(turns[(turns * np.conj(rough)).real >= 0.7 * abs(rough)].sum()) / 4)


def wall_extensions(floor: Array, resolution: float, direction: float) -> Array:
    """The floor cells on lines that carry each wall's end on to whatever lies ahead of it."""
    casts = []
    for length in (WALL_END, SKEW_WALL_END):
        for end, heading in _wall_ends(floor, round(length / resolution), resolution):
            askew = (heading - direction + math.pi / 4) % (math.pi / 2) - math.pi / 4
            square = abs(askew) < math.radians(28 if length == WALL_END else 12)
            heading -= askew * square
            target = _first_ahead(floor, end, heading, resolution) if square == (length == WALL_END) else None
            if target is not None:
                casts.append((math.dist(end, target), end, heading))
    # Short lines are the surest, and a longer one stops where it meets them.
    uncut = floor.astype(np.uint8)
    for _, end, heading in sorted(casts, key=lambda cast: cast[0]):
        if (target := _first_ahead(uncut, end, heading, resolution)) is not None:
            cv2.line(uncut, end.tolist(), target.tolist(), 0, 1, cv2.LINE_4)
    return np.asarray(floor & (uncut == 0))


def _wall_ends(floor: Array, reach: int, resolution: float) -> list[tuple[Array, float]]:
    """Places (column, row) where the outline of the walls turns back on itself, and which way they point."""
    ends = []
    for contour in cv2.findContours((~floor).astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        points = contour.reshape(-1, 2)
        if len(points) < 2 * reach + 2:
            continue
        before, after = np.roll(points, reach, axis=0), np.roll(points, -reach, axis=0)
        width = np.linalg.norm(before - after, axis=1)
        outward = points - (before + after) / 2
        length = np.linalg.norm(outward, axis=1)
        folded = np.flatnonzero((width * resolution <= WALL_THICKNESS) & (length > 0.6 * reach))
        for run in np.split(folded, np.flatnonzero(np.diff(folded) > 2) + 1) if len(folded) else ():
            tip = run[len(run) // 2]
            ahead = outward[run].sum(axis=0)
            column, row = np.rint(points[tip] + 3 * ahead / np.linalg.norm(ahead)).astype(int)
            # A narrow slot in the walls folds the outline too, but points into them.
            if 0 <= row < floor.shape[0] and 0 <= column < floor.shape[1] and floor[row, column]:
                ends.append((points[tip], math.atan2(ahead[1], ahead[0])))
    return ends


def _first_ahead(floor: Array, end: Array, heading: float, resolution: float) -> Array | None:
    """The nearest wall cell in a narrow beam."""
    ahead, aside = (
        np.array([math.cos(heading), math.sin(heading)]),
        np.array([-math.sin(heading), math.cos(heading)]),
    )
    steps = np.arange(0.3 / resolution, WIDEST_OPENING / resolution, 0.7)
    offsets = np.array([0, -1, 1, -2, 2, -3, 3]) * 0.05 / resolution
    points = np.rint(end + steps[:, None, None] * ahead + offsets[:, None] * aside).astype(int).reshape(-1, 2)
    points = np.clip(points, 0, (floor.shape[1] - 1, floor.shape[0] - 1))
    hits = np.flatnonzero(floor[points[:, 1], points[:, 0]] == 0)
    return points[hits[0]] if len(hits) else None
