"""Floor maps drawn as text: `#` is occupied, `.` is free and a space is unknown. The top line is north."""

import numpy as np

from robot.mapping.floor_map import FREE, OCCUPIED, UNKNOWN, FloorMap


def drawn(text, cells_per_mark=1, resolution=0.05):
    values = {"#": OCCUPIED, ".": FREE, " ": UNKNOWN}
    cells = np.array([[values[mark] for mark in line] for line in text.strip("\n").splitlines()], np.int8)
    return FloorMap(cells[::-1].repeat(cells_per_mark, 0).repeat(cells_per_mark, 1), resolution, (0.0, 0.0))


def two_rooms(door=0.9):
    """Two 4 m rooms side by side. The wall at x = 4 has a door at its top end."""
    cells = np.full((80, 160), FREE, np.int8)
    cells[[0, -1], :] = cells[:, [0, -1]] = cells[:, 80:82] = OCCUPIED
    cells[72 - round(door / 0.05) : 72, 80:82] = FREE
    return FloorMap(cells, 0.05, (0.0, 0.0))
