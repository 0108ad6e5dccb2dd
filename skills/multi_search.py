"""Searching for several things in one round, with a strategy that says where to go next."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from memory.known import KnownObject
from robot.geometry import Array
from robot.mapping.outlines import distances_to
from robot.planning.approach import in_front_of, standing_room
from robot.planning.astar import travel_costs
from robot.planning.costmap import Costmap
from robot.planning.failures import NoRoute, Unreachable
from robot.planning.sight import in_line_of_sight
from robot.planning.viewpoints import Lead, Viewpoint
from skills import wording
from skills.bearings import find_bearings
from skills.clues import MemoryClues
from skills.context import Context
from skills.driving_map import Goal, costmap_for
from skills.search import Search
from skills.strategies import SEARCHING
from skills.survey import CLOSE, QUICK, Care, Survey
from skills.travel import travel

NEAR = 0.87  # from the robot's centre to the outline of a thing that it has found
_LOOKING_DISTANCE = 1.5
_ANOTHER_SIDE = 0.7
_GLIMPSE_CHANCE = 0.7  # and each look that settles nothing halves it
_LEADS_A_TARGET = 3
_AREA_WORTH_SAYING = 10.0
_WORTH_A_STOP = 1.5  # square metres; a look through a door on the way may save a drive


class _Candidate(NamedTuple):
    phrase: str
    known: KnownObject
    lead: Lead
    cost: float


class MultiSearch(Search):
    def __init__(self, context: Context, phrases: Sequence[str]) -> None:
        super().__init__(context, phrases)
        self._last_said = ""
        self._area_said = -math.inf

    def finds(self) -> Iterator[tuple[str, KnownObject]]:
        """First where the robot has never looked, then closely in likely places, and at last everywhere."""
        if self.wanted:
            self._announce()
        chosen, earlier_views = self._context.search, self._context.memory.keyframes.viewpoints()
        for name, care, views in (
            (chosen, QUICK, earlier_views),
            (chosen, CLOSE, None),
            ("coverage", CLOSE, None),
        ):
            while self.wanted and (found := self._next_find(name, care, views)):
                self.wanted.remove(found[0])
                yield found

    def stand_by(self, known: KnownObject) -> None:
        """Come near a thing, as near as the way allows, and keep the camera on it."""
        with suppress(Unreachable):
            travel(self._body, self._goal_near(known, NEAR), worth_study=lambda view: False)
        self._body.aim_at(known.position)

    def _next_find(
        self, name: str, care: Care, earlier_views: Array | None
    ) -> tuple[str, KnownObject] | None:
        body = self._body
        clues = MemoryClues(
            self._context, [self._recall(phrase) for phrase in self.wanted], care.reach, hasty=care is QUICK
        )
        strategy = SEARCHING[name](clues)
        care = care._replace(reach=min(clues.reaches))
        survey = Survey(body, care, earlier_views=earlier_views, region=self._named_room(), strategy=strategy)

        def all_located() -> bool:
            clues.located = {
                target
                for target, phrase in enumerate(self.wanted)
                if any(known.believed for known in self._candidates(phrase))
            }
            return len(clues.located) == len(self.wanted)

        while True:
            self._check_the_time()
            find_bearings(body)
            if not all_located():
                survey.look_here(call_off=all_located)
            self._study_the_pictures()
            candidates = self._reachable_candidates()
            clues.located = {one.lead.target for one in candidates if one.known.believed}
            if candidates and not strategy.weighs_leads:
                nearest = int(np.argmin([one.cost for one in candidates]))
                choice: Viewpoint | None = Viewpoint(candidates[nearest].lead.point, lead=nearest)
            else:
                choice = survey.choose([one.lead for one in candidates])
            if choice is None:
                return None
            if choice.lead is None:
                survey.visit(choice, self._watch_for_news(survey))
                self._out_of_reach.clear()  # the map has grown
                if abs((area := survey.seen_area()) - self._area_said) > _AREA_WORTH_SAYING:
                    self._say(f"Still looking; I have seen {area:.0f} m² so far.")
                    self._area_said = area
            elif found := self._follow(candidates[choice.lead], survey):
                return candidates[choice.lead].phrase, found

    def _reachable_candidates(self) -> list[_Candidate]:
        costmap = costmap_for(self._body)
        costs, reachable = travel_costs(costmap, self._body.pose.xy), []
        for target, phrase in enumerate(self.wanted):
            candidates = self._candidates(phrase)
            for known in ([known for known in candidates if known.believed] or candidates)[:_LEADS_A_TARGET]:
                try:
                    point = self._goal_near(known, NEAR)(costmap, costs)
                except Unreachable:
                    self._out_of_reach.add(known.id)
                    continue
                chance = 1.0 if known.believed else _GLIMPSE_CHANCE / 2 ** len(self._looked_from[known.id])
                cost = float(costmap.floor.sample(costs, point, np.inf))
                reachable.append(_Candidate(phrase, known, Lead(target, point, chance), cost))
        return reachable

    def _follow(self, candidate: _Candidate, survey: Survey) -> KnownObject | None:
        """The first look is from the nearest place that will do, and later ones from the best new side."""
        phrase, known, body = candidate.phrase, candidate.known, self._body
        if self._looked_from[known.id]:
            return self._check(phrase, known)
        verb = "Going to" if known.believed else "Taking a closer look at what may be"
        self._say(f"{verb} {wording.the(known)}.")
        goal = self._goal_near(known, _LOOKING_DISTANCE, None if known.believed else known.seen_from)
        try:
            if not travel(
                body, goal, worth_study=survey.is_worth_study, call_off=self._watch_for_news(survey, known)
            ):
                return None
        except Unreachable:
            self._out_of_reach.add(known.id)
            return None
        self._doubtful_looks -= not known.believed
        body.look_at(known.position)
        return self._confirmed(phrase, known)

    def _say(self, text: str) -> None:
        """It plans again every metre or so, and need not say the same each time."""
        if text != self._last_said:
            self._body.task.report(text)
        self._last_said = text

    def _watch_for_news(self, survey: Survey, besides: KnownObject | None = None) -> Callable[[], bool]:
        """A test of whether to plan again: for a new candidate, a new view, or one worth stopping for."""

        def standing() -> set[tuple[str, bool]]:
            self._has_lead()
            return {
                (phrase, known.believed)
                for phrase in self.wanted
                for known in self._candidates(phrase)[:1]
                if besides is None or known.id != besides.id
            }

        def has_news() -> bool:
            if standing() - before:
                return True
            under_way = body.moving and body.pose.distance_to(start) > _ANOTHER_SIDE
            return under_way and (len(body.looks) > looks or survey.best_view_from_here() >= _WORTH_A_STOP)

        body = self._body
        before, start, looks = standing(), body.pose.xy, len(body.looks)
        return has_news

    def _goal_near(self, known: KnownObject, gap: float, avoid: Array | None = None) -> Goal:
        """The quickest place to get to within `gap` of a thing and in sight of it, or else the nearest."""
        seen_from = self._body.pose.xy if known.seen_from is None else known.seen_from

        def goal(costmap: Costmap, costs: Array) -> Array:
            front = in_front_of(costmap.floor, known.position[:2], known.footprint, seen_from)
            points, costs = standing_room(costmap, costs, stride=2)
            fits = np.linalg.norm(points - front, axis=1) < gap + 2.0
            if avoid is not None:
                fits &= np.linalg.norm(points - avoid, axis=1) > _ANOTHER_SIDE
            fits[fits] = in_line_of_sight(costmap.floor, points[fits], front)
            if not fits.any():
                raise NoRoute(f"I know where the {known.label} is, but I can find no way to it.")
            too_far = np.maximum(distances_to(known.footprint, points[fits]) - gap, 0)
            return np.asarray(points[fits][(costs[fits] + 30 * too_far).argmin()])

        return goal
