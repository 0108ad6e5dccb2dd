"""Bringing the base to where the arm can reach something."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from memory.types import KnownObject
from robot.geometry import Array, invert, transform, wrap
from robot.manipulation.failures import Hopeless, TryElsewhere
from robot.manipulation.kinematics import kinematics_of
from robot.manipulation.picking import reach_at
from robot.mapping.outlines import distances_to
from robot.planning.approach import HIDDEN_COST, in_front_of, obstruction, standing_room
from robot.planning.costmap import Costmap
from robot.planning.failures import NoRoute, Unreachable
from robot.planning.sight import in_line_of_sight
from skills import wording
from skills.body.body import Body
from skills.navigation.travel import travel
from skills.search.visits import is_tiny

OFF_CENTRE = math.radians(10)  # the base turns only beyond this, and then all the way
_OFF_LANE = math.radians(0.8)  # the same for an arm that cannot swing, which only the base can aim
_NEW_SIDE = 0.2
_SPARE_REACH = 0.04


def reach_for(body: Body, height: float) -> tuple[float, float]:
    assert body.arm is not None
    if (reach := reach_at(kinematics_of(body.arm.spec), round(max(height, 0.05), 1) or 0.05)) is None:
        raise Hopeless(
            f"at {wording.length(height)} above the floor, it is out of my arm's reach",
            failure="out_of_reach",
        )
    return reach


def draw_up_to(
    body: Body, known: KnownObject | None, outline: Array, height: float, avoid: Sequence[Array]
) -> None:
    """Stand with `outline` within reach at this height, and away from the spots that were tried.

    Every other try is from further off, which shows more under a shelf and leaves the arm more room.
    """
    near, far = reach_for(body, height)
    far -= _SPARE_REACH
    best = min(max(near, body.spec.radius) + 0.3 + 0.15 * (len(avoid) % 2), far)
    seen_from = body.pose.xy if known is None or known.seen_from is None else known.seen_from
    centre, footprint = (known.position[:2], known.footprint) if known else (outline.mean(axis=0), outline)

    def goal(costmap: Costmap, costs: Array) -> Array:
        points, costs = standing_room(costmap, costs)
        gaps = distances_to(outline, points)
        fits = (gaps < far) & (gaps > best - 0.12)
        for spot in avoid:
            fits &= np.linalg.norm(points - spot, axis=1) > _NEW_SIDE
        points, penalty = points[fits], np.abs(gaps[fits] - best) + 0.03 * costs[fits]
        if not len(points):
            raise NoRoute("There is nowhere to stand.")
        if known and is_tiny(known):
            top, eye = np.array([*centre, known.top]), body.frame.base_from_camera[2, 3]
            penalty += HIDDEN_COST * obstruction(costmap.floor, points, eye, top)
        # What cannot see the side from which it was seen may be behind a wall, so it comes last.
        front = in_front_of(costmap.floor, centre, footprint, seen_from)
        return np.asarray(points[np.argmin(penalty + ~in_line_of_sight(costmap.floor, points, front))])

    try:
        travel(body, goal, worth_study=lambda view: False)
    except Unreachable as error:
        raise TryElsewhere("I cannot get near enough to reach it", failure="out_of_reach") from error


def arm_bearing(body: Body) -> float:
    assert body.arm is not None
    return kinematics_of(body.arm.spec).bearing


def centre_on(body: Body, point: Array) -> bool:
    """Turn the side on which the arm works to a point, unless it is so already. Says whether it turned."""
    assert body.arm is not None
    arm = kinematics_of(body.arm.spec)
    aside = math.atan2(arm.lane or 0.0, body.pose.distance_to(point))
    turn = wrap(body.pose.bearing_to(point) - arm.bearing - aside)
    if abs(turn) <= (OFF_CENTRE if arm.lane is None else _OFF_LANE):
        return False
    body.turn_by(turn, exactly=arm.lane is not None)
    return True


def in_base_frame(body: Body, points: Array) -> Array:
    return transform(invert(body.pose.matrix()), points)
