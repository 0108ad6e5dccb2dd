"""Keep-out zones as outlines on the map, and as cells."""

from collections.abc import Sequence

import cv2
import numpy as np

from robot.errors import BadInput
from robot.geometry import Array
from robot.mapping.floor_map import OCCUPIED, FloorMap

MAX_RECTANGLES = 20_000


def outlines_of(mask: FloorMap) -> list[Array]:
    """Rectangles that cover exactly the occupied cells of a Nav2 keep-out mask."""
    edges = np.diff(np.pad(mask.cells == OCCUPIED, ((0, 1), (1, 1))).view(np.int8), axis=1)
    since: dict[tuple[int, int], int] = {}  # the row at which each run of columns began
    outlines = []
    for row, changes in enumerate(edges):
        runs = {(left, right) for left, right in np.flatnonzero(changes).reshape(-1, 2).tolist()}
        for left, right in sorted(since.keys() - runs):
            # A little inside, so that no corner falls into the next cell.
            x0, y0, x1, y1 = left + 0.01, since.pop((left, right)) + 0.01, right - 0.01, row - 0.01
            outlines.append(
                np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]) * mask.resolution + mask.origin
            )
        since.update((run, row) for run in runs - since.keys())
        if len(outlines) + len(since) > MAX_RECTANGLES:
            raise BadInput(
                f"The keep-out mask has more than the limit of {MAX_RECTANGLES:,} rectangular parts."
            )
    return outlines


def cells_under(outlines: Sequence[Array], floor: FloorMap) -> Array:
    covered = np.zeros(floor.cells.shape, np.uint8)
    corners = floor.cell_of(np.concatenate([np.empty((0, 2)), *outlines]))[:, ::-1].clip(-(10**6), 10**6)
    corners, first = np.ascontiguousarray(corners, np.int32), 0
    for outline in outlines:  # one by one, since two that overlap would cancel out
        cv2.fillPoly(covered, [corners[first : first + len(outline)]], 1)
        first += len(outline)
    return covered.view(bool)
