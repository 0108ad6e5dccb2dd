"""The rigid motion between two sets of features: matching, RANSAC, then weighted least squares."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from robot.geometry import Array, transform
from robot.mapping.features import Features
from robot.mapping.uncertainty import PLANAR, PLANAR_AXES, from_planar, from_vector, spread

FEWEST_INLIERS = 12
OUTLIER = 9.0  # a squared, weighted error in three dimensions
SHARED_NOISE = spread(0.006, 0.003)  # calibration and timing: more points do not average it away


@dataclass(frozen=True)
class Alignment:
    pose: Array  # takes the moving features' frame to the fixed features' frame
    covariance: Array
    inliers: int


def likeness(a: Features, b: Features) -> int:
    """A quick count of the strongest corners of `a` that have a clear twin in `b`."""
    best = a.descriptors[:150]
    return len(
        _pairs(_words(best), _words(b.descriptors), np.zeros((len(best), 3)), np.zeros((len(b), 3)), -1.0)
    )


def align(
    fixed: Features, moving: Features, *, planar: bool, guess: Array | None = None, within: float = math.pi
) -> Alignment | None:
    """With a guess, only corners within that angle of where it expects them are compared."""
    if min(len(fixed), len(moving)) < FEWEST_INLIERS:
        return None
    expected = transform(moving.camera if guess is None else guess @ moving.camera, moving.points)
    rays = [
        _unit(points - fixed.camera[:3, 3]) for points in (expected, transform(fixed.camera, fixed.points))
    ]
    pairs = _pairs(_words(moving.descriptors), _words(fixed.descriptors), *rays, math.cos(within) - 1e-9)
    ours, theirs = moving.placed(pairs[:, 0]), fixed.placed(pairs[:, 1])
    if planar:
        level = np.abs(ours[0][:, 2] - theirs[0][:, 2]) < 0.03 + 3 * np.sqrt((ours[1] + theirs[1])[:, 2, 2])
        ours, theirs = (ours[0][level], ours[1][level]), (theirs[0][level], theirs[1][level])
    if len(ours[0]) < FEWEST_INLIERS:
        return None
    poses = _hypotheses(ours[0], theirs[0], planar)
    if guess is not None:
        poses = np.concatenate([guess[None], poses])
    scores = [_linearise(pose, *ours, *theirs, 0.02)[2] for pose in poses]
    return _refine(poses[np.argmax(scores)], ours, theirs, planar)


def _hypotheses(ours: Array, theirs: Array, planar: bool) -> Array:
    """Poses from random samples, of those that keep their shape best from one view to the other."""
    samples = np.random.default_rng(0).integers(len(ours), size=(600, 2 if planar else 3))
    a, b = ours[samples], theirs[samples]
    sides_a, sides_b = (np.linalg.norm(points - np.roll(points, 1, axis=1), axis=2) for points in (a, b))
    chosen = np.argsort(((np.abs(sides_a - sides_b) + 0.02) / (sides_a + 1e-6)).max(axis=1))[:60]
    axes = 2 if planar else 3
    a, b = a[chosen, :, :axes], b[chosen, :, :axes]
    middle_a, middle_b = a.mean(axis=1, keepdims=True), b.mean(axis=1, keepdims=True)
    u, _, vt = np.linalg.svd((b - middle_b).transpose(0, 2, 1) @ (a - middle_a))
    u[:, :, -1] *= np.sign(np.linalg.det(u @ vt))[:, None]
    poses = np.tile(np.eye(4), (len(a), 1, 1))
    poses[:, :axes, :axes] = u @ vt
    poses[:, :axes, 3] = (middle_b - middle_a @ (u @ vt).transpose(0, 2, 1))[:, 0]
    return poses


def _refine(
    pose: Array, ours: tuple[Array, Array], theirs: tuple[Array, Array], planar: bool
) -> Alignment | None:
    axes = PLANAR_AXES if planar else list(range(6))
    for slack in (0.04, 0.02, 0.01, 0.005, 0.0, 0.0, 0.0):
        hessian, gradient, _, inliers = _linearise(pose, *ours, *theirs, slack)
        hessian += np.eye(6)
        step = np.zeros(6)
        step[axes] = np.linalg.solve(hessian[np.ix_(axes, axes)], -gradient[axes])
        pose = pose @ from_vector(step)
    if inliers < FEWEST_INLIERS:
        return None
    covariance = 3 * (from_planar(np.linalg.inv(hessian[PLANAR])) if planar else np.linalg.inv(hessian))
    return Alignment(pose, covariance + SHARED_NOISE, inliers)


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-12))


def _words(descriptors: Array) -> Array:
    return np.ascontiguousarray(descriptors).view(np.uint64)


@njit(cache=True)
def _pairs(ours: Array, theirs: Array, our_rays: Array, their_rays: Array, least_cos: float) -> Array:
    """Rows of (ours, theirs) that are each other's nearest, and clearly nearer than the next."""
    u = np.uint64
    suitor, suitor_distance = np.full(len(theirs), -1), np.full(len(theirs), 70)
    for i in range(len(ours)):
        best, second, chosen = 256, 256, 0
        x, y, z = our_rays[i, 0], our_rays[i, 1], our_rays[i, 2]
        for j in range(len(theirs)):
            if x * their_rays[j, 0] + y * their_rays[j, 1] + z * their_rays[j, 2] < least_cos:
                continue
            distance = 0
            for word in range(4):  # the compiler knows this way of counting bits, and uses one instruction
                bits = ours[i, word] ^ theirs[j, word]
                bits -= (bits >> u(1)) & u(0x5555555555555555)
                bits = (bits & u(0x3333333333333333)) + ((bits >> u(2)) & u(0x3333333333333333))
                bits = (bits + (bits >> u(4))) & u(0x0F0F0F0F0F0F0F0F)
                distance += int(np.int64((bits * u(0x0101010101010101)) >> u(56)))
            if distance < best:
                best, second, chosen = distance, best, j
            elif distance < second:
                second = distance
        if best < 0.85 * second and len(theirs) and best < suitor_distance[chosen]:
            suitor[chosen], suitor_distance[chosen] = i, best
    taken = np.flatnonzero(suitor >= 0)
    return np.column_stack((suitor[taken], taken))


@njit(cache=True, fastmath=True)
def _linearise(
    pose: Array, ours: Array, our_noise: Array, theirs: Array, their_noise: Array, slack: float
) -> tuple[Array, Array, float, int]:
    """The normal equations in the moving frame, a soft count of the inliers, and a hard one."""
    hessian, gradient, score, inliers = np.zeros((6, 6)), np.zeros(6), 0.0, 0
    error, noise, weight, slope = np.zeros(3), np.zeros((3, 3)), np.zeros((3, 3)), np.zeros((3, 6))
    slope[0, 3] = slope[1, 4] = slope[2, 5] = 1.0
    for n in range(len(ours)):
        for i in range(3):
            error[i] = ours[n, i]
            for k in range(3):
                error[i] -= pose[k, i] * (theirs[n, k] - pose[k, 3])
            for j in range(3):
                noise[i, j] = our_noise[n, i, j] + slack**2 * (i == j)
                for k in range(3):
                    for m in range(3):
                        noise[i, j] += pose[k, i] * their_noise[n, k, m] * pose[m, j]
        for i in range(3):
            for j in range(3):
                a, b, c, d = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
                weight[i, j] = noise[a, c] * noise[b, d] - noise[a, d] * noise[b, c]
        determinant = noise[0, 0] * weight[0, 0] + noise[0, 1] * weight[0, 1] + noise[0, 2] * weight[0, 2]
        squared = 0.0
        for i in range(3):
            for j in range(3):
                squared += error[i] * weight[i, j] * error[j] / determinant
        if squared > 3 * OUTLIER:
            continue
        inliers += squared < OUTLIER
        trust = 1 / (1 + squared / 3)
        score += trust
        x, y, z = ours[n, 0], ours[n, 1], ours[n, 2]
        slope[0, 1], slope[0, 2], slope[1, 0], slope[1, 2], slope[2, 0], slope[2, 1] = z, -y, -z, x, y, -x
        for i in range(3):
            for j in range(3):
                for k in range(6):
                    term = slope[i, k] * weight[i, j] * trust / determinant
                    gradient[k] += term * error[j]
                    for m in range(6):
                        hessian[k, m] += term * slope[j, m]
    return hessian, gradient, score, inliers
