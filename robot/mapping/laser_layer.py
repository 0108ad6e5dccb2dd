"""The log-odds of each cell being solid at the laser's height."""

import math

import numpy as np
from numba import njit

from robot.geometry import Array
from robot.mapping.floor_map import FREE, OCCUPIED, UNKNOWN, FloorMap
from robot.mapping.grid import RESOLUTION, Grid
from robot.mapping.sweep import Sweep

# In twentieths of a unit of log-odds; zero is never seen. The limits let the map change its mind.
HIT, MISS, SUREST_SOLID, SUREST_FREE = 20, -7, 55, -30


class LaserLayer(Grid):
    def __init__(self) -> None:
        super().__init__(np.int8)

    def add(self, sweep: Sweep) -> None:
        """Take in a sweep that is given in the map frame."""
        ends = np.vstack([sweep.surface[:, :2], sweep.empty, sweep.laser])
        self.touch(ends.min(axis=0) - RESOLUTION, ends.max(axis=0) + RESOLUTION)
        _cast(self.cells, self.origin, sweep.surface, sweep.empty, sweep.laser)

    def around(self, xy: Array, reach: float) -> FloorMap:
        low = np.floor((xy - reach - self.origin) / RESOLUTION).astype(int).clip(0)
        side = int(2 * reach / RESOLUTION)
        odds = self.cells[low[1] : low[1] + side, low[0] : low[0] + side]
        cells = (odds > 0).view(np.int8) * np.int8(OCCUPIED) + (odds == 0).view(np.int8) * np.int8(UNKNOWN)
        return FloorMap(cells, RESOLUTION, tuple(self.origin + low * RESOLUTION))

    def paint(self, floor_map: FloorMap) -> None:
        """Take in a finished map, of any resolution."""
        low = np.array(floor_map.origin)
        high = low + np.array(floor_map.cells.shape[::-1]) * floor_map.resolution
        self.touch(low, high)
        ours = FloorMap(self.cells, RESOLUTION, (self.origin[0], self.origin[1]))
        rows, columns = (
            np.floor((start + (np.arange(size) + 0.5) * RESOLUTION - theirs) / floor_map.resolution).astype(
                int
            )
            for start, size, theirs in zip(self.origin[::-1], self.cells.shape, low[::-1], strict=True)
        )
        padded = np.pad(floor_map.cells, 1, constant_values=UNKNOWN)
        values = padded[
            np.ix_((rows + 1).clip(0, len(padded) - 1), (columns + 1).clip(0, padded.shape[1] - 1))
        ]
        self.cells[values == FREE] = SUREST_FREE
        self.cells[values == OCCUPIED] = SUREST_SOLID
        # Sampling alone could miss the thin walls of a finer map.
        solid = ours.cell_of(floor_map.centre_of(np.argwhere(floor_map.cells == OCCUPIED)))
        self.cells[solid[:, 0], solid[:, 1]] = SUREST_SOLID


@njit(cache=True)
def _cast(cells: Array, origin: Array, surface: Array, empty: Array, laser: Array) -> None:
    x, y = (laser[0] - origin[0]) / RESOLUTION, (laser[1] - origin[1]) / RESOLUTION
    done = np.zeros(cells.shape, np.bool_)  # a cell changes once a sweep, and a hit beats a miss
    for point in surface:
        row, column = int((point[1] - origin[1]) / RESOLUTION), int((point[0] - origin[0]) / RESOLUTION)
        if not done[row, column]:
            done[row, column] = True
            cells[row, column] = min(cells[row, column] + HIT, SUREST_SOLID) or 1
    for k in range(len(surface) + len(empty)):
        hit = k < len(surface)
        end = surface[k] if hit else empty[k - len(surface)]
        dx, dy = (end[0] - laser[0]) / RESOLUTION, (end[1] - laser[1]) / RESOLUTION
        length = math.hypot(dx, dy) + 1e-9
        dx, dy = dx / length, dy / length
        # A slanting beam runs through the cells of the wall that it ends on, and must not wear them away.
        facing = abs(dx * end[2] + dy * end[3]) if hit else 0.0
        spared = length - (min(0.8 / facing, 8.0) if facing > 0 else 0.8)
        for step in range(int(length / 0.7)):
            row, column = int(y + dy * step * 0.7), int(x + dx * step * 0.7)
            solid = cells[row, column] > 0
            if not done[row, column] and not (solid and step * 0.7 > spared):
                done[row, column] = True
                cells[row, column] = max(cells[row, column] + MISS, SUREST_FREE) or -1
            if solid and not hit:
                break
