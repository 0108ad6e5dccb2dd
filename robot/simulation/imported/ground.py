"""Finds a world's floor, and a free place on it to start."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from robot.errors import BadInput
from robot.geometry import Array, Pose
from robot.simulation.chassis import HEIGHT, RADIUS
from robot.simulation.imported.solids import STEP
from robot.simulation.imported.surfaces import area_normals

CELL = 0.05
ROOMY = 0.5  # from the robot's centre to the nearest thing, where the world has that much room
SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def floor_height(fixtures: list[Array]) -> float | None:
    """The top of the wide level surface that most things stand on, given each thing's triangles."""
    triangles = np.concatenate(fixtures)
    normals = area_normals(triangles)
    level = normals[:, 2] > 0.999 * np.linalg.norm(normals, axis=1)
    heights = triangles[level, :, 2].mean(axis=1)
    steps, index = np.unique(heights.round(2), return_inverse=True)
    areas = np.bincount(index, normals[level, 2], len(steps))
    feet = np.median([fixture[..., 2].min() for fixture in fixtures])
    wide = min(20, np.ptp(triangles[..., :2], axis=(0, 1)).prod() / 4)
    floors = np.flatnonzero((areas >= wide) & (steps < feet + 0.55))
    if not len(floors):
        return None
    floors = floors[(areas[floors] > areas[floors].max() / 4)]
    top = floors[steps[floors] < steps[floors[0]] + 0.35][-1]
    return float(np.average(heights[index == top], weights=normals[level, 2][index == top]))


def free_start(triangles: Array, boxes: Array) -> tuple[Array, bool]:
    """The free place indoors that is nearest the origin, and whether walls shut a robot in there.

    The floor is at z = 0.
    """
    low = (np.floor(triangles[..., :2].min(axis=(0, 1)) / CELL) - 2.5) * CELL
    size = tuple((np.ceil((triangles[..., :2].max(axis=(0, 1)) - low) / CELL).astype(int) + 2).tolist())

    def drawn(polygons: Array | list[Array]) -> Array:
        picture = Image.new("1", size)
        pen = ImageDraw.Draw(picture)
        for polygon in polygons:
            corners = ((polygon - low) // CELL).ravel().tolist()
            pen.polygon(corners, fill=1)
            pen.line(corners + corners[:2], fill=1)  # a thin polygon is filled only in dashes
        return np.asarray(picture)

    floor = drawn(triangles[(np.abs(triangles[..., 2]) < STEP).all(axis=1), :, :2])
    in_the_way = boxes[boxes[:, 2] - boxes[:, 5] < HEIGHT]
    blocked = drawn([Pose(box[0], box[1], box[6]).apply(SQUARE * box[3:5]) for box in in_the_way])
    clearance = ndimage.distance_transform_edt(floor & ~blocked) * CELL
    regions, count = ndimage.label(clearance > RADIUS + CELL)
    if not count:
        raise BadInput(f"The world has no free floor for a robot {2 * RADIUS:g} m wide; is it in metres?")
    # Indoors is where things stand in all four directions.
    sides = [np.flip(np.maximum.accumulate(np.flip(blocked, axis), axis), axis) for axis in (0, 1)]
    indoors = np.all([*sides, *(np.maximum.accumulate(blocked, axis) for axis in (0, 1))], axis=0)
    scores = np.bincount(regions.ravel(), indoors.ravel() + 1e-6)
    # The origin's own room will do, unless it is a mere cupboard beside the largest.
    column, row = np.clip(-low // CELL, 0, np.subtract(size, 1)).astype(int)
    scores[regions[row, column]] *= 4
    best = regions == 1 + scores[1:].argmax()
    if (best & indoors).sum() * CELL**2 > 2:
        best &= indoors
    places = (
        low + (np.argwhere(best & (clearance >= min(ROOMY, clearance[best].max())))[:, ::-1] + 0.5) * CELL
    )
    # A rim joins all that is outside, and leaves the robot room to go round.
    rim = int(2 * RADIUS / CELL)
    room = ndimage.distance_transform_edt(~np.pad(blocked, rim)) * CELL
    ways = ndimage.label(room > RADIUS)[0]
    shut_in = blocked.any() and not (ways[rim:-rim, rim:-rim][best] == ways[0, 0]).any()
    return places[np.linalg.norm(places, axis=1).argmin()].round(6), bool(shut_in)
