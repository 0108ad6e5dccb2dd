"""Where the robot is believed to be, relative to an anchor, and when that calls for another anchor."""

from collections.abc import Callable

import numpy as np

from robot.geometry import Array, Pose, invert
from robot.mapping.atlas import Atlas
from robot.mapping.pose_graph import Edge
from robot.mapping.uncertainty import carried, from_planar, from_vector, spread

SPACING = 0.5  # metres between anchors
NEIGHBOURHOOD = 8.0  # metres along the graph within which drift is too small to matter
LEAST_NOISE = spread(0.005, 0.002)


class Estimate:
    def __init__(self, atlas: Atlas, anchor: int, offset: Array) -> None:
        self.atlas = atlas
        self.anchor = anchor
        self.offset = offset  # anchor_from_base
        self.covariance = np.zeros((6, 6))
        self.slack = np.zeros((6, 6))  # more noise for the next edge, after a doubtful step
        self._neighbours: tuple[tuple[int, int], dict[int, float]] | None = None

    @property
    def matrix(self) -> Array:
        """map_from_base."""
        return np.asarray(self.atlas.graph.poses[self.anchor] @ self.offset)

    @property
    def pose(self) -> Pose:
        return Pose.from_matrix(self.matrix)

    def move(self, motion: Array, noise: Array) -> None:
        self.offset = self.offset @ motion
        self.covariance = carried(self.covariance, motion) + noise

    def put(self, map_from_base: Array, covariance: Array) -> None:
        self.offset = invert(self.atlas.graph.poses[self.anchor]) @ map_from_base
        self.covariance = covariance

    def fuse(self, off: Array, covariance: Array) -> None:
        """Weigh in a measurement that differs from the estimate by the vector `off`."""
        doubt = self.covariance + LEAST_NOISE
        gain = doubt @ np.linalg.inv(doubt + covariance)
        self.offset = self.offset @ from_vector(gain @ off)
        self.covariance = doubt - gain @ doubt

    def neighbours(self) -> dict[int, float]:
        """The anchors close to ours along the graph, with their distances, the nearest first."""
        key = (self.anchor, len(self.atlas.graph.edges))
        if self._neighbours is None or self._neighbours[0] != key:
            self._neighbours = key, self.atlas.graph.around(self.anchor, NEIGHBOURHOOD)
        return self._neighbours[1]

    def nearest(self, reach: float, turn: float, suits: Callable[[int], bool] | None = None) -> int | None:
        """A neighbouring anchor within `reach` and `turn` of the robot: ours if it will do."""
        anchors = np.fromiter(self.neighbours(), np.int64)
        poses, here = self.atlas.graph.poses[anchors], self.matrix
        distances = np.linalg.norm(poses[:, :3, 3] - here[:3, 3], axis=1)
        close = (distances < reach) & (poses[:, :3, 0] @ here[:3, 0] >= np.cos(turn) - 1e-9)
        distances[0] = 0
        ranked = anchors[close][np.argsort(distances[close], kind="stable")]
        return next((int(anchor) for anchor in ranked if suits is None or suits(int(anchor))), None)

    def hang_on(self, anchor: int) -> None:
        self.offset = self.atlas.graph.between(anchor, self.anchor) @ self.offset
        self.anchor, self.slack = anchor, np.zeros((6, 6))

    def drop_anchor(self, *, fixed: bool = False) -> int:
        graph = self.atlas.graph
        anchor = graph.add(self.matrix, fixed=fixed)
        graph.connect(Edge(self.anchor, anchor, self.offset, self.covariance + self.slack + LEAST_NOISE))
        self.stand_on(anchor)
        self.slack = np.zeros((6, 6))
        return anchor

    def stand_on(self, anchor: int) -> None:
        self.anchor, self.offset, self.covariance = anchor, np.eye(4), np.zeros((6, 6))

    def tie(self, other: int) -> None:
        """Record that our anchor and another agree as they stand, so that later corrections move both."""
        graph = self.atlas.graph
        if not graph.joined(other, self.anchor):
            covariance = from_planar(np.diag([0.04, 0.04, 0.015]) ** 2)
            graph.connect(Edge(other, self.anchor, graph.between(other, self.anchor), covariance))
