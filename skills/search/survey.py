"""Looking at all of a home, or of a room, one viewpoint after another."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import cv2
import numpy as np

from memory.home import Memory
from robot.geometry import Array, Pose
from robot.mapping.floor_map import FREE, FloorMap
from robot.planning.approach import nearest_reachable
from robot.planning.astar import travel_costs
from robot.planning.failures import Unreachable
from robot.planning.sight import BEARINGS, Sight
from robot.planning.viewpoints import Coverage, Lead, Situation, Strategy, Viewpoint, area_by_heading
from skills.body.body import FLOOR_GAZE, LEVEL_GAZE, Body
from skills.navigation.costmap import goal_near
from skills.navigation.relocalise import find_bearings
from skills.navigation.travel import costmap_for, travel
from skills.tracing import event

if TYPE_CHECKING:
    from robot.sensors import View

_USEFUL_FIELD = 0.9  # a thing at the picture's very edge is cut off
_WORTH_A_VIEW_IN_PASSING = 1.5  # square metres
_MOST_LOOKS_AT_A_STOP = 7
_MOST_ESCAPES = 5
_BACK = 1.0  # metres from the first stop that count as being back there
_SHARED_VIEW = 10.0  # metres between two cameras, beyond which they see nothing in common
_OVER_THE_HORIZON = math.radians(6)

COMPLETE_NOTE = "explored"
ROUND_NOTE = "explored before"  # the last keyframe before the present round of exploring began

log = logging.getLogger(__name__)


class Care(NamedTuple):
    reach: float  # how far the camera counts as seeing
    least_area: float  # square metres that a look must add
    tilt: float = LEVEL_GAZE  # of the views at a stop
    blind: float = 0.0  # metres of floor in front of the camera that a view does not count


QUICK = Care(4.0, 1.0)  # finds furniture soonest
EVEN = Care(3.0, 0.45)
CLOSE = Care(2.5, 0.3)  # near enough for a cup, and into the nooks


def looking_down(body: Body, care: Care) -> Care:
    """For small things, which lie on tops and on the floor. Floor below the picture counts as unseen."""
    lens, height = body.frame.intrinsics, body.frame.base_from_camera[2, 3]
    half = math.atan(lens.height / 2 / lens.fy)
    tilt = min(_OVER_THE_HORIZON - half, LEVEL_GAZE) if body.head else 0.0
    return care._replace(tilt=tilt, blind=min(float(height) / math.tan(half - tilt), 1.0))


def has_explored(memory: Memory) -> bool:
    """Whether a round of the whole home has ever been finished."""
    return bool(memory.notes.get(COMPLETE_NOTE) or memory.notes.get(ROUND_NOTE))


class Survey:
    def __init__(
        self,
        body: Body,
        care: Care,
        *,
        earlier_views: Array | None = None,
        region: Array | Callable[[FloorMap], Array] | None = None,
        strategy: Strategy | None = None,
    ) -> None:
        """What this task has looked at counts as seen, and so do `earlier_views` (map_from_camera).

        `region` is an outline, or gives the cells of a map that are wanted.
        """
        self._body, self._region, self._strategy = body, region, strategy or Coverage()
        self._reach, self._least_area = care.reach, self._strategy.least_area or care.least_area
        self._tilt, self._blind = care.tilt, max(care.blind, self._strategy.blind)
        cameras = [Pose.from_camera(view) for view in (() if earlier_views is None else earlier_views)]
        self._earlier = [(camera.x, camera.y, camera.yaw) for camera in cameras]
        self._field = body.field_of_view * _USEFUL_FIELD
        self._tried: list[Array] = []
        self._escapes = 0
        self._cached: tuple[Sight, dict[bytes, Array]] | None = None

    def advance(self, call_off: Callable[[], bool] = lambda: False) -> bool:
        """Look around here, or else go to the next viewpoint and do so there. False when all is seen."""
        find_bearings(self._body)
        if not self._tried and self.look_here(call_off):
            return True
        if (viewpoint := self.choose()) is None:
            return self._get_out(call_off)
        self.visit(viewpoint, call_off)
        return True

    def look_here(self, call_off: Callable[[], bool] = lambda: False) -> bool:
        """False if no view from where the robot stands would add anything."""
        self._tried.append(self._body.pose.xy)
        self._see_the_floor_nearby()
        return self._look_around(call_off)

    def choose(self, leads: Sequence[Lead] = ()) -> Viewpoint | None:
        pose, costmap = self._body.pose, costmap_for(self._body)
        self._cached = None  # the strategy may have learned something since the last view
        sight, worth = self._outlook()
        situation = Situation(
            pose=pose,
            costmap=costmap,
            travel=travel_costs(costmap, pose.xy),
            worth=worth,
            wanted=self._wanted(sight.floor),
            sight=sight,
            field_of_view=self._field,
            least_area=self._least_area,
            tried=np.reshape(self._tried, (-1, 2)),
            cameras=self._cameras(),
            leads=leads,
        )
        return self._strategy.choose(situation)

    def visit(self, viewpoint: Viewpoint, call_off: Callable[[], bool]) -> None:
        point, heading = viewpoint.point, viewpoint.heading
        goal = goal_near(point, 0.5, "that viewpoint")
        log.info("Next viewpoint: (%.1f, %.1f).", *point, extra=event("decision", point))

        def no_longer_wanted() -> bool:
            return call_off() or (
                heading is None and self._area_by_heading(point).max() < self._least_area / 2
            )

        try:
            if travel(self._body, goal, worth_study=self.is_worth_study, call_off=no_longer_wanted):
                if heading is not None:
                    self._take_view(heading)
                self._look_around(call_off)
        except Unreachable as error:  # it joins those that were tried, and another may show the same
            log.info("I gave up a viewpoint. %s", error, extra=event("decision", point))
        if not call_off():
            self._tried.append(point)

    def is_worth_study(self, view: View) -> bool:
        """To be asked of each frame on the way."""
        self._notice(view)
        camera = self._body.camera_pose(view)
        bearing = round(camera.yaw / math.tau * BEARINGS) % BEARINGS
        return bool(self._area_by_heading(camera.xy)[bearing] >= _WORTH_A_VIEW_IN_PASSING)

    def best_view_from_here(self) -> float:
        """What the richest view would add, in square metres, if the robot stopped to take it."""
        return float(self._area_by_heading(self._body.pose.xy).max())

    def seen_area(self) -> float:
        sight, _ = self._outlook()
        seen = sight.seen_from(self._cameras(), self._field) & (sight.floor.cells == FREE)
        return float((seen & self._wanted(sight.floor)).sum()) * sight.floor.resolution**2

    def is_shut_in(self) -> bool:
        """Whether the way back to the first stop has closed, so that unseen places may be out of reach."""
        costmap = costmap_for(self._body)
        if not self._tried or costmap.is_kept_out(self._tried[0]):
            return False
        costs = travel_costs(costmap, self._body.pose.xy)
        return nearest_reachable(costmap, costs, self._tried[0], within=_BACK) is None

    def _get_out(self, call_off: Callable[[], bool]) -> bool:
        """A gap that only just let the robot in can close on the map. True if it got out of one."""
        if self._escapes >= _MOST_ESCAPES or not self.is_shut_in():
            return False
        self._escapes += 1
        try:
            travel(
                self._body,
                goal_near(self._tried[0], _BACK, "where I began"),
                worth_study=self.is_worth_study,
                call_off=lambda: call_off() or not self.is_shut_in(),
                insist=True,
            )
        except Unreachable:
            return False
        return True

    def _look_around(self, call_off: Callable[[], bool]) -> bool:
        """Take the views from here that add something, the richest first. False if there are none."""
        headings, fresh = np.arange(BEARINGS) * math.tau / BEARINGS, np.ones(BEARINGS, bool)
        for count in range(_MOST_LOOKS_AT_A_STOP):
            areas = self._area_by_heading(self._body.pose.xy) * fresh
            if areas.max() < self._least_area or call_off():
                return count > 0
            if not self._take_view(heading := float(headings[areas.argmax()])):
                break
            # A likely place keeps some worth after a view, but the same picture again would add nothing.
            fresh &= np.cos(headings - heading) < math.cos(self._field / 3)
        return True

    def _take_view(self, heading: float) -> bool:
        self._body.aim(heading, self._tilt)
        if (view := self._body.glance()) is None:
            return False
        self._notice(view)
        self._body.study(view)
        return True

    def _notice(self, view: View) -> None:
        if self._strategy.reads_frames:
            self._strategy.notice(view.frame, self._body.pose.matrix() @ view.frame.base_from_camera)

    def _see_the_floor_nearby(self) -> None:
        """With no laser, the floor around the wheels is unknown until the camera has tilted down to it."""
        body = self._body
        turns = math.ceil(math.tau / self._field)
        for heading in body.pose.yaw + np.arange(turns) * math.tau / turns:
            spot = Pose(body.pose.x, body.pose.y, heading).apply(np.array([[0.6, 0.0]]))
            floor = body.floor_map()
            if not body.spec.has_laser and floor.sample(floor.cells, spot, -1)[0] < 0:
                body.aim(heading, FLOOR_GAZE)
                body.glance()

    def _area_by_heading(self, point: Array) -> Array:
        sight, worth = self._outlook(around=point)
        return area_by_heading(sight.worth_from(point, worth)[0], self._field)

    def _outlook(self, around: Array | None = None) -> tuple[Sight, Array]:
        """The map for casting rays on, and what each cell is still worth: everywhere, or `around` a point."""
        floor, cameras = self._body.floor_map(), self._cameras()
        if around is not None:
            cameras = cameras[np.linalg.norm(cameras[:, :2] - around, axis=1) < _SHARED_VIEW]
        if self._cached is None or self._cached[0].floor is not floor:
            self._cached = Sight(floor, self._reach, self._blind), {}
        sight, worths = self._cached
        if (key := cameras.tobytes()) not in worths:
            worths[key] = self._strategy.worth(sight, cameras, self._field) * self._wanted(floor)
        return sight, worths[key]

    def _cameras(self) -> Array:
        return np.reshape([*self._earlier, *self._body.looks], (-1, 3))

    def _wanted(self, floor: FloorMap) -> Array:
        if self._region is None:
            return np.ones(floor.cells.shape, bool)
        if callable(self._region):
            return self._region(floor)
        inside = np.zeros(floor.cells.shape, np.uint8)
        cv2.fillPoly(inside, [floor.cell_of(self._region)[:, ::-1].astype(np.int32)], 1)
        return np.asarray(cv2.dilate(inside, np.ones((5, 5), np.uint8)) > 0)
