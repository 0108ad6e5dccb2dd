"""Going to an object: to have a better look at it, or to stand beside it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from memory.types import KnownObject
from robot.geometry import Array
from robot.planning.approach import in_front_of, point_in_line, point_to_see, pose_beside
from robot.planning.costmap import Costmap
from robot.planning.failures import NoRoute, Unreachable
from skills.body.body import Body
from skills.context import Context
from skills.navigation.travel import Goal, face, travel
from skills.search.approach import Arrival

BESIDE = 0.45  # from the robot's centre to the object's outline
NEAR_ENOUGH = 1.5
CLOSE_UP = 0.5
_TINY = (0.35, 0.13)  # length and height
_FARTHEST_LOOK = 3.5
_TALL = 1.1  # a thing that reaches above the camera overfills the picture from near by


def size_of(known: KnownObject) -> float:
    return float(max(np.ptp(known.footprint, axis=0).max(), known.top - known.bottom))


def is_tiny(known: KnownObject) -> bool:
    """So small and low that it is recognised only from close by and from above."""
    return size_of(known) < _TINY[0] and known.top - known.bottom < _TINY[1]


def viewing_gap(known: KnownObject) -> float:
    """How far from its outline a thing fits the picture."""
    if is_tiny(known):
        return CLOSE_UP
    return float(max(np.clip(1.1 * size_of(known), 0.9, 1.5), min(1.1 * (known.top - known.bottom), 2.0)))


def take_a_look(
    body: Body,
    known: KnownObject,
    avoid: Sequence[Array],
    *,
    again: bool = False,
    call_off: Callable[[], bool] = lambda: False,
) -> bool:
    """As `go_and_look`, but False if there is no way."""
    try:
        return go_and_look(body, known, avoid, again=again, call_off=call_off)
    except Unreachable:
        return False


def go_and_look(
    body: Body,
    known: KnownObject,
    avoid: Sequence[Array],
    *,
    again: bool = False,
    call_off: Callable[[], bool] = lambda: False,
) -> bool:
    """Look at a thing from where it fits the picture, and not from near `avoid`. False if called off.

    A detector may know a thing from some sides only. So a look `again` at furniture is taken in line with
    its best view. Raises `Unreachable`.
    """
    height, gap = known.top - known.bottom, viewing_gap(known)
    beside = goal_beside(body, known, gap, np.array(avoid), least=min(height, 1.7) if height > _TALL else 0.0)
    beside = goal_close_up(body, known, avoid) if is_tiny(known) else beside

    def goal(costmap: Costmap, costs: Array) -> Array:
        point = None
        if again and known.seen_from is not None and size_of(known) > 0.6:
            centre, line = known.position[:2], known.seen_from - known.position[:2]
            in_line = centre + line * min(_FARTHEST_LOOK / max(float(np.linalg.norm(line)), 1e-6), 1.0)
            point = point_in_line(costmap, costs, centre, in_line, np.array(avoid))
        return beside(costmap, costs) if point is None else point

    # The detector rests on the way: the view at the end is the one that counts.
    if not travel(body, goal, worth_study=lambda view: False, call_off=call_off, insist=known.believed):
        return False
    body.look_at(known.position)
    return True


def stand_beside(context: Context, known: KnownObject) -> float:
    """Drive up to a thing and face it. Returns the distance that is left to its outline."""
    body, arrival = context.require_body(), Arrival(context)
    travel(body, goal_beside(body, arrival.solid(known), BESIDE), worth_study=lambda view: False, insist=True)
    if not arrival.is_at_hand(known):
        arrival.come_up_to(known)
    face(body, body.pose.yaw + body.pose.bearing_to(known.position))
    body.glance()
    return arrival.gap_to(known)


def goal_beside(
    body: Body, known: KnownObject, gap: float, avoid: Array | None = None, least: float = 0.0
) -> Goal:
    """A place about `gap` from the thing's outline, with its near side in view, and not near `avoid`."""
    seen_from = body.pose.xy if known.seen_from is None else known.seen_from

    def goal(costmap: Costmap, costs: Array) -> Array:
        front = in_front_of(costmap.floor, known.position[:2], known.footprint, seen_from)
        if (
            pose := pose_beside(costmap, costs, known.footprint, front, gap, avoid=avoid, least=least)
        ) is None:
            raise NoRoute(f"I know where the {known.label} is, but I can find no way to it.")
        return pose.xy

    return goal


def goal_close_up(body: Body, known: KnownObject, avoid: Sequence[Array], gap: float = CLOSE_UP) -> Goal:
    """A place from which the camera looks down on a tiny thing with nothing between, and not near `avoid`."""
    seen_from = body.pose.xy if known.seen_from is None else known.seen_from
    top, eye = np.array([*known.position[:2], known.top]), body.frame.base_from_camera[2, 3]

    def goal(costmap: Costmap, costs: Array) -> Array:
        front = in_front_of(costmap.floor, top[:2], known.footprint, seen_from)
        if (point := point_to_see(costmap, costs, top, front, eye, gap, np.array(avoid))) is None:
            raise NoRoute(f"I know where the {known.label} is, but I can find no way to it.")
        return point

    return goal
