import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from robot.geometry import BODY_FROM_OPTICAL, Pose, invert, transform, wrap
from robot.mapping.floor_map import FloorMap
from robot.recordings.timeline import PoseTimeline, pose_matrix, pose_sample
from robot.sensors import Intrinsics

poses = st.builds(Pose, st.floats(-50, 50), st.floats(-50, 50), st.floats(-10, 10))
seeds = st.integers(0, 10_000)


@given(poses, poses)
def test_poses_compose_as_their_matrices_do(a, b):
    np.testing.assert_allclose((a @ b).matrix(), a.matrix() @ b.matrix(), atol=1e-9)
    np.testing.assert_allclose((a @ a.between(b)).matrix(), b.matrix(), atol=1e-9)
    np.testing.assert_allclose(a.inverse().matrix(), invert(a.matrix()), atol=1e-9)
    np.testing.assert_allclose(a.apply(b.xy), transform(a.matrix(), [b.x, b.y, 0])[:2], atol=1e-9)


@given(poses)
def test_a_camera_looks_the_way_its_mount_faces(pose):
    camera = Pose.from_camera(pose.matrix() @ BODY_FROM_OPTICAL)
    np.testing.assert_allclose(camera.matrix(), pose.matrix(), atol=1e-9)


@given(st.floats(-1000, 1000))
def test_wrapping_keeps_the_direction(angle):
    assert abs(wrap(angle)) <= math.pi
    np.testing.assert_allclose(np.exp(1j * wrap(angle)), np.exp(1j * angle), atol=1e-9)


@given(poses, poses)
def test_turning_by_the_bearing_and_driving_the_distance_arrives(start, goal):
    end = start @ Pose(yaw=start.bearing_to(goal.xy)) @ Pose(start.distance_to(goal.xy))
    np.testing.assert_allclose(end.xy, goal.xy, atol=1e-9)


def rigid(dice):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(dice.normal(size=4)).as_matrix(), dice.normal(size=3)
    return matrix


@given(seeds)
def test_any_rigid_transform_inverts_and_survives_as_a_quaternion(seed):
    matrix = rigid(np.random.default_rng(seed))
    np.testing.assert_allclose(invert(matrix), np.linalg.inv(matrix), atol=1e-9)
    np.testing.assert_allclose(pose_matrix(pose_sample(matrix)), matrix, atol=1e-9)


@given(seeds, st.floats(0, 1))
def test_poses_interpolate_as_scipy_does(seed, share):
    dice, timeline = np.random.default_rng(seed), PoseTimeline()
    ends = np.array([rigid(dice), rigid(dice)])
    for stamp in (1, 0):
        timeline.add(stamp, pose_sample(ends[stamp]))
    between, turn = timeline.at(share), Slerp([0, 1], Rotation.from_matrix(ends[:, :3, :3]))(share)
    np.testing.assert_allclose(between[:3, :3], turn.as_matrix(), atol=1e-6)
    np.testing.assert_allclose(between[:3, 3], (1 - share, share) @ ends[:, :3, 3], atol=1e-9)


@given(seeds)
def test_a_pixel_lifted_by_its_depth_projects_back(seed):
    dice = np.random.default_rng(seed)
    lens = Intrinsics(*dice.uniform(5, 500, 2), *dice.uniform(0, 6, 2), 8, 6)
    points = lens.unproject(dice.uniform(0.2, 9, (6, 8))).reshape(-1, 3)
    np.testing.assert_allclose(lens.project(points), np.argwhere(np.ones((6, 8)))[:, ::-1], atol=1e-3)


@given(poses, poses, st.floats(0.01, 1))
def test_a_point_lies_within_its_cell(origin, point, resolution):
    floor = FloorMap(np.zeros((2, 2), np.int8), resolution, (origin.x, origin.y))
    assert np.abs(floor.centre_of(floor.cell_of(point.xy)) - point.xy).max() <= resolution / 2 + 1e-9
