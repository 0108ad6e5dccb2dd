"""Covariances of poses: 6x6, over turns about x, y, z and then shifts, in the pose's own frame."""

import numpy as np
from scipy.spatial.transform import Rotation

from robot.geometry import Array, invert

PLANAR_AXES = [3, 4, 2]  # x, y, yaw
PLANAR = np.ix_(PLANAR_AXES, PLANAR_AXES)


def spread(shift: float, turn: float) -> Array:
    """The covariance for these standard deviations along and about every axis."""
    return np.diag([turn**2] * 3 + [shift**2] * 3)


def from_planar(covariance: Array) -> Array:
    full = spread(1e-3, 1e-3)
    full[PLANAR] = covariance
    return full


def carried(covariance: Array, motion: Array) -> Array:
    """The covariance of `pose @ motion`, given that of `pose`."""
    back = invert(motion)
    x, y, z = back[:3, 3]
    adjoint = np.zeros((6, 6))
    adjoint[:3, :3] = adjoint[3:, 3:] = back[:3, :3]
    adjoint[3:, :3] = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ back[:3, :3]
    return np.asarray(adjoint @ covariance @ adjoint.T)


def to_vector(motion: Array) -> Array:
    return np.concatenate([Rotation.from_matrix(motion[:3, :3]).as_rotvec(), motion[:3, 3]])


def from_vector(vector: Array) -> Array:
    motion = np.eye(4)
    motion[:3, :3], motion[:3, 3] = Rotation.from_rotvec(vector[:3]).as_matrix(), vector[3:]
    return motion


def size(motion: Array) -> tuple[float, float]:
    """How far a motion shifts, and how far it turns."""
    cos = (motion[0, 0] + motion[1, 1] + motion[2, 2] - 1) / 2
    return float(np.linalg.norm(motion[:3, 3])), float(np.arccos(min(max(cos, -1.0), 1.0)))
