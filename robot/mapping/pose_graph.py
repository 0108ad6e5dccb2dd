"""Anchors, the measurements between them, and the poses that fit those best."""

import heapq
import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import gtsam
import numpy as np

from robot.geometry import Array, Pose, invert
from robot.mapping.uncertainty import PLANAR, size

# How much a loop may raise the sum of squared, weighted errors. Beyond it the rest of the graph disagrees.
MOST_STRAIN, INSISTENT_STRAIN = 30.0, 1000.0


@dataclass(frozen=True)
class Edge:
    source: int
    target: int
    motion: Array  # source_from_target
    covariance: Array
    loop: bool = False  # made by recognising a place, so it may be false

    @cached_property
    def length(self) -> float:
        """A stand-in for the drift along this edge, as metres of ordinary driving."""
        shift, turn = size(self.motion)
        return max(min(shift, 1.0) + 0.1 * turn + 0.02, 50 * float(self.covariance[3, 3]))

    @cached_property
    def planar_factor(self) -> Any:
        noise = self._noise(self.covariance[PLANAR])
        return gtsam.BetweenFactorPose2(self.source, self.target, _pose2(self.motion), noise)

    @cached_property
    def spatial_factor(self) -> Any:
        noise = self._noise(self.covariance)
        return gtsam.BetweenFactorPose3(self.source, self.target, gtsam.Pose3(self.motion), noise)

    def _noise(self, covariance: Array) -> Any:
        gaussian = gtsam.noiseModel.Gaussian.Covariance((covariance + covariance.T) / 2)
        return gtsam.noiseModel.Robust.Create(gtsam.noiseModel.mEstimator.Huber.Create(3.0), gaussian)


class PoseGraph:
    def __init__(self) -> None:
        self.edges: list[Edge] = []
        self.fixed: set[int] = set()  # anchors whose poses were given, not estimated
        self.planar = True
        self.unsaved: set[int] = set()
        self.revision = 0  # grows whenever anchors move
        self._poses = np.zeros((16, 4, 4))
        self._edges_at: list[list[Edge]] = []

    def __len__(self) -> int:
        return len(self._edges_at)

    @property
    def poses(self) -> Array:
        """map_from_anchor, (n, 4, 4)."""
        return self._poses[: len(self)]

    def add(self, pose: Array, *, fixed: bool = False) -> int:
        anchor = len(self)
        if anchor == len(self._poses):
            self._poses = np.concatenate([self._poses, np.zeros_like(self._poses)])
        self._poses[anchor] = pose
        # Rounding errors in a rotation would double with each anchor that is placed from the last.
        turn = pose[:3, :3]
        self._poses[anchor, :3, :3] = turn @ (3 * np.eye(3) - turn.T @ turn) / 2
        self._edges_at.append([])
        self.unsaved.add(anchor)
        self.planar &= _is_flat(pose)
        if fixed:
            self.fixed.add(anchor)
        return anchor

    def connect(self, edge: Edge) -> None:
        self.edges.append(edge)
        self._edges_at[edge.source].append(edge)
        self._edges_at[edge.target].append(edge)

    def joined(self, a: int, b: int) -> bool:
        return a == b or any(b in (edge.source, edge.target) for edge in self._edges_at[a])

    def between(self, source: int, target: int) -> Array:
        return np.asarray(invert(self._poses[source]) @ self._poses[target])

    def around(self, anchor: int, reach: float, until: set[int] | None = None) -> dict[int, float]:
        """The anchors within `reach` along the edges, and how far each is, the nearest first.

        It stops early once all of `until` have been found.
        """
        wanted = {-1} if until is None else set(until)
        found: dict[int, float] = {}
        queue = [(0.0, anchor)]
        while queue and wanted:
            distance, here = heapq.heappop(queue)
            if here in found:
                continue
            found[here] = distance
            wanted.discard(here)
            for edge in self._edges_at[here]:
                there = edge.source + edge.target - here
                if there not in found and distance + edge.length <= reach:
                    heapq.heappush(queue, (distance + edge.length, there))
        return found

    def close_loop(self, edge: Edge, reach: float, *, insist: bool = False) -> bool:
        """Add an edge and bend the graph within `reach` of it to fit, unless that strains the graph."""
        region = self.around(edge.target, reach).keys() | {edge.source}
        poses, strain = self._solve(region, edge)
        if strain > (INSISTENT_STRAIN if insist else MOST_STRAIN):
            return False
        self.connect(edge)
        self.move(poses)
        return True

    def optimise(self, region: Collection[int] | None = None) -> None:
        """Fit the anchors of a region, or all of them, to the edges."""
        self.move(self._solve(range(len(self)) if region is None else region)[0])

    def move(self, poses: dict[int, Array]) -> None:
        for anchor, pose in poses.items():
            if np.abs(pose - self._poses[anchor]).max() > 1e-5:
                self._poses[anchor] = pose
                self.unsaved.add(anchor)
                self.planar &= _is_flat(pose)
        self.revision += 1

    def _solve(self, region: Collection[int], extra: Edge | None = None) -> tuple[dict[int, Array], float]:
        free = set(region) - self.fixed
        edges = list({id(edge): edge for anchor in sorted(free) for edge in self._edges_at[anchor]}.values())
        anchors = {
            end for edge in [*edges, *([extra] if extra else [])] for end in (edge.source, edge.target)
        }
        if not anchors:
            return {}, 0.0
        held = anchors - free or {min(anchors)}
        factors, values = gtsam.NonlinearFactorGraph(), gtsam.Values()
        rigid = gtsam.noiseModel.Isotropic.Sigma(3 if self.planar else 6, 1e-5)
        prior = gtsam.PriorFactorPose2 if self.planar else gtsam.PriorFactorPose3
        for anchor in sorted(anchors):
            pose = _pose2(self._poses[anchor]) if self.planar else gtsam.Pose3(self._poses[anchor])
            values.insert(anchor, pose)
            if anchor in held:
                factors.add(prior(anchor, pose, rigid))
        for edge in edges:
            factors.add(edge.planar_factor if self.planar else edge.spatial_factor)
        before = factors.error(values)
        if extra:
            factors.add(extra.planar_factor if self.planar else extra.spatial_factor)
        settings = gtsam.LevenbergMarquardtParams()
        settings.setMaxIterations(25)
        settings.setRelativeErrorTol(1e-3)
        settings.setAbsoluteErrorTol(1e-2)
        result = gtsam.LevenbergMarquardtOptimizer(factors, values, settings).optimize()
        poses = {anchor: self._matrix(result, anchor) for anchor in sorted(anchors - held)}
        strain = 2 * (factors.error(result) - before)
        return poses, strain if math.isfinite(strain) else math.inf

    def _matrix(self, values: Any, anchor: int) -> Array:
        if not self.planar:
            return np.asarray(values.atPose3(anchor).matrix())
        pose = values.atPose2(anchor)
        return Pose(pose.x(), pose.y(), pose.theta()).matrix()


def _is_flat(pose: Array) -> bool:
    return bool(abs(pose[2, 3]) < 1e-6 and pose[2, 2] > 1 - 1e-9)


def _pose2(matrix: Array) -> Any:
    return gtsam.Pose2(matrix[0, 3], matrix[1, 3], math.atan2(matrix[1, 0], matrix[0, 0]))
