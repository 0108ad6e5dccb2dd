"""Finding all that lies loose on a piece of furniture or on the floor, whether it has a name or not."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from memory.objects import relations
from memory.observer import Seen
from memory.types import KnownObject
from robot.geometry import Array, invert, transform
from robot.manipulation.loose_things import FARTHEST, loose_things
from robot.mapping.outlines import distance_to
from robot.perception.kinds import kind
from robot.planning.failures import NoRoute, Unreachable
from skills import wording
from skills.context import Context
from skills.manipulation.grasp import BULKY
from skills.manipulation.identity import NAMELESS, adopt
from skills.navigation.travel import travel
from skills.search.survey import Care, Survey
from skills.search.visits import goal_close_up

_SIDES = 2  # at least, from which a top is looked over, so that one thing cannot hide another
_GAP = 0.7  # metres from each part of it
_A_VIEW = 0.7  # metres of a top that one view covers
_SAME = 0.07  # metres between a lump and the outline of the object that it is
_FLOOR = Care(FARTHEST - 0.2, 0.2, math.radians(-48), 0.45)


class Finds(NamedTuple):
    """Objects' ids."""

    standing: set[int]  # depth showed them standing free
    named: set[int]  # the detector named them, wherever they are


def things_on(context: Context, support: KnownObject) -> list[KnownObject]:
    """Look over a piece of furniture from near by. Raises `Unreachable` if no side of it can be reached."""
    body = context.require_body()
    stood: list[Array] = []

    def is_on_it(foot: Array) -> bool:
        return bool(foot[2] > relations.FLOOR and distance_to(support.footprint, foot) < 0.05)

    parts = _along(support)
    with _noting(context, is_on_it) as finds:
        for part in np.resize(parts, (max(len(parts), _SIDES), 3)):
            spot = replace(support, position=part, top=part[2])
            with suppress(Unreachable):
                travel(body, goal_close_up(body, spot, stood, _GAP), worth_study=lambda view: False)
                stood.append(body.pose.xy)
                for point in parts[np.linalg.norm(parts[:, :2] - body.pose.xy, axis=1) < FARTHEST]:
                    body.look_at(point)
    if not stood:
        raise NoRoute(f"I know where {wording.the(support)} is, but I can find no way to it.")
    return _loose(context, finds, lambda known: relations.TESTS["from"](known, support))


def things_on_the_floor(context: Context, room: Array | None) -> list[KnownObject]:
    """Look over the floor within this outline, or all of it."""

    def is_within(point: Array) -> bool:
        return room is None or distance_to(room, point) < 0.1

    survey = Survey(context.require_body(), _FLOOR, region=room)
    with _noting(context, lambda foot: bool(foot[2] < relations.FLOOR) and is_within(foot)) as finds:
        while survey.advance():
            pass
    return _loose(context, finds, lambda known: known.bottom < relations.FLOOR and is_within(known.position))


@contextmanager
def _noting(context: Context, lies_there: Callable[[Array], bool]) -> Iterator[Finds]:
    """Enters what each view shows in memory at once, so that routes keep off it."""
    observer, finds = context.observer, Finds(set(), set())

    def note(*_: object) -> None:
        seen = observer.latest
        assert seen is not None
        finds.named.update(sighting.object_id for sighting in seen.sightings)
        finds.standing.update(known.id for known in _standing_in(context, seen, lies_there))

    observer.listeners.append(note)
    try:
        yield finds
        context.require_body().catch_up()
    finally:
        observer.listeners.remove(note)


def _along(support: KnownObject) -> Array:
    """Points to look at, spread over the length of its top."""
    outline = support.footprint - support.position[:2]
    direction = np.linalg.svd(outline - outline.mean(axis=0))[2][0]
    reach = outline @ direction
    count = math.ceil(max(float(np.ptp(reach)), 0.1) / _A_VIEW)
    offsets = np.linspace(reach.min(), reach.max(), 2 * count + 1)[1::2]
    return np.column_stack(
        [support.position[:2] + offsets[:, None] * direction, [min(support.top, 0.8)] * count]
    )


def _standing_in(context: Context, seen: Seen, lies_there: Callable[[Array], bool]) -> Iterator[KnownObject]:
    frame = seen.view.frame
    map_from_camera = context.memory.anchors.pose(seen.view.anchor) @ seen.view.anchor_from_camera
    for lump in loose_things(frame):
        foot = transform(
            map_from_camera @ invert(frame.base_from_camera), np.array([*lump.middle(), lump.support])
        )
        if lies_there(foot):
            known = _remembered_at(context, foot)
            if known is None or not known.believed:
                known = adopt(context, lump, NAMELESS)
            if known:
                yield known


def _loose(context: Context, finds: Finds, is_there: Callable[[KnownObject], bool]) -> list[KnownObject]:
    return [
        known
        for known in context.memory.objects.all()
        if (known.id in finds.standing or (known.id in finds.named and is_there(known))) and _is_loose(known)
    ]


def _remembered_at(context: Context, foot: Array) -> KnownObject | None:
    there = [
        known
        for known in context.memory.objects.all(believed=False)
        if distance_to(known.footprint, foot) < _SAME and abs(known.bottom - foot[2]) < relations.FLOOR
        if not kind(known.label).has_top or relations.bulk(known) < 0.5
    ]
    return max(there, key=lambda known: known.believed, default=None)


def _is_loose(known: KnownObject) -> bool:
    """Furniture is not among "everything", and nor is what lives."""
    usual = kind(known.label)
    is_furniture = usual.on_floor or max(relations.sides(known)) > BULKY
    return not (is_furniture or usual.alive or (usual.flat and not usual.worn) or usual.for_rubbish)
