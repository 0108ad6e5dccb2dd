"""Going to where there is room for the load: on, in or beside a thing, or within someone's reach."""

from __future__ import annotations

import logging
import math
from contextlib import suppress
from itertools import product
from typing import Literal

import numpy as np

from memory.objects import relations
from memory.types import KnownObject
from robot.geometry import Array, transform
from robot.manipulation.clouds import FARTHEST, points_of
from robot.manipulation.failures import Hopeless, TryElsewhere
from robot.manipulation.spots import are_crowded, free_spots
from robot.mapping.outlines import distance_to, distances_to
from robot.perception.kinds import kind
from skills import wording
from skills.body.arm import load_of
from skills.body.arm_view import look_around
from skills.body.load import the_load
from skills.context import Context
from skills.manipulation.place import Preference, put_inside, put_on_a_spot
from skills.manipulation.reach import arm_bearing, centre_on, draw_up_to, reach_for
from skills.navigation.travel import face
from skills.tracing import event

WITHIN_REACH = 0.8  # of a person or a spot, with room for the map's error before a metre is reached
TRIES = 3
_HANDY = (0.25, 1.05)  # the heights from which a person takes a thing without stooping to the floor
_SEAT = 0.2  # metres below a thing's top
_TURNS = np.radians([0, 70, -70, 140, -140, 180])
_GAZE = math.radians(-35)

How = Literal["onto", "into", "beside"]
log = logging.getLogger(__name__)


def put_at(context: Context, known: KnownObject, how: How) -> str:
    """Returns where the load now is, in words. What has no top with room may have a hollow instead."""
    body, name = context.require_body(), wording.the(known)
    body.task.report(f"Taking {the_load(context.memory)} to {name}.")
    outline = _moved_out(known, {"onto": -0.28, "into": -0.4, "beside": 0.3}[how])
    tried: list[Array] = []
    problems = []
    for _ in range(TRIES):
        try:
            draw_up_to(body, known, outline, min(known.top, 0.9), tried)
            tried.append(body.pose.xy)
            edge = np.linspace(outline, np.roll(outline, -1, axis=0), 20).reshape(-1, 2)
            nearest = edge[np.linalg.norm(edge - body.pose.xy, axis=1).argmin()]
            centre_on(body, known.position if how == "beside" else nearest)
            return f"{_put_from_here(context, known, how)} {name}"
        except TryElsewhere as error:
            log.info("A try at %s failed: %s.", name, error, extra=event("setback", known.position))
            problems.append(error)
    raise problems[0]


def surface_near(context: Context, point: Array, reach: float = WITHIN_REACH) -> Array | None:
    """A raised spot on the map with room for the load, within `reach` of a point, as seen from here.

    A top is better than a seat or a shelf. Nothing alive or hot will do.
    """
    body = context.require_body()
    assert body.held is not None
    away, towards = body.pose.distance_to(point), body.pose.yaw + body.pose.bearing_to(point)
    half = math.asin(reach / away) if away > reach else math.pi
    count, clouds = math.ceil(2 * half / body.field_of_view), []
    for turn in (np.arange(count) + 0.5) * 2 * half / count - half:
        body.aim(towards + turn, _GAZE)
        body.glance()
        clouds.append(transform(body.pose.matrix(), points_of(body.frame, farthest=away + FARTHEST)))
    points = np.concatenate(clouds) - (*point[:2], 0)
    points = points[(np.hypot(points[:, 0], points[:, 1]) < FARTHEST) & (points[:, 2] > _HANDY[0] - 0.05)]
    spots = free_spots(points, load_of(body.held))
    distances, crowded = np.hypot(spots[:, 0], spots[:, 1]), are_crowded(spots, points)
    spots += (*point[:2], 0)
    costs = np.where(
        distances < reach, distances + 0.5 * crowded + _cost_for_a_person(context, spots), np.inf
    )
    return np.asarray(spots[costs.argmin()]) if np.isfinite(costs).any() else None


def put_near(context: Context, point: Array, *, tables: bool = True) -> str:
    """On a surface within reach of a point, or else on the floor. Returns which, in words."""
    body = context.require_body()

    def within_reach(spots: Array) -> Array:
        return np.asarray(np.linalg.norm(spots[:, :2] - point[:2], axis=1) < WITHIN_REACH)

    def raised(spots: Array) -> Array:
        return np.where(within_reach(spots), _cost_for_a_person(context, spots), np.inf)

    def on_the_floor(spots: Array) -> Array:
        return np.where(within_reach(spots) & (spots[:, 2] < relations.FLOOR), 0.0, np.inf)

    if tables and (spot := surface_near(context, point)) is not None:
        with suppress(TryElsewhere, Hopeless):
            if body.pose.distance_to(spot) > reach_for(body, spot[2])[1] - 0.1:
                draw_up_to(body, None, spot[None, :2], spot[2], [])
            centre_on(body, spot)
            return f"on {_called(context, put_on_a_spot(context, raised))}"
    problems, first = [], body.pose.yaw  # ahead for choice: the way back is behind
    for squeeze, turn in product((False, True), _TURNS):
        face(body, first + turn - arm_bearing(body))
        try:
            put_on_a_spot(context, on_the_floor, squeeze=squeeze, sight=look_around(body, 0.0))
            return "on the floor"
        except TryElsewhere as error:
            problems.append(error)
    raise problems[0]


def _put_from_here(context: Context, known: KnownObject, how: How) -> str:
    """Returns the preposition."""
    sight = look_around(context.require_body(), known.top)
    if how == "beside":
        height = put_on_a_spot(context, _beside(known), sight=sight)[2]
        return "on the floor next to" if height < relations.FLOOR else "next to"
    problems = []
    for way in ("on", "in") if how == "onto" else ("in", "deep in"):
        try:
            if way == "in":
                put_inside(context, known.position, sight, max(relations.sides(known)) / 2)
            else:
                put_on_a_spot(context, _on_top(known) if way == "on" else _on_the_bottom(known), sight=sight)
            return way.split()[-1]
        except TryElsewhere as error:
            problems.append(error)
    raise problems[0]


def _on_top(known: KnownObject) -> Preference:
    """The higher the better, since a chair's seat may lie within a table's outline."""

    def preference(spots: Array) -> Array:
        lowest = known.bottom if known.top < relations.FLOOR else max(relations.FLOOR, known.bottom)
        level = (spots[:, 2] > lowest) & (spots[:, 2] < known.top + 0.1)
        return np.where(
            level & (distances_to(known.footprint, spots[:, :2]) < 0.02), -3 * spots[:, 2], np.inf
        )

    return preference


def _on_the_bottom(known: KnownObject) -> Preference:
    """Of something too large for its whole rim to be in view, such as a bath."""
    inner, is_large = _moved_out(known, -0.2), relations.sides(known)[0] > 0.9

    def preference(spots: Array) -> Array:
        low = (spots[:, 2] > 0.03) & (spots[:, 2] < known.top - 0.3)
        return np.where(is_large & low & (distances_to(inner, spots[:, :2]) == 0), 0.0, np.inf)

    return preference


def _beside(known: KnownObject) -> Preference:
    level = 0.0 if relations.on_floor(known) else known.bottom

    def preference(spots: Array) -> Array:
        gaps = distances_to(known.footprint, spots[:, :2])
        fits = (gaps > 0.1) & (gaps < WITHIN_REACH - 0.2) & ((spots[:, 2] < relations.FLOOR) | (level > 0))
        return np.where(fits, gaps + np.abs(spots[:, 2] - level), np.inf)

    return preference


def _cost_for_a_person(context: Context, spots: Array) -> Array:
    costs = np.where((spots[:, 2] > _HANDY[0]) & (spots[:, 2] < _HANDY[1]), 0.0, np.inf)
    for known in context.memory.objects.all() if len(spots) else ():
        gaps, usual = distances_to(known.footprint, spots[:, :2]), kind(known.label)
        if usual.alive or usual.hot or usual.container:
            costs[(gaps < 0.05) & (spots[:, 2] > known.bottom + 0.02)] = np.inf
        costs[(gaps == 0) & (spots[:, 2] < known.top - _SEAT)] += 0.5
    return costs


def _called(context: Context, spot: Array) -> str:
    """What a spot lies on, by name if memory has one."""
    under = [
        known
        for known in context.memory.objects.all()
        if kind(known.label).has_top
        and known.bottom - 0.05 < spot[2] < known.top + 0.1
        and distance_to(known.footprint, spot[:2]) < 0.1
    ]
    if not under:
        return f"a surface {wording.length(spot[2])} high"
    return wording.the(min(under, key=lambda known: abs(known.top - spot[2])))


def _moved_out(known: KnownObject, margin: float) -> Array:
    """Its outline with each corner moved away from the middle, or with a negative margin towards it."""
    outwards = known.footprint - known.position[:2]
    lengths = np.maximum(np.linalg.norm(outwards, axis=1, keepdims=True), 1e-6)
    return np.asarray(known.footprint + outwards * np.maximum(margin / lengths, -0.9))
