"""Follows the robot by matching each scan to a submap of the anchors around it."""

import math

import numpy as np

from robot.geometry import Array, Pose
from robot.mapping.agreement import agreement, beams_through_one_gap, surface_of
from robot.mapping.atlas import FIRST, LATEST
from robot.mapping.estimate import SPACING, Estimate
from robot.mapping.laser_loops import LaserLoops, gather
from robot.mapping.scan_matching import Match, Submap, alike
from robot.mapping.sweep import FARTHEST, Sweep
from robot.mapping.uncertainty import PLANAR, from_planar
from robot.sensors import Scan

FEWEST_POINTS = 12
LONGEST_PAUSE = 0.35  # seconds between matches while nothing moves
LONGEST_STALL = 4  # scans
LEAST_DOUBT = np.diag([0.02, 0.02, 0.015]) ** 2
SLACK = from_planar(np.diag([0.15, 0.15, 0.05]) ** 2)
LOOSE = np.eye(3) * 25  # as information


class LaserSlam:
    def __init__(self, estimate: Estimate, *, may_stray: bool) -> None:
        self._estimate, self._atlas = estimate, estimate.atlas
        self._may_stray = may_stray
        self._loops = LaserLoops(estimate)
        self._adopted = surface_of(self._atlas.adopted) if self._atlas.adopted else np.zeros((0, 4))
        self._submap: tuple[tuple[int, ...], Submap | None] | None = None
        self._last: tuple[Scan, Pose] | None = None
        self._usual_fit = 0.8
        self._refreshed = estimate.anchor
        self.stride = Pose()  # the motion between the last two matches
        self._stalled = 0  # scans in a row that showed motion which the wheels have yet to report
        self.doubts = 0  # scans in a row that contradict the map

    def is_due(self, scan: Scan) -> bool:
        """Whether the robot has moved, the scene has changed or time has passed since the last match."""
        if self._last is None or self.doubts:
            return True
        last, pose = self._last
        if abs(scan.stamp - last.stamp) > LONGEST_PAUSE or len(scan.ranges) != len(last.ranges):
            return True
        if not alike(pose, self._estimate.pose, 0.07, 0.04):
            return True
        with np.errstate(invalid="ignore"):
            return bool(np.count_nonzero(np.abs(scan.ranges - last.ranges) > 0.15) > 0.25 * len(scan.ranges))

    def add(self, scan: Scan, *, pose_is_known: bool) -> None:
        sweep = Sweep.from_scan(scan)
        usable = len(sweep.surface) >= FEWEST_POINTS
        silent = self._last is not None and alike(self._last[1], self._estimate.pose, 1e-6, 1e-6)
        # Wheels that report nothing at all just after brisk motion have stalled: no robot stops so fast.
        if silent and not alike(self.stride, Pose(), 0.1, 0.1) and self._stalled < LONGEST_STALL:
            self._estimate.move(self.stride.matrix(), SLACK / 9)
        fit = self._follow(sweep) if usable and not pose_is_known else 1.0
        if self._last is not None:
            stride = self._last[1].between(self._estimate.pose)
            self.stride = stride if usable and not self.doubts and alike(stride, Pose(), 1.0, 1.0) else Pose()
        self._stalled = self._stalled + 1 if silent and not alike(self.stride, Pose(), 0.04, 0.04) else 0
        if not self.doubts:
            self._atlas.laser.add(sweep.moved(self._estimate.pose))
            self._atlas.changed()
            all_round = abs(scan.angle_step) * len(scan.ranges) > 5.0
            self._settle(sweep, fit, math.pi if all_round else 0.5, pose_is_known)
        self._last = scan, self._estimate.pose

    def _follow(self, sweep: Sweep) -> float:
        submap, guess = self._current_submap(), self._estimate.pose
        if submap is None:
            return 1.0
        trust = np.linalg.inv(self._estimate.covariance[PLANAR] + LEAST_DOUBT)
        match = submap.track(sweep.surface, guess, trust)
        coasted, ordinary = self._coasted(), match
        if not alike(coasted, guess, 0.2, 0.2):  # odometry can stall and then jump, or be reset
            other = submap.track(sweep.surface, coasted, LOOSE)
            match = other if self._stalled or self._is_better(sweep, other, match) else match
        if match.fit < 0.75 * self._usual_fit:  # the wheels may have slipped
            for start in [guess] if alike(coasted, guess, 0.3, 0.3) else [guess, coasted]:
                wider = submap.search(sweep.surface, start, 0.6, 0.8, 4)
                if wider and wider[0].fit > 0.5 and self._is_better(sweep, wider[0], match):
                    match = submap.refine(sweep.surface, wider[0].pose, trust=LOOSE)
        if not alike(match.pose, ordinary.pose, 0.15, 0.1) or match.fit < 0.5 * self._usual_fit:
            self._estimate.slack = SLACK  # if this was a mistake, a loop should bend the graph here
        if self._may_stray and match.fit < 0.85 * self._usual_fit and self._contradicts(sweep, match):
            self.doubts += 1
            return match.fit
        self.doubts = 0
        self._usual_fit += 0.1 * (match.fit - self._usual_fit)
        if match.fit > 0.2:
            self._estimate.put(match.pose.matrix(), from_planar(np.linalg.inv(match.information)))
        return match.fit

    def _coasted(self) -> Pose:
        """Where the robot would be if it had gone on as it did between the last two matches."""
        if self._last is None:
            return self._estimate.pose
        return self._last[1] @ self.stride

    def _is_better(self, sweep: Sweep, new: Match, old: Match) -> bool:
        """Fit alone favours staying where most is known, so the old pose must also clash with the grid."""
        if new.fit < old.fit + 0.05:
            return False
        self._atlas.redraw()
        grid = self._atlas.laser.around(old.pose.xy, 12.0)
        ours, theirs = (agreement(grid, [sweep.moved(match.pose)]) for match in (new, old))
        fewer = theirs.impossible + theirs.short - ours.impossible - ours.short
        return fewer > 0.08 * ours.total or old.fit < 0.25

    def _contradicts(self, sweep: Sweep, match: Match) -> bool:
        """People and new things cut some beams short. Only a wrong pose sends many through walls."""
        self._atlas.redraw()
        grid, placed = self._atlas.laser.around(match.pose.xy, FARTHEST), sweep.moved(match.pose)
        beams = agreement(grid, [placed])
        unexplained = 2 * beams.impossible + beams.short
        jumped = not alike(match.pose, self._estimate.pose, 0.3, 0.3)
        rest = unexplained - 2 * beams_through_one_gap(grid, placed)
        if not jumped and rest < 0.2 * beams.confirmed:  # a door has opened, and all else is as it was
            return False
        return (
            unexplained
            > (0.2 if jumped else 0.3 if beams.impossible > 0.05 * beams.total else 0.4) * beams.total
        )

    def _settle(self, sweep: Sweep, fit: float, turn: float, pose_is_known: bool) -> None:
        """Hang on an anchor that saw what the laser sees now, or else make one."""
        estimate, atlas, before = self._estimate, self._atlas, self._estimate.anchor
        novel = fit < 0.7
        reach, turn = (0.15, turn / 2 if turn < math.pi else turn) if novel else (SPACING, turn)
        anchor = estimate.nearest(reach, turn)
        if anchor is None:
            beside = estimate.nearest(1.0, math.pi, lambda other: not atlas.graph.joined(other, before))
            estimate.drop_anchor(fixed=pose_is_known or atlas.is_on_adopted_floor(estimate.pose))
            if beside is not None and beside < estimate.anchor - 4:
                estimate.tie(beside)
        elif anchor != before:
            estimate.hang_on(anchor)
            estimate.tie(before)
        local = sweep.moved(Pose.from_matrix(estimate.offset))
        if (estimate.anchor, FIRST) not in atlas.sweeps or (fit < 0.5 and anchor is not None):
            atlas.keep_sweep(estimate.anchor, FIRST, local)
            self._submap = None
        elif estimate.anchor != self._refreshed or novel:
            atlas.keep_sweep(estimate.anchor, LATEST, local)
        self._refreshed = estimate.anchor
        if estimate.anchor != before and not pose_is_known:
            self._loops.look()

    def _current_submap(self) -> Submap | None:
        key = (self._estimate.anchor, self._atlas.graph.revision)
        if self._submap is None or self._submap[0] != key:
            near = np.abs(self._adopted[:, :2] - self._estimate.pose.xy).max(axis=1, initial=0) < FARTHEST
            surface: Array = np.vstack(
                [self._adopted[near], gather(self._atlas, self._estimate.neighbours())]
            )
            self._submap = key, Submap(surface) if len(surface) >= FEWEST_POINTS else None
        return self._submap[1]
