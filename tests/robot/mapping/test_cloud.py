import numpy as np
import trimesh

from robot.geometry import Pose
from robot.mapping.cloud import Surface, VoxelCloud, Voxels, write_ply
from robot.mapping.planes import label_surfaces
from tests.support.recordings import ROOM, frame_at


def room_cloud(times=1):
    cloud = VoxelCloud()
    for yaw in list(np.arange(8) * np.pi / 4) * times:
        frame = frame_at(0, Pose(yaw=yaw))
        cloud.add(frame, Pose(yaw=yaw).matrix() @ frame.base_from_camera)
    return cloud


def test_seeing_the_same_room_again_adds_no_voxels():
    assert len(room_cloud(3)) == len(room_cloud())


def test_floor_walls_and_a_table_top_are_told_apart():
    room = room_cloud().voxels()
    top = np.mgrid[0.5:1.3:0.04, 0:0.6:0.04, 0.74:0.75].reshape(3, -1).T
    sides = np.mgrid[-1:-0.99, 0:0.6:0.04, 0.1:0.7:0.04].reshape(3, -1).T  # of a low cupboard
    points = np.vstack([room.points, top, sides])
    normals = np.vstack(
        [room.normals, np.tile([0, 0, 1], (len(top), 1)), np.tile([1, 0, 0], (len(sides), 1))]
    )
    noisy = points + np.random.default_rng(0).normal(0, 0.008, points.shape)
    for lift in (0, -1.3):  # a handheld map's floor need not be at 0
        labels = label_surfaces(Voxels(noisy + np.array([0, 0, lift]), None, normals))
        seen, rest = labels[: len(room.points)], labels[len(room.points) :]
        on_wall = np.abs(room.points[:, None, :2] - ROOM[:, :2]).min(axis=(1, 2)) < 0.02
        assert (seen[on_wall] == Surface.WALL).mean() > 0.8
        assert (seen[~on_wall] == Surface.FLOOR).mean() > 0.8
        assert Surface.TABLE_TOP not in seen
        assert rest.tolist() == [Surface.TABLE_TOP] * len(top) + [Surface.OTHER] * len(sides)


def test_another_library_reads_the_ply(tmp_path):
    voxels = room_cloud().voxels()
    write_ply(tmp_path / "room.ply", voxels, label_surfaces(voxels))
    read = trimesh.load(tmp_path / "room.ply")
    assert np.allclose(read.vertices, voxels.points, atol=1e-5)
    assert read.colors[0, :3].tolist() == [200, 100, 50]
