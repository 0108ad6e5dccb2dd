"""Coming up to a thing that memory holds, and checking by the camera that it is there."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from memory.objects.tracks import Track
from memory.types import KnownObject
from robot.geometry import Array
from robot.mapping.outlines import distance_to
from robot.mapping.rooms import split_rooms
from robot.perception.geometry.visibility import DepthView
from robot.planning.approach import away_from, in_front_of, without
from robot.planning.arrival_poses import hull_of, in_room_with, spots_by, surest_points
from robot.planning.costmap import Costmap
from robot.planning.failures import NoRoute, Unreachable
from robot.planning.sight import in_line_of_sight
from skills.body.body import Body
from skills.context import Context
from skills.navigation.costmap import Goal
from skills.navigation.travel import travel
from skills.search.seen_area import SeenAcross

NEAR = 0.9  # from the robot's centre to the outline of a thing that it has found
AT_HAND = 0.97  # the same, as measured on arrival
_RECOGNISED, _TWO_PLACES = 0.4, 0.4  # a score, and metres
_ABOVE_THE_CAMERA = 0.95  # or nearly: nothing behind such a thing shows
_FACE, _OVERHEAD = 0.1, 0.1  # metres
_TRIES = 3
_NEARER = 0.15  # with each try
_ROOMS_HOLD = 0.8  # metres of travel, after which the map is split into rooms again


class RoomsSoFar:
    """The outlines of the rooms on a map that is still growing."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self._outlines: list[Array] = []
        self._split_at: Array | None = None

    def outlines(self, hold: float = _ROOMS_HOLD) -> list[Array]:
        body = self._body
        if self._split_at is None or body.pose.distance_to(self._split_at) > hold:
            self._outlines = [room.outline for room in split_rooms(body.floor_map())]
            self._split_at = body.pose.xy
        return self._outlines


class Arrival:
    def __init__(self, context: Context) -> None:
        self._memory, self._body = context.memory, context.require_body()
        self.rooms = RoomsSoFar(self._body)
        self._hidden_from: dict[int, list[Array]] = defaultdict(list)
        self._seen_across = SeenAcross(context.memory.keyframes)

    def gap_to(self, known: KnownObject) -> float:
        return distance_to(self.solid(known).footprint, self._body.pose.xy)

    def solid(self, known: KnownObject) -> KnownObject:
        """The same thing, with a footprint of only what is surely its own."""
        return replace(known, footprint=hull_of(self._points(known)))

    def spots(
        self, known: KnownObject, costmap: Costmap, costs: Array, gap: float, avoid: Array | None = None
    ) -> tuple[Array, Array]:
        """The points within `gap` of a thing and in its room, or else the next best, and their costs."""
        floor, outline = costmap.floor, self.solid(known).footprint
        seen_from = self._body.pose.xy if known.seen_from is None else known.seen_from
        room = in_room_with(floor, self.rooms.outlines(), outline)
        blockers = self._seen_across.without_low_furniture(floor)
        if known.top > _ABOVE_THE_CAMERA:  # its own face, on the side from which it was seen
            towards = (seen_from - outline.mean(axis=0)) / max(distance_to(outline, seen_from), _FACE)
            blockers = without(blockers, hull_of(np.vstack([outline, outline + _FACE * towards])))
        points, costs, prices, in_sight = spots_by(costmap, costs, outline, blockers, room, gap)
        front = in_front_of(floor, outline.mean(axis=0), outline, seen_from)
        its_side = in_sight | in_line_of_sight(floor, points, front)
        for spot in self._hidden_from[known.id]:  # a wall, most likely, so all on this side of it is as bad
            its_side &= ~in_line_of_sight(floor, points, spot)
        if not (fresh := its_side & away_from(avoid, points, _TWO_PLACES + 0.1)).any():
            raise NoRoute(f"I know where the {known.label} is, but I can find no way to it.")
        best = fresh & (prices <= prices[np.where(fresh, costs + prices, np.inf).argmin()])
        return points[best], costs[best]

    def _goal(self, known: KnownObject, gap: float, towards: Array | None) -> Goal:
        """Of those points, the one nearest `towards`, or else the quickest to get to."""

        def goal(costmap: Costmap, costs: Array) -> Array:
            points, costs = self.spots(known, costmap, costs, gap)
            order = costs if towards is None else np.linalg.norm(points - towards, axis=1) + 0.1 * costs
            return np.asarray(points[order.argmin()])

        return goal

    def lookout(self, known: KnownObject, gap: float, stand_at: Array, tried: list[Array]) -> Goal:
        """A point to confirm a thing from, on the way to `stand_at`."""
        settled = self.is_sure_of(known) or known.seen_from is None
        avoid = np.reshape(tried if settled else [known.seen_from, *tried], (-1, 2))

        def goal(costmap: Costmap, costs: Array) -> Array:
            points, costs = self.spots(known, costmap, costs, gap, avoid)
            # Along the way all points are equally good, and the first leaves most room for the picture.
            return np.asarray(points[(1.2 * costs + np.linalg.norm(points - stand_at, axis=1)).argmin()])

        return goal

    def is_sure_of(self, known: KnownObject) -> bool:
        """Believed, and recognised from two places. From one, a detector repeats its own mistake."""
        if not known.believed:
            return False
        if (track := self._track(known)) is None or track.vouched or known.name:
            return True
        hits = [look.camera[:2] for look in track.looks if look.scores.get(track.label, 0.0) > _RECOGNISED]
        return any(np.linalg.norm(camera - hits[0]) > _TWO_PLACES for camera in hits)

    def come_up_to(self, known: KnownObject, towards: Array | None = None) -> None:
        """Drive nearer, or round what hides it, until the camera has it at hand or nothing is left to try."""
        for attempt in range(_TRIES):
            goal = self._goal(known, NEAR - _NEARER * attempt, None if attempt else towards)
            try:
                travel(self._body, goal, worth_study=lambda view: False)
            except Unreachable:
                return
            if not len(shown := self._in_view(known)):
                self._hidden_from[known.id].append(self._body.pose.xy)
            elif self._is_by(known, shown):
                return

    def is_at_hand(self, known: KnownObject) -> bool:
        return bool(len(shown := self._in_view(known))) and self._is_by(known, shown)

    def _is_by(self, known: KnownObject, shown: Array) -> bool:
        """In the same room, and near a part of it that the camera sees now."""
        floor, here = self._body.floor_map(), self._body.pose.xy
        room = in_room_with(floor, self.rooms.outlines(hold=0.1), self.solid(known).footprint)
        return distance_to(hull_of(shown), here) <= AT_HAND and bool(floor.sample(room, here, False))

    def _in_view(self, known: KnownObject) -> Array:
        body, points = self._body, self._points(known)
        eye = body.frame.base_from_camera[2, 3]
        if known.bottom < eye < points[:, 2].min() - _OVERHEAD:  # a low camera sees the same face lower down
            points = np.column_stack([points[:, :2], np.full(len(points), eye)])
        aside = np.linalg.norm(points[:, :2] - body.pose.xy, axis=1)
        body.aim_at(points[aside < aside.min() + 0.15].mean(axis=0))
        if body.glance() is None:
            return points[:0]
        seen = DepthView.of(body.frame).check(body.pose.matrix() @ body.frame.base_from_camera, points)
        # A small or black thing may give no depth, and then it is enough that nothing hides it.
        return np.asarray(
            points[seen.present if seen.present.any() else np.full(len(points), bool(seen.box))]
        )

    def _points(self, known: KnownObject) -> Array:
        if (track := self._track(known)) is None:
            return np.column_stack([known.footprint, np.full(len(known.footprint), known.top)])
        return surest_points(track.points, track.counts)

    def _track(self, known: KnownObject) -> Track | None:
        """None if it has just been merged with another."""
        with self._memory.store.lock:
            return self._memory.objects.tracks().get(known.id)
