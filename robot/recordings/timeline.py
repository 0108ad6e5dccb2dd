"""Pairs streams by time, and gives a pose at any stamp between two samples."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from robot.geometry import Array


def nearest(stamps: Sequence[float], stamp: float, tolerance: float) -> int | None:
    """The index of the closest of the sorted `stamps`, if it is close enough."""
    after = bisect_left(stamps, stamp)
    around = [index for index in (after - 1, after) if 0 <= index < len(stamps)]
    best = min(around, key=lambda index: abs(stamps[index] - stamp), default=None)
    return best if best is not None and abs(stamps[best] - stamp) <= tolerance else None


def pose_matrix(sample: Sequence[float] | Array) -> Array:
    """A 4x4 transform from x, y, z, qx, qy, qz, qw."""
    x, y, z, w = np.asarray(sample[3:], float) / np.linalg.norm(sample[3:])
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), sample[0]],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), sample[1]],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), sample[2]],
            [0, 0, 0, 1],
        ]
    )


def pose_sample(matrices: Array) -> Array:
    """x, y, z, qx, qy, qz, qw of one transform or many."""
    from scipy.spatial.transform import Rotation

    rotation = Rotation.from_matrix(np.array(matrices[..., :3, :3])).as_quat(canonical=True)
    return np.concatenate([matrices[..., :3, 3], rotation], axis=-1)


def is_pose(sample: Sequence[float] | Array) -> bool:
    """Lost trackers and unset messages write NaN or a zero quaternion."""
    values = np.asarray(sample, float)
    return len(values) == 7 and bool(np.abs(values).max() < 1e9 and 0.9 < values[3:] @ values[3:] < 1.1)


class PoseTimeline:
    """Poses of one frame in another. Samples may be added in any order."""

    def __init__(self, max_gap: float = 1.0, tolerance: float = 0.05) -> None:
        self.stamps: list[float] = []
        self._samples: list[Array] = []
        self._max_gap = max_gap  # the longest silence to interpolate across
        self._tolerance = tolerance  # how long a sample holds where there is none on the other side

    def add(self, stamp: float, sample: Sequence[float] | Array) -> None:
        index = bisect_left(self.stamps, stamp)
        self.stamps.insert(index, stamp)
        self._samples.insert(index, np.array(sample, float))

    def drop_before(self, stamp: float) -> None:
        """Free old samples, but keep the last of them to interpolate from."""
        stale = max(bisect_left(self.stamps, stamp) - 1, 0)
        del self.stamps[:stale], self._samples[:stale]

    def carried(self, offset: Array | None) -> list[tuple[float, tuple[float, ...]]]:
        """The stamps and samples of another frame, which rides on this one at `offset`."""
        samples = self._samples
        if offset is not None:
            samples = list(pose_sample(np.array([pose_matrix(sample) for sample in samples]) @ offset))
        return [(stamp, tuple(sample)) for stamp, sample in zip(self.stamps, samples, strict=True)]

    def at(self, stamp: float) -> Array | None:
        after = bisect_left(self.stamps, stamp)
        if 0 < after < len(self.stamps) and self.stamps[after] - self.stamps[after - 1] <= self._max_gap:
            share = (stamp - self.stamps[after - 1]) / (self.stamps[after] - self.stamps[after - 1])
            return pose_matrix(_between(self._samples[after - 1], self._samples[after], share))
        index = nearest(self.stamps, stamp, self._tolerance)
        return None if index is None else pose_matrix(self._samples[index])


def _between(first: Array, second: Array, share: float) -> Array:
    """Linear in position and spherical in rotation."""
    start, end = first[3:] / np.linalg.norm(first[3:]), second[3:] / np.linalg.norm(second[3:])
    if start @ end < 0:
        end = -end
    angle = np.arccos(min(start @ end, 1.0))
    rotation = start if angle < 1e-7 else np.sin((1 - share) * angle) * start + np.sin(share * angle) * end
    return np.concatenate([first[:3] + share * (second[:3] - first[:3]), rotation])
