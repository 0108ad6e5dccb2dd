"""Finds the robot on a known map by camera: keyviews suggest places, and the grid must not object."""

from dataclasses import dataclass

import numpy as np

from robot.geometry import Array, Pose, invert
from robot.mapping.agreement import agreement
from robot.mapping.atlas import Atlas
from robot.mapping.feature_matching import align
from robot.mapping.features import Features
from robot.mapping.sweep import Sweep
from robot.mapping.uncertainty import size
from robot.mapping.visual_slam import CONVINCING, most_alike, view_gaps

TRIED = 6
MEMORY = 40  # frames
SURE_INLIERS, SURE_FRAMES, LEAD = 70, 2, 2.5


@dataclass(frozen=True)
class Vote:
    frame: int
    map_from_scrap: Array
    inliers: int


class VisualSearch:
    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas
        self._votes: list[Vote] = []
        self._frames = 0

    def check(self, features: Features, hint: Array, *, planar: bool) -> Array | None:
        """map_from_base, if the keyviews around the hint agree that the robot is there."""
        everything = list(range(len(self._atlas.keyviews)))
        distances, angles = view_gaps(self._atlas, everything, hint @ features.camera)
        for index in np.argsort(distances + 2 * angles)[:4]:
            anchor, keyview = self._atlas.keyviews[index]
            map_from_anchor = self._atlas.graph.poses[anchor]
            alignment = align(
                keyview, features, planar=planar, guess=invert(map_from_anchor) @ hint, within=0.15
            )
            if alignment is not None and alignment.inliers >= CONVINCING:
                shift, turn = size(invert(hint) @ map_from_anchor @ alignment.pose)
                if shift < 0.15 and turn < 0.08:
                    return np.asarray(map_from_anchor @ alignment.pose)
        return None

    def vote(self, features: Features, scrap_from_base: Array, *, planar: bool) -> None:
        """Let a frame from a new viewpoint say where it might be."""
        self._frames += 1
        self._votes = [vote for vote in self._votes if vote.frame > self._frames - MEMORY]
        for index in most_alike(self._atlas, features, range(len(self._atlas.keyviews)), TRIED):
            anchor, keyview = self._atlas.keyviews[index]
            if (alignment := align(keyview, features, planar=planar)) is not None:
                map_from_base = self._atlas.graph.poses[anchor] @ alignment.pose
                self._votes.append(
                    Vote(self._frames, map_from_base @ invert(scrap_from_base), alignment.inliers)
                )

    def find(self, scrap_from_base: Array, sweeps: list[Sweep]) -> Array | None:
        """map_from_base, if one place wins clearly. The sweeps are recent depth, in the robot's frame."""
        places: list[tuple[Array, dict[int, int]]] = []
        for vote in sorted(self._votes, key=lambda vote: -vote.inliers):
            pose = vote.map_from_scrap @ scrap_from_base
            for place, inliers in places:
                shift, turn = size(invert(place) @ pose)
                if shift < 0.25 and turn < 0.1:
                    inliers.setdefault(vote.frame, vote.inliers)
                    break
            else:
                places.append((pose, {vote.frame: vote.inliers}))
        # Twin chairs and repeated tiles fool features, but the walls around them differ.
        places = [place for place in places if self._is_possible(place[0], sweeps)]
        places.sort(key=lambda place: -sum(place[1].values()))
        support = [sum(inliers.values()) for _, inliers in places[:2]] + [0, 0]
        if support[0] >= max(SURE_INLIERS, LEAD * support[1]) and len(places[0][1]) >= SURE_FRAMES:
            return places[0][0]
        return None

    def _is_possible(self, pose: Array, sweeps: list[Sweep]) -> bool:
        if not sweeps:
            return True
        beams = agreement(self._atlas.floor_map(), [sweep.moved(Pose.from_matrix(pose)) for sweep in sweeps])
        return beams.total >= 60 and beams.score > 0.45
