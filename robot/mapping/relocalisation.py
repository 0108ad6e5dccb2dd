"""While the robot is lost, it maps its surroundings on a scrap map and looks for those in the real one."""

from collections import deque
from functools import cached_property

import numpy as np

from robot.geometry import Array, Pose, invert
from robot.mapping.agreement import agreement
from robot.mapping.atlas import FIRST, Atlas
from robot.mapping.depth_sweep import LASER_HEIGHT, sweep_from_depth
from robot.mapping.laser_search import LaserSearch
from robot.mapping.sweep import Sweep, thinned
from robot.mapping.tracker import Tracker
from robot.mapping.uncertainty import size
from robot.mapping.visual_search import VisualSearch
from robot.protocol import RobotSpec
from robot.sensors import Observation, Scan

RETRY = 3.0  # seconds, while the robot stands still
ENOUGH_OUTLINE = 90  # decimetres of wall and furniture, before their shape alone may place a camera


class Relocaliser:
    def __init__(self, atlas: Atlas, spec: RobotSpec | None, start: Array, *, likely: bool) -> None:
        """`start` is where the scrap map begins, and `likely` says that the robot is probably there."""
        self._atlas, self._likely, self._recorded = atlas, likely, spec is None
        scrap = Atlas()
        self.tracker = Tracker(scrap, spec, scrap.graph.add(start), np.eye(4), may_stray=False)
        self._visual_search = VisualSearch(atlas)
        self._tried: tuple[float, Array] | None = None
        self._tries = 0
        self._depth_sweeps: deque[Sweep] = deque(maxlen=24)  # on the scrap map

    def update(self, observation: Observation) -> Array | None:
        """map_from_base, once it is sure."""
        self.tracker.camera.latest = None
        self.tracker.update(observation)
        if observation.scan is not None:
            return self._by_laser(observation.scan)
        if observation.frame is not None:
            return self._by_camera(observation.frame.stamp, posed=observation.known_pose is not None)
        return None

    @cached_property
    def _laser_search(self) -> LaserSearch:
        return LaserSearch(self._atlas.structure())

    def _is_due(self, stamp: float, viewpoint: Array, shift: float, turn: float) -> bool:
        if self._tried is not None:
            moved, turned = size(invert(self._tried[1]) @ viewpoint)
            waited = abs(stamp - self._tried[0]) > RETRY and not self._recorded
            if moved < shift and turned < turn and not waited:
                return False
        self._tried, self._tries = (stamp, viewpoint), self._tries + 1
        return True

    def _by_laser(self, scan: Scan) -> Array | None:
        estimate, scrap = self.tracker.estimate, self.tracker.atlas
        patience = min(1 + self._tries / 4, 10) if self._recorded else 1  # a long log elsewhere stays cheap
        if not self._is_due(scan.stamp, estimate.matrix, 0.3 * patience, 0.5 * patience):
            return None
        here = estimate.pose
        anchors = [anchor for anchor in estimate.neighbours() if (anchor, FIRST) in scrap.sweeps][:12]
        sweeps = [scrap.sweeps[anchor, FIRST].moved(here.between(scrap.pose(anchor))) for anchor in anchors]
        found = self._laser_search.find([Sweep.from_scan(scan), *sweeps], here if self._likely else None)
        return None if found is None else found.matrix()

    def _by_camera(self, stamp: float, *, posed: bool) -> Array | None:
        tracker, footing = self.tracker, self.tracker.at(stamp)
        if tracker.camera.latest is None or footing is None:
            return None
        (features, image), wheeled = tracker.camera.latest, tracker.reading is not None
        then, now = tracker.atlas.graph.poses[footing[0]] @ footing[1], tracker.estimate.matrix
        if not self._is_due(stamp, then @ features.camera, 0.2, 0.25 if wheeled else 0.12):
            return None
        sweeps: list[Sweep] = []
        if wheeled:
            top = LASER_HEIGHT if self._atlas.laser.cells.size else tracker.camera.height
            self._depth_sweeps.append(
                sweep_from_depth(image, features.camera, top).moved(Pose.from_matrix(then))
            )
            sweeps = [sweep.moved(Pose.from_matrix(now).inverse()) for sweep in self._depth_sweeps]
        if self._likely and self._hint_is_possible(sweeps, now):
            found = self._visual_search.check(features, then, planar=wheeled)
            if found is not None:
                return now if posed else np.asarray(found @ invert(then) @ now)
        self._visual_search.vote(features, then, planar=wheeled)
        found = self._visual_search.find(now, sweeps)
        return found if found is not None or not wheeled else self._by_shape(sweeps, Pose.from_matrix(now))

    def _hint_is_possible(self, sweeps: list[Sweep], hint: Array) -> bool:
        beams = agreement(self._atlas.floor_map(), [sweep.moved(Pose.from_matrix(hint)) for sweep in sweeps])
        return beams.impossible <= 0.25 * beams.total

    def _by_shape(self, sweeps: list[Sweep], here: Pose) -> Array | None:
        """For bare rooms, and for maps that have no keyviews."""
        outline = len(thinned(np.vstack([sweep.surface for sweep in sweeps]), 0.1))
        if self._likely and outline >= 15:
            beams = agreement(self._atlas.structure(), [sweep.moved(here) for sweep in sweeps])
            if beams.score > 0.85:
                return here.matrix()
        if outline < ENOUGH_OUTLINE:
            return None
        found = self._laser_search.find(sweeps, here if self._likely else None)
        return None if found is None else found.matrix()
