"""A coloured voxel cloud of all that the camera has seen."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from robot.geometry import Array, transform
from robot.mapping.floor_map import OCCUPIED, FloorMap
from robot.sensors import Frame

VOXEL = 0.04
FARTHEST = 4.5  # depth is too noisy beyond this
STRIDE = 2
PENDING_POINTS = 1_000_000


class Surface(IntEnum):
    OTHER = 0
    FLOOR = 1
    WALL = 2
    TABLE_TOP = 3


@dataclass(frozen=True)
class Voxels:
    points: Array  # the mean of what fell in each voxel, (n, 3)
    colours: Array  # RGB bytes
    normals: Array  # unit, towards the cameras that saw it; zero where unknown


class VoxelCloud:
    """Its memory grows with the space that was seen, and not with the number of frames."""

    def __init__(self) -> None:
        self._sums: list[Array] = [np.zeros((0, 10))]  # position, colour, normal and count

    def __len__(self) -> int:
        return len(self._gathered())

    def add(self, frame: Frame, map_from_camera: Array) -> None:
        assert frame.depth is not None
        points = frame.intrinsics.unproject(frame.depth, STRIDE)
        seen = (points[..., 2] > 0) & (points[..., 2] < FARTHEST)
        normals = _normals(points)[seen] @ map_from_camera[:3, :3].T
        colours = frame.colour[::STRIDE, ::STRIDE][seen]
        self._take(transform(map_from_camera, points[seen]), colours, normals)

    def add_obstacles(self, floor_map: FloorMap) -> None:
        """A map from a laser alone has no heights, so its obstacles lie flat."""
        places = floor_map.centre_of(np.argwhere(floor_map.cells == OCCUPIED))
        points = np.column_stack([places, np.zeros(len(places))])
        self._take(points, np.full(points.shape, 128), np.zeros(points.shape))

    def voxels(self) -> Voxels:
        sums = self._gathered()
        lengths = np.maximum(np.linalg.norm(sums[:, 6:9], axis=1, keepdims=True), 1e-9)
        colours = np.rint(sums[:, 3:6] / sums[:, 9:]).astype(np.uint8)
        return Voxels(sums[:, :3] / sums[:, 9:], colours, sums[:, 6:9] / lengths)

    def _take(self, points: Array, colours: Array, normals: Array) -> None:
        self._sums.append(_by_voxel(np.column_stack([points, colours, normals, np.ones(len(points))])))
        if sum(map(len, self._sums[1:])) > max(PENDING_POINTS, len(self._sums[0])):
            self._gathered()

    def _gathered(self) -> Array:
        if len(self._sums) > 1:
            self._sums = [_by_voxel(np.concatenate(self._sums))]
        return self._sums[0]


def write_ply(path: Path, voxels: Voxels, surfaces: Array) -> None:
    floats, bytes_ = ("x", "y", "z", "nx", "ny", "nz"), ("red", "green", "blue", "label")
    vertices = np.rec.fromarrays(
        [*voxels.points.T, *voxels.normals.T, *voxels.colours.T, surfaces],
        dtype=np.dtype([(name, "<f4") for name in floats] + [(name, "u1") for name in bytes_]),
    )
    header = [
        "ply",
        "format binary_little_endian 1.0",
        "comment label: " + ", ".join(f"{kind.value} {kind.name.lower()}" for kind in Surface),
        f"element vertex {len(vertices)}",
        *(f"property float {name}" for name in floats),
        *(f"property uchar {name}" for name in bytes_),
        "end_header\n",
    ]
    path.write_bytes("\n".join(header).encode() + vertices.tobytes())


def _by_voxel(sums: Array) -> Array:
    # Voxels are centred on z = 0, so that noise does not spread the floor over two layers.
    cells = np.rint(sums[:, :3] / sums[:, 9:] / VOXEL).astype(np.int64) & (2**21 - 1)
    _, voxel = np.unique(cells[:, 0] << 42 | cells[:, 1] << 21 | cells[:, 2], return_inverse=True)
    return np.column_stack([np.bincount(voxel, column) for column in sums.T])


def _normals(points: Array, reach: int = 4) -> Array:
    """From neighbours several pixels off, as next-door ones differ mostly by noise."""
    height, width = points.shape[:2]
    padded = np.pad(points, ((reach, reach), (reach, reach), (0, 0)))

    def neighbours(down: int, across: int) -> Array:
        """Where the neighbour is across an edge or a hole, the point stands in for it."""
        shifted = padded[reach + down :, reach + across :][:height, :width]
        return np.where(np.abs(shifted[..., 2:] - points[..., 2:]) < 0.15 * points[..., 2:], shifted, points)

    downwards = neighbours(reach, 0) - neighbours(-reach, 0)
    normals = np.cross(downwards, neighbours(0, reach) - neighbours(0, -reach))
    return np.asarray(normals / np.maximum(np.linalg.norm(normals, axis=2, keepdims=True), 1e-12))
