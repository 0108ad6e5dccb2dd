"""How promising each cell is for each target, gathered from whole views (Wang et al., equations 1 to 4)."""

import numpy as np
from scipy.special import expit

from robot.geometry import Array
from robot.mapping.floor_map import FloorMap
from robot.planning.sight import Sight

REACH = 5.0
HALF_LIFE = 3.0  # tau: views of a cell that found nothing, after which its value is halved
DECAY_WIDTH = 1.0  # kappa


class ValueMap:
    def __init__(self, floor: FloorMap, targets: int, field_of_view: float) -> None:
        self.values = np.zeros((targets, *floor.cells.shape), np.float32)
        self.confidence = np.zeros(floor.cells.shape, np.float32)
        self.updates = np.zeros(floor.cells.shape, np.int32)
        self._sight, self._field = Sight(floor, REACH), field_of_view

    def cone(self, camera: Array) -> tuple[Array, Array]:
        """The rows and columns of the cells that a camera (x, y, heading) sees."""
        rows, columns = np.nonzero(self._sight.seen_from(camera, self._field))
        return rows, columns

    def update(self, camera: Array, readings: Array) -> None:
        """Blend in one view's value for each target. It counts most along the optical axis."""
        rows, columns = self.cone(camera)
        offsets = self._sight.floor.centre_of(np.column_stack([rows, columns])) - camera[:2]
        off_axis = (np.arctan2(offsets[:, 1], offsets[:, 0]) - camera[2] + np.pi) % (2 * np.pi) - np.pi
        now = np.cos(np.clip(off_axis / (self._field / 2), -1, 1) * np.pi / 2) ** 2 + 1e-6
        before = self.confidence[rows, columns]
        blended = now * readings[:, None] + before * self.values[:, rows, columns]
        self.values[:, rows, columns] = blended / (now + before)
        self.confidence[rows, columns] = (now**2 + before**2) / (now + before)
        self.updates[rows, columns] += 1

    def shared(self) -> Array:
        """The targets' layers, each normalised, added up and normalised again to a peak of 1."""
        totals = self.values.sum(axis=(1, 2), keepdims=True)
        added = (self.values / np.maximum(totals, 1e-9)).sum(axis=0)
        return np.asarray(added / max(added.max(), 1e-12))

    def decay(self) -> Array:
        """What is left of each cell's value, from 1 down to 0."""
        return np.asarray(expit((HALF_LIFE - self.updates) / DECAY_WIDTH))
