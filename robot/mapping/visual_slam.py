"""Follows the robot by aligning each frame's features with those of the keyviews around it."""

import math
from collections.abc import Iterable

import numpy as np

from robot.geometry import Array, invert
from robot.mapping.atlas import Atlas
from robot.mapping.estimate import LEAST_NOISE, SPACING, Estimate
from robot.mapping.feature_matching import FEWEST_INLIERS, Alignment, align, likeness
from robot.mapping.features import Features
from robot.mapping.loops import LONGEST_LOOP, LoopCloser, drift
from robot.mapping.pose_graph import Edge
from robot.mapping.uncertainty import size, spread, to_vector

TRIED, USED = 5, 3  # keyviews for each frame
CONVINCING = 25  # inliers
HAND_NOISE = spread(0.15, 0.25)  # how a hand may move between frames


def view_gaps(atlas: Atlas, indices: list[int], camera: Array) -> tuple[Array, Array]:
    """How far each keyview's camera is from this one, and by what angle it looks elsewhere."""
    views = [atlas.keyviews[index] for index in indices]
    anchors = atlas.graph.poses[[anchor for anchor, _ in views]]
    cameras = anchors @ np.array([features.camera for _, features in views]).reshape(-1, 4, 4)
    distances = np.linalg.norm(cameras[:, :3, 3] - camera[:3, 3], axis=1)
    return distances, np.arccos((cameras[:, :3, 2] @ camera[:3, 2]).clip(-1, 1))


def most_alike(atlas: Atlas, features: Features, indices: Iterable[int], count: int) -> list[int]:
    scored = sorted((-likeness(features, atlas.keyviews[index][1]), index) for index in indices)
    return [index for _, index in scored[:count]]


class VisualSlam:
    def __init__(self, estimate: Estimate) -> None:
        self._estimate, self._atlas = estimate, estimate.atlas
        self._closer = LoopCloser(estimate)
        self._previous: tuple[int, Features, Array] | None = None  # anchor, features, their covariance
        self._links: list[tuple[int, Alignment]] = []
        self._unaided = estimate.anchor, estimate.offset, estimate.covariance
        self._conflict = False  # whether keyviews disagreed about the last frame
        self.expected = False  # whether a keyview was taken from much the same viewpoint

    def follow(self, features: Features, *, wheeled: bool) -> bool:
        """Correct the estimate by a frame, and say whether any keyview recognised it."""
        estimate = self._estimate
        if not wheeled:
            estimate.move(np.eye(4), HAND_NOISE)
        self._links, self._conflict = [], False
        tracked = not wheeled and self._follow_previous(features)
        self._unaided = estimate.anchor, estimate.offset, estimate.covariance
        near = self._nearby()
        distances, angles = view_gaps(self._atlas, near, estimate.matrix @ features.camera)
        self.expected = bool(((distances < 0.5) & (angles < 0.45)).any())
        for n in np.argsort(distances + 2 * angles, kind="stable")[:TRIED]:
            if distances[n] < 2.5 and angles[n] < 1.2 and len(self._links) < USED:
                self._use(near[n], features, wheeled)
        if not self._links and not tracked and not wheeled:
            for index in most_alike(self._atlas, features, near, 3):
                self._use(index, features, wheeled)
        return tracked or bool(self._links)

    def accept(self, map_from_base: Array, covariance: Array) -> None:
        """Take a pose that was found another way, and that already allows for the keyviews."""
        self._estimate.put(map_from_base, covariance)
        self._links = []

    def remember(self, features: Features, *, wheeled: bool, pose_is_known: bool, fixed: bool) -> None:
        """Keep the frame as a keyview if it shows something new, and look for a loop."""
        estimate = self._estimate
        distances, angles = view_gaps(self._atlas, self._nearby(), estimate.matrix @ features.camera)
        best = max((alignment.inliers for _, alignment in self._links), default=0)
        shift, turn = (0.6, 0.45) if wheeled or pose_is_known else (0.3, 0.25)
        if best < 2 * CONVINCING and not pose_is_known:
            shift, turn = shift / 2, turn / 2
        novel = len(features) >= 2 * FEWEST_INLIERS and not ((distances < shift) & (angles < turn)).any()
        anchor = estimate.nearest(SPACING if not novel else 0.15, math.pi if not novel else 0.2)
        # An unsure keyview needs an anchor of its own, which later frames can correct.
        if anchor is None or self._conflict or (novel and estimate.covariance[2, 2] > 0.012**2):
            self._drop_anchor(fixed)
        else:
            estimate.hang_on(anchor)
        if novel:
            self._atlas.keep_keyview(estimate.anchor, features.moved(estimate.offset))
        if not pose_is_known and len(features) >= CONVINCING:
            if (match := self.match_far(features, wheeled=wheeled)) is not None:
                self._closer.offer(*match)
            self._previous = estimate.anchor, features.moved(estimate.offset), estimate.covariance
        self._links = []

    def _nearby(self) -> list[int]:
        return [index for anchor in self._estimate.neighbours() for index in self._atlas.keyviews_at[anchor]]

    def _follow_previous(self, features: Features) -> bool:
        """With no wheels, the last frame does their job."""
        if self._previous is None:
            return False
        anchor, previous, covariance = self._previous
        alignment = align(previous, features, planar=False)
        if alignment is None or size(invert(self._expected(anchor)) @ alignment.pose)[0] > 1.5:
            return False
        self._estimate.put(
            self._atlas.graph.poses[anchor] @ alignment.pose, covariance + alignment.covariance
        )
        return True

    def _expected(self, anchor: int) -> Array:
        return np.asarray(invert(self._atlas.graph.poses[anchor]) @ self._estimate.matrix)

    def _use(self, index: int, features: Features, wheeled: bool) -> None:
        anchor, keyview = self._atlas.keyviews[index]
        estimate, guess = self._estimate, self._expected(anchor)
        way = estimate.neighbours()[anchor]
        doubt = estimate.covariance + spread(0.005, 0.002) * way
        shift, turn = np.sqrt(np.diag(doubt)[3:].max()), np.sqrt(np.diag(doubt)[:3].max())
        # A narrow look tells repeated patterns apart. A wide one survives a slipping wheel.
        alignment = align(keyview, features, planar=wheeled, guess=guess, within=0.04 + 2 * turn + shift)
        if (alignment is None or alignment.inliers < CONVINCING) and not self._links:
            wide = align(keyview, features, planar=wheeled, guess=guess, within=0.6 if wheeled else math.pi)
            if wide is not None and wide.inliers > 1.5 * (alignment.inliers if alignment else 0):
                alignment = wide
        if alignment is None:
            return
        off = to_vector(invert(guess) @ alignment.pose)
        surprise = float(off @ np.linalg.solve(doubt + alignment.covariance, off))
        if surprise > 16:
            if self._links and alignment.inliers >= CONVINCING and np.linalg.norm(off[3:]) < 0.15:
                self._links.append((anchor, alignment))
                self._conflict = True
            if self._links or alignment.inliers < 18 or np.linalg.norm(off[3:]) > 0.1 + 5 * shift:
                return
            estimate.covariance = estimate.covariance * surprise
            self._unaided = (*self._unaided[:2], self._unaided[2] + np.outer(off, off))
        estimate.fuse(off, alignment.covariance + spread(0.005, 0.002) * way)
        self._links.append((anchor, alignment))

    def _drop_anchor(self, fixed: bool) -> None:
        """The wheels and each keyview get an edge of their own, and the graph weighs them."""
        estimate, graph = self._estimate, self._atlas.graph
        if not self._links:
            estimate.drop_anchor(fixed=fixed)
            return
        before, offset, covariance = self._unaided
        anchor = graph.add(estimate.matrix, fixed=fixed)
        graph.connect(Edge(before, anchor, offset, covariance + LEAST_NOISE))
        for other, alignment in self._links:
            graph.connect(Edge(other, anchor, alignment.pose, alignment.covariance))
        estimate.stand_on(anchor)
        if self._conflict or anchor % 4 == 0:
            self._atlas.note_drawn()
            graph.optimise(list(estimate.neighbours())[:25])

    def match_far(self, features: Features, *, wheeled: bool) -> tuple[int, float, Array, Array] | None:
        """An anchor far along the graph that saw this, the way to it, map_from_base and its covariance."""
        estimate, atlas = self._estimate, self._atlas
        known, here = estimate.neighbours(), estimate.matrix
        apart = np.linalg.norm(atlas.graph.poses[:, :3, 3] - here[:3, 3], axis=1)
        anchors = [int(n) for n in np.argsort(apart)[:300] if apart[n] < 3.5 and n not in known]
        old = [index for anchor in anchors for index in atlas.keyviews_at[anchor]]
        distances, angles = view_gaps(atlas, old, here @ features.camera)
        facing = [old[n] for n in np.argsort(distances + 2 * angles)[:12] if angles[n] < 0.9 or not wheeled]
        for index in most_alike(atlas, features, facing, 2):
            anchor, keyview = atlas.keyviews[index]
            way = atlas.graph.around(estimate.anchor, LONGEST_LOOP, until={anchor}).get(anchor, LONGEST_LOOP)
            guess, (most_shift, most_turn) = self._expected(anchor), drift(way)
            within = most_turn + most_shift / 3 if wheeled else math.pi
            alignment = align(keyview, features, planar=wheeled, guess=guess, within=within)
            if alignment is None or alignment.inliers < CONVINCING:
                continue
            shift, turn = size(invert(guess) @ alignment.pose)
            if shift < most_shift and (turn < most_turn or not wheeled):
                covariance = alignment.covariance + spread(0.01, 0.004)
                return anchor, way, atlas.graph.poses[anchor] @ alignment.pose, covariance
        return None
