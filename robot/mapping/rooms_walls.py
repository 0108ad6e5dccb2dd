"""Tells a building's walls from its clutter, and finds the gaps where a wall stops short."""

import math

import cv2
import numpy as np

from robot.geometry import Array
from robot.mapping.floor_map import FREE

# Metres.
CLUTTER_SIZE = 0.8  # anything free-standing and shorter than this is no wall
FURNITURE_SIZE = 3.2  # nor is anything shorter than this, if it is thick
WALL_THICKNESS = 0.4
WALL_END = 0.45  # how much bare wall makes an end
WIDEST_OPENING = 3.6
LEAST_WIDTH = 0.7  # of a room


def open_floor(cells: Array, resolution: float) -> Array:
    """The free cells, with free-standing furniture taken as floor."""
    free = (cells == FREE).astype(np.uint8)
    # Cracks of one cell are noise in a wall.
    free = cv2.morphologyEx(free, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    free = _without_pockets(free, resolution)
    _, pieces, boxes, _ = cv2.connectedComponentsWithStats(1 - free, connectivity=8)
    length = boxes[:, 2:4].max(axis=1) * resolution
    loose = length < CLUTTER_SIZE
    for piece in np.flatnonzero(~loose & (length < FURNITURE_SIZE * math.sqrt(2))):
        x, y, width, height = boxes[piece, :4]
        points = cv2.findNonZero((pieces[y : y + height, x : x + width] == piece).astype(np.uint8))
        short, long = sorted((side + 1) * resolution for side in cv2.minAreaRect(points)[1])
        loose[piece] = long < FURNITURE_SIZE and short > WALL_THICKNESS
    loose[0], loose[pieces[0, 0]] = True, False
    return np.asarray(loose[pieces])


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
    lines = np.zeros(floor.shape, np.uint8)
    for end, heading in _wall_ends(floor, resolution):
        askew = (heading - direction + math.pi / 4) % (math.pi / 2) - math.pi / 4
        heading -= askew if abs(askew) < math.radians(18) else 0
        if (target := _first_ahead(floor, end, heading, resolution)) is not None:
            cv2.line(lines, end.tolist(), target.tolist(), 1, 1, cv2.LINE_4)
    return np.asarray(floor & (lines > 0))


def _wall_ends(floor: Array, resolution: float) -> list[tuple[Array, float]]:
    """Places (column, row) where the outline of the walls turns back on itself, and which way they point."""
    reach = round((WALL_END + WALL_THICKNESS / 4) / resolution)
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
    hits = np.flatnonzero(~floor[points[:, 1], points[:, 0]])
    return points[hits[0]] if len(hits) else None
