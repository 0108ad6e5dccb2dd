"""Going to an object, a room, a named spot or a point."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from memory.types import KnownObject, Place
from memory.words.phrases import Referent
from memory.words.rooms import room_kind
from robot.errors import TaskFailed
from robot.geometry import Array
from robot.mapping.outlines import distances_to
from robot.planning.approach import standing_room
from robot.planning.astar import travel_costs
from skills import wording
from skills.body.body import Body
from skills.choices import which_one
from skills.context import Context
from skills.navigation.costmap import costmap_for, goal_near, refuse_if_kept_out
from skills.navigation.relocalise import find_bearings
from skills.navigation.travel import face, travel
from skills.outcome import Outcome
from skills.search.approach import AT_HAND
from skills.search.search import Search
from skills.search.survey import CLOSE, QUICK, Survey
from skills.search.visits import NEAR_ENOUGH, stand_beside

_ONE_SPOT = 2.0  # matches this close together, like chairs at a table, need no "which one?"


def navigate_to(context: Context, target: Referent) -> Outcome:
    find_bearings(context.require_body())
    if is_speaker(target):
        return _go_to_speaker(context)
    if is_place(context, target):
        return Outcome(f"I am {go_to_place(context, target)}.")
    return _go_to_object(context, target)


def go_to_coordinates(context: Context, x: float, y: float) -> Outcome:
    find_bearings(context.require_body())
    return Outcome(f"I am {_go_to_spot(context, f'({x:.1f}, {y:.1f})', np.array([x, y]))}.")


def go_home(context: Context) -> Outcome:
    return Outcome(f"I am {_go_home(context)}.")


def is_speaker(target: Referent) -> bool:
    return target.head in ("me", "us", "here") and not target.clauses


def is_place(context: Context, target: Referent) -> bool:
    """Whether it is a named place, home, or a kind of room, known or not."""
    return bool(context.memory.places.named(target.text) or _is_home(target) or room_kind(target.text))


def go_to_place(context: Context, target: Referent) -> str:
    """For a target that `is_place`. Returns where the robot is then, in words: "in the kitchen"."""
    if place := context.memory.places.named(target.text):
        return _go_to_known(context, place)
    return _go_home(context) if _is_home(target) else _go_to_known(context, find_room(context, target))


def find_room(context: Context, target: Referent) -> Place:
    """Rooms are known by their contents, so look around until one has what this kind of room has."""
    body, places = context.require_body(), context.memory.places
    if (kind := room_kind(target.text)) is None:
        raise TaskFailed(f'I know of no room called "{target}".', failure="not_found")
    body.task.report(f"Searching for the {kind}.")
    for earlier_views, care in ((context.memory.keyframes.viewpoints(), QUICK), (None, CLOSE)):
        survey = Survey(body, care, earlier_views=earlier_views)
        while survey.advance():
            body.update_rooms()
            if place := places.named(target.text):
                return place
    raise TaskFailed(
        f'I found no room that looks like {wording.a(kind)}. Take me there and say "this is the {kind}".',
        failure="not_found",
    )


def _is_home(target: Referent) -> bool:
    return target.head == "home" and not target.clauses


def _go_home(context: Context) -> str:
    places = context.memory.places
    if place := places.named("home") or places.named("dock"):
        return _go_to_known(context, place)
    # The map's frame is the robot's first pose.
    return _go_to_spot(context, "my starting point", np.zeros(2), yaw=0.0)


def _go_to_known(context: Context, place: Place) -> str:
    name = wording.the_place(place.name)
    if place.polygon is None:
        return _go_to_spot(context, name, place.position, place.yaw)
    go_to_point(context.require_body(), name, place.position, within=1.0)
    return f"in {name}"


def _go_to_spot(context: Context, name: str, point: Array, yaw: float | None = None) -> str:
    body = context.require_body()
    go_to_point(body, name, point, within=0.4)
    if yaw is not None:
        face(body, yaw)
    return f"at {name}"


def go_to_point(body: Body, name: str, point: Array, within: float) -> None:
    body.task.report(f"Going to {name}.")
    travel(body, goal_near(point, within, name), insist=True)


def _go_to_speaker(context: Context) -> Outcome:
    """The robot cannot hear where a voice comes from, so it goes by the last order that took it away."""
    if (pose := context.require_body().sent_from) is None:
        return Outcome("I am still where you last spoke to me. Name a room or a thing, and I will go there.")
    return Outcome(f"I am {_go_to_spot(context, 'the spot that you sent me from', pose.xy)}.")


def _go_to_object(context: Context, target: Referent) -> Outcome:
    body = context.require_body()
    recall = context.retriever.search(target, body.task.check, body.pose, specks=False)
    if not recall.recognisable:
        return Outcome(wording.cannot_recognise(recall), "failed", failure="unavailable")
    if _are_apart(recall.objects) and not target.any_one:
        return which_one(context, recall.objects)
    refuse_if_kept_out(body, recall.objects)
    search = Search(context, [target])
    if (known := next(search.finds(), None)) is None:
        return search.failure()
    if (gap := stand_beside(context, known)) > NEAR_ENOUGH:
        known = _explore_for_a_way(context, target, known)
        gap = stand_beside(context, known)
    name, doubt = wording.the(known), wording.caveat(context.retriever.recall(target))
    pictures = tuple(filter(None, [context.memory.objects.picture(known.id)]))
    if gap > NEAR_ENOUGH:
        reply = f"I can see {name}, but I can get no nearer than {wording.length(gap)}."
        return Outcome(reply, "failed", (known,), pictures, failure="no_route")
    where = f"at {name}" if gap <= AT_HAND else f"{wording.length(gap)} from {name}, and can get no nearer"
    return Outcome(f"I am {where}.{doubt}", objects=(known,), pictures=pictures)


def _explore_for_a_way(context: Context, target: Referent, seen: KnownObject) -> KnownObject:
    """What shows across a counter may be reached by a way that is not mapped yet, or there may be another."""
    body = context.require_body()
    survey = Survey(body, QUICK, earlier_views=context.memory.keyframes.viewpoints())
    body.task.report("I cannot get near it from here, so I am looking for a way round.")
    while True:
        costmap = costmap_for(body)
        points, _ = standing_room(costmap, travel_costs(costmap, body.pose.xy))
        recall = context.retriever.recall(target)
        matches = (*recall.objects, *recall.glimpses)
        near = {one.id for one in matches if (distances_to(one.footprint, points) < AT_HAND).any()}
        if near and seen.id not in near:
            return next(Search(context, [replace(target, besides=target.besides | {seen.id})]).finds(), seen)
        if near or not survey.advance():
            return seen


def _are_apart(objects: tuple[KnownObject, ...]) -> bool:
    return any(np.linalg.norm(known.position - objects[0].position) > _ONE_SPOT for known in objects)
