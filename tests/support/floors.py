"""A small furnished flat, drawn as a floor map."""

import cv2
import numpy as np

from robot.mapping.floor_map import FREE, OCCUPIED, UNKNOWN, FloorMap

# Each is x0, y0, x1, y1.
ROOMS = {"west": (0, 0, 4, 4), "east": (4.1, 0, 9, 4), "hall": (0, 4.1, 9, 5.5)}
DOORS = [(2.8, 4, 3.7, 4.1), (4.5, 4, 5.4, 4.1)]
# A bed that leaves a gap of a door's width, a wardrobe, a table and a counter along a whole wall.
FURNITURE = [(0, 1.2, 2.3, 2.8), (3.2, 1.5, 4, 2.7), (5.8, 1.5, 7, 2.5), (8.4, 0, 9, 4)]


def flat(rooms=None, doors=DOORS, furniture=FURNITURE, turn=0.0):
    floor = FloorMap(np.full((360, 360), UNKNOWN, np.int8), 0.05, (-5.0, -5.0))
    rooms = list((rooms or ROOMS).values())
    walls = [np.add(room, (-0.1, -0.1, 0.1, 0.1)) for room in rooms]
    for boxes, value in ((walls, OCCUPIED), (rooms + doors, FREE), (furniture, OCCUPIED)):
        for box in boxes:
            left, bottom, right, top = np.rint(np.add(box, 5) / 0.05).astype(int)
            floor.cells[bottom:top, left:right] = value
    about_origin = cv2.getRotationMatrix2D((99.5, 99.5), -np.degrees(turn), 1)
    cells = cv2.warpAffine(
        floor.cells.astype(np.int16), about_origin, (360, 360), flags=cv2.INTER_NEAREST, borderValue=-1
    )
    return FloorMap(cells.astype(np.int8), floor.resolution, floor.origin)
