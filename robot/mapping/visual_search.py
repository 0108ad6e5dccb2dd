"""Finds the robot on a known map by camera: keyviews suggest places, and the grid must not object."""

from dataclasses import dataclass

import numpy as np

from robot.geometry import Array, Pose, invert
from robot.mapping.agreement import agreement
from robot.mapping.atlas import Atlas
from robot.mapping.feature_matching import Alignment, align
from robot.mapping.features import Features
from robot.mapping.sweep import Sweep
from robot.mapping.uncertainty import carried, size, spread
from robot.mapping.visual_slam import CONVINCING, most_alike, view_gaps

TRIED = 6
MEMORY = 40  # frames
SURE_INLIERS, SURE_FRAMES, LEAD = 70, 2, 2.5
SURE_SHIFT, SURE_TURN = 0.08, 0.035  # standard deviations
DRIFT = spread(0.01, 0.008)  # of the scrap map, from one frame to the next


@dataclass(frozen=True)
class Vote:
    frame: int
    scrap_from_base: Array
    map_from_base: Array
    alignment: Alignment


@dataclass(frozen=True)
class _Place:
    """Votes that agree, at the pose of the most precise of them."""

    pose: Array
    doubt: float  # 1 is as imprecise as may be
    inliers: dict[int, int]  # by frame

    @property
    def support(self) -> int:
        return sum(self.inliers.values())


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
                self._votes.append(Vote(self._frames, scrap_from_base, map_from_base, alignment))

    def find(self, scrap_from_base: Array, sweeps: list[Sweep]) -> Array | None:
        """map_from_base, if one place wins clearly. The sweeps are recent depth, in the robot's frame."""
        # Twin chairs and repeated tiles fool features, but the walls around them differ.
        places = [place for place in self._places(scrap_from_base) if self._is_possible(place.pose, sweeps)]
        if not places:
            return None
        best, *rivals = sorted(places, key=lambda place: -place.support)
        wins = best.support >= max(SURE_INLIERS, LEAD * rivals[0].support if rivals else 0)
        return best.pose if wins and len(best.inliers) >= SURE_FRAMES and best.doubt <= 1 else None

    def _places(self, scrap_from_base: Array) -> list[_Place]:
        """Many corners on one far thing tell the room, but less of the pose than a few that lie apart."""
        places: list[_Place] = []
        claims = [self._claim(vote, scrap_from_base) for vote in self._votes]
        for claim in sorted(claims, key=lambda claim: claim.doubt):
            for place in places:
                shift, turn = size(invert(place.pose) @ claim.pose)
                if shift < 0.25 and turn < 0.1:
                    for frame, inliers in claim.inliers.items():
                        place.inliers[frame] = max(place.inliers.get(frame, 0), inliers)
                    break
            else:
                places.append(claim)
        return places

    def _claim(self, vote: Vote, scrap_from_base: Array) -> _Place:
        """Where one vote puts the robot now."""
        since = invert(vote.scrap_from_base) @ scrap_from_base
        covariance = carried(vote.alignment.covariance, since) + DRIFT * (self._frames - vote.frame)
        turn, shift = (
            np.linalg.eigvalsh(part)[-1] ** 0.5 for part in (covariance[:3, :3], covariance[3:, 3:])
        )
        doubt = float(max(shift / SURE_SHIFT, turn / SURE_TURN))
        return _Place(vote.map_from_base @ since, doubt, {vote.frame: vote.alignment.inliers})

    def _is_possible(self, pose: Array, sweeps: list[Sweep]) -> bool:
        if not sweeps:
            return True
        beams = agreement(self._atlas.floor_map(), [sweep.moved(Pose.from_matrix(pose)) for sweep in sweeps])
        return beams.total >= 60 and beams.score > 0.45
