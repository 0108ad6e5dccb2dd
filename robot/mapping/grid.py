"""An array over the floor that grows as needed, and knows which of its tiles have changed."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import DTypeLike

from robot.errors import BadInput
from robot.geometry import Array

RESOLUTION = 0.05
TILE = 64  # cells along a tile's side
LARGEST_AREA = 250_000.0  # square metres

Tile = tuple[int, int]  # (row, column), counted from the map frame's origin


class Grid:
    def __init__(self, dtype: DTypeLike, channels: tuple[int, ...] = ()) -> None:
        self.cells: Array = np.zeros((0, 0, *channels), dtype)
        self.corner = np.zeros(2, np.int64)  # (row, column) of cells[0, 0], counted from the origin
        self.unsaved: set[Tile] = set()

    @property
    def origin(self) -> Array:
        return np.asarray(self.corner[::-1] * RESOLUTION)

    def touch(self, low: Array, high: Array) -> None:
        """Make room for the box between two points, which is about to be written."""
        first = np.floor(np.asarray(low)[::-1] / (RESOLUTION * TILE)).astype(np.int64)
        last = np.floor(np.asarray(high)[::-1] / (RESOLUTION * TILE)).astype(np.int64) + 1
        self._cover(first * TILE, last * TILE)
        self.unsaved.update((r, c) for r in range(first[0], last[0]) for c in range(first[1], last[1]))

    def wipe(self) -> None:
        self.mark_all_unsaved()
        self.cells[...] = 0

    def mark_all_unsaved(self) -> None:
        first, last = self.corner // TILE, (self.corner + self.cells.shape[:2]) // TILE
        self.unsaved.update((r, c) for r in range(first[0], last[0]) for c in range(first[1], last[1]))

    def window(self, corner: Array, shape: tuple[int, ...]) -> Array:
        """A view of the cells from `corner` on."""
        row, column = corner - self.corner
        return self.cells[row : row + shape[0], column : column + shape[1]]

    def unsaved_tiles(self) -> Iterator[tuple[Tile, Array]]:
        for tile in sorted(self.unsaved):
            yield tile, self.window(np.array(tile) * TILE, (TILE, TILE))

    def restore(self, tiles: Mapping[Tile, Array]) -> None:
        if tiles:
            corners = np.array(list(tiles)) * TILE
            self._cover(corners.min(axis=0), corners.max(axis=0) + TILE)
            for corner, cells in zip(corners, tiles.values(), strict=True):
                self.window(corner, (TILE, TILE))[...] = cells

    def _cover(self, first: Array, last: Array) -> None:
        old, old_corner = self.cells, self.corner
        if old.size:
            first, last = np.minimum(first, old_corner), np.maximum(last, old_corner + old.shape[:2])
        shape = tuple(int(n) for n in last - first)
        if shape == old.shape[:2]:
            return
        if shape[0] * shape[1] * RESOLUTION**2 > LARGEST_AREA:
            raise BadInput(
                f"The map would be {shape[1] * RESOLUTION:,.0f} by {shape[0] * RESOLUTION:,.0f} m, which is "
                f"over the limit of {LARGEST_AREA:,.0f} square metres; check that the poses are in metres."
            )
        self.cells, self.corner = np.zeros(shape + old.shape[2:], old.dtype), first
        if old.size:
            self.window(old_corner, old.shape)[...] = old
