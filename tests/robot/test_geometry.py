import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from robot.geometry import BODY_FROM_OPTICAL, Pose, invert, transform

poses = st.builds(Pose, st.floats(-50, 50), st.floats(-50, 50), st.floats(-10, 10))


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
