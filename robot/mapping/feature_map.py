"""A 2D map of image features: each cell has the mean feature of what was seen in or above it."""

from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from robot.geometry import Array, transform
from robot.mapping.floor_map import FloorMap
from robot.mapping.grid import RESOLUTION
from robot.sensors import Frame

CONVERGED_RATIO = 1.1
FARTHEST = 5.0
_HEIGHTS = (-0.15, 2.0)  # no ceiling
_COLUMNS = 320
_SPAN = 2**24  # cells along each axis; a cell's row and column are kept as one number


class FeatureModel(Protocol):
    def features(self, image: Array) -> Array: ...

    def uncertainty(self, features: Array) -> Array: ...


class FeatureMap:
    """Only cells that have been seen take room."""

    def __init__(self, model: FeatureModel) -> None:
        self._model = model
        self._keys = np.zeros(0, np.int64)  # sorted
        self._slots = np.zeros(0, np.int64)  # each key's row in the tables
        self._means = np.zeros((0, 0), np.float16)
        self._views, self._scores, self._converged = np.zeros(0), np.zeros(0), np.zeros(0, bool)

    def add(self, frame: Frame, map_from_camera: Array) -> None:
        assert frame.depth is not None
        stride = max(round(frame.intrinsics.width / _COLUMNS), 1)
        optical = frame.intrinsics.unproject(np.nan_to_num(frame.depth, posinf=0, neginf=0), stride)
        rows, columns = np.nonzero((optical[..., 2] > 0) & (optical[..., 2] < FARTHEST))
        points = transform(map_from_camera, optical[rows, columns])
        wanted = (points[:, 2] > _HEIGHTS[0]) & (points[:, 2] < _HEIGHTS[1])
        if not wanted.any():
            return
        features = self._model.features(frame.colour)
        down, across, dimensions = features.shape
        patches = rows * down // optical.shape[0] * across + columns * across // optical.shape[1]
        keys, cells, counts = np.unique(_keys_of(points[wanted]), return_inverse=True, return_counts=True)
        shares = csr_array(
            (1 / counts[cells], (cells, patches[wanted])), (len(keys), down * across), np.float32
        )
        seen = shares @ features.reshape(-1, dimensions)
        slots = self._slots_for(keys, dimensions)
        self._views[slots] += 1
        means = self._means[slots].astype(np.float32)
        means += (seen - means) / self._views[slots, None].astype(np.float32)
        scores = self._model.uncertainty(means)
        # Some things stay uncertain however often they are seen, so a score that has stopped falling is done.
        self._converged[slots] |= self._scores[slots] < CONVERGED_RATIO * scores
        self._means[slots], self._scores[slots] = means, scores

    def has_feature(self, floor: FloorMap) -> Array:
        return self._layer(floor, np.ones(len(self._scores), bool), False)

    def scores(self, floor: FloorMap) -> Array:
        """Each cell's normalised entropy, which is 1 where there is no feature."""
        return self._layer(floor, self._scores, 1.0)

    def unsettled_scores(self, floor: FloorMap) -> Array:
        return self._layer(floor, self._scores * ~self._converged, 1.0)

    def _layer(self, floor: FloorMap, values: Array, unseen: float) -> Array:
        layer = np.full(floor.cells.shape, unseen, values.dtype)
        if len(self._keys):
            keys = _keys_of(floor.centre_of(np.moveaxis(np.indices(layer.shape), 0, -1)))
            at = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
            held = self._keys[at] == keys
            layer[held] = values[self._slots[at[held]]]
        return layer

    def _slots_for(self, keys: Array, dimensions: int) -> Array:
        new = np.setdiff1d(keys, self._keys, assume_unique=True)
        used, at = len(self._keys), np.searchsorted(self._keys, new)
        self._keys = np.insert(self._keys, at, new)
        self._slots = np.insert(self._slots, at, used + np.arange(len(new)))
        if len(self._keys) > len(self._scores):
            more = len(self._keys) * 3 // 2 - len(self._scores)
            self._means = np.pad(self._means.reshape(-1, dimensions), ((0, more), (0, 0)))
            self._views, self._converged = np.pad(self._views, (0, more)), np.pad(self._converged, (0, more))
            self._scores = np.pad(self._scores, (0, more), constant_values=1.0)
        return np.asarray(self._slots[np.searchsorted(self._keys, keys)])


def _keys_of(points: Array) -> Array:
    cells = np.floor(points[..., :2] / RESOLUTION).astype(np.int64) + _SPAN // 2
    return np.asarray(cells[..., 1] * _SPAN + cells[..., 0])
