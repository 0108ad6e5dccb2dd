"""While the robot is lost, it maps its surroundings on a scrap map and looks for those in the real one."""

from functools import cached_property

import numpy as np

from robot.geometry import Array
from robot.mapping.atlas import FIRST, Atlas
from robot.mapping.laser_search import LaserSearch
from robot.mapping.scan_matching import alike
from robot.mapping.sweep import Sweep
from robot.mapping.tracker import Tracker
from robot.protocol import RobotSpec
from robot.sensors import Observation, Scan


class Relocaliser:
    def __init__(self, atlas: Atlas, spec: RobotSpec | None, start: Array, *, likely: bool) -> None:
        """`start` is where the scrap map begins, and `likely` says that the robot is probably there."""
        self._atlas, self._likely = atlas, likely
        scrap = Atlas()
        self.tracker = Tracker(scrap, spec, scrap.graph.add(start), np.eye(4), may_stray=False)
        self._tried: tuple[float, Array] | None = None

    def update(self, observation: Observation) -> Array | None:
        """map_from_base, once it is sure."""
        self.tracker.update(observation)
        if observation.scan is not None:
            return self._by_laser(observation.scan)
        return self.tracker.estimate.matrix

    @cached_property
    def _laser_search(self) -> LaserSearch:
        return LaserSearch(self._atlas.structure())

    def _by_laser(self, scan: Scan) -> Array | None:
        estimate, scrap = self.tracker.estimate, self.tracker.atlas
        here = estimate.pose
        if self._tried and abs(scan.stamp - self._tried[0]) < 3 and alike(here, self._tried[1], 0.3, 0.5):
            return None
        self._tried = scan.stamp, here
        anchors = [anchor for anchor in estimate.neighbours() if (anchor, FIRST) in scrap.sweeps][:12]
        sweeps = [scrap.sweeps[anchor, FIRST].moved(here.between(scrap.pose(anchor))) for anchor in anchors]
        found = self._laser_search.find(sweeps or [Sweep.from_scan(scan)], here if self._likely else None)
        return None if found is None else found.matrix()
