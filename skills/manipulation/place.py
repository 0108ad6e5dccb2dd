"""Setting down the load from where the robot stands: choose a spot, lower, let go, look, and remember."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from memory.carrying import note_placed, vouched_for
from robot.errors import TaskFailed
from robot.geometry import Array, Pose, transform
from robot.manipulation import hand
from robot.manipulation.boxes import Box
from robot.manipulation.clouds import points_of
from robot.manipulation.failures import TryElsewhere
from robot.manipulation.isolation import THINNEST
from robot.manipulation.paths import Workspace
from robot.manipulation.placing import DROP, Placing, plan_placing
from robot.manipulation.sight import Sight
from robot.manipulation.spots import are_crowded, free_spots, spots_inside
from robot.sensors import Frame
from skills.body.arm import GENTLY, Blocked, Manipulator, load_of
from skills.body.arm_view import look_around
from skills.body.load import the_load
from skills.context import Context
from skills.manipulation.mishaps import Watch
from skills.manipulation.reach import in_base_frame, reach_for

# What each free spot costs, given (n, 3) of them on the map. Infinite where it will not do.
Preference = Callable[[Array], Array]
_CROWDED_COST, _TIGHT_COST = 0.3, 0.6
_ON_THE_FLOOR = 0.12
_DEEPEST = 0.15  # below a rim; further in, the hand could catch on the walls
_LEAST_POINTS = 6


def put_on_a_spot(
    context: Context, preference: Preference, *, squeeze: bool = True, sight: Sight | None = None
) -> Array:
    """Somewhere within the arm's reach. Returns the spot, or raises `TryElsewhere`.

    Tight spots, and those by something tall, come last. Without `squeeze`, they will not do.
    """
    body = context.require_body()
    assert body.held is not None
    arm, load, sight = Manipulator(body), load_of(body.held), sight or look_around(body)
    roomy = free_spots(sight.points, load)
    spots = np.concatenate([roomy, free_spots(sight.points, load, tight=True)]) if squeeze else roomy
    ahead, aside = Pose(yaw=-arm.kinematics.bearing).apply(spots[:, :2]).T
    distances = np.hypot(ahead, aside)
    # The base must be able to turn and leave without touching it.
    nearest = body.spec.radius + np.where(spots[:, 2] < _ON_THE_FLOOR, 0.22, 0.1) + load.half[:2].max()
    within = (distances > nearest) & (distances < reach_for(body, 0.5)[1]) & (np.abs(aside) < 0.7 * ahead)
    costs = preference(transform(body.pose.matrix(), spots)) + distances + 0.5 * np.abs(aside)
    costs[are_crowded(spots, sight.points)] += _CROWDED_COST if squeeze else np.inf
    costs[len(roomy) :] += _TIGHT_COST
    usable = within & np.isfinite(costs)
    placing = _plan(context, arm, sight, spots[usable][np.argsort(costs[usable])])
    name, watch = the_load(context.memory), Watch(body, placing.load)
    after = _let_go(context, arm, placing, placing.load, watch)
    if not (_has_arrived(placing.load, watch.before, after) or watch.shows_new_colours(after)):
        raise TaskFailed(
            f"I let go of {name}, but I do not see it where I put it; it may have fallen.", failure="dropped"
        )
    if watch.has_toppled(after):
        watch.report(f"When I let go of {name}, it fell over.")
    return transform(body.pose.matrix(), placing.load.centre - (0, 0, load.half[2]))


def put_inside(context: Context, container: Array, sight: Sight | None = None, within: float = 0.0) -> None:
    """Into the hollow at this point on the map, or `within` so far of it. It falls the last of the way."""
    body = context.require_body()
    assert body.held is not None
    arm, load, sight = Manipulator(body), load_of(body.held), sight or look_around(body, container[2] + 0.2)
    if not len(spots := spots_inside(sight, in_base_frame(body, container), load, within)):
        raise TryElsewhere("I see no room in it, so it may be shut, full or too narrow", failure="no_room")
    # What was put there before may lie out of sight.
    earlier = in_base_frame(body, np.reshape([one.position for one in vouched_for(context.memory)], (-1, 3)))
    gaps = np.linalg.norm(spots[:, None, :2] - earlier[:, :2], axis=2).min(axis=1, initial=np.inf)
    is_shallow = spots[:, 3] - spots[:, 2] < _DEEPEST + 0.05
    spots = spots[np.argsort(is_shallow & (gaps < load.half[:2].max() + 0.05), kind="stable")]
    deepest, rims = spots[:, :3], spots[:, 3:]
    starts = np.maximum(deepest, np.hstack([deepest[:, :2], rims - _DEEPEST]))
    lifts = (0, 0, 1) * (rims + 0.02 - starts[:, 2:])
    placing = _plan(context, arm, sight, np.concatenate([starts + share * lifts for share in (0, 0.5, 1)]))
    lowest = deepest[np.linalg.norm(deepest[:, :2] - placing.load.centre[:2], axis=1).argmin()]
    is_bottom = Box.upright(lowest, (0.03, 0.03, 0.015)).holds(sight.points).sum() >= _LEAST_POINTS
    height = max(lowest[2] + (1 if is_bottom else -1) * load.half[2], load.half[2])
    resting = Box(hand.shifted(placing.load.pose, (0, 0, height - placing.load.centre[2])), load.half)
    _let_go(context, arm, placing, resting, Watch(body, placing.load))


def _plan(context: Context, arm: Manipulator, sight: Sight, spots: Array) -> Placing:
    held = context.require_body().held
    assert held is not None
    space = Workspace(arm.kinematics, sight.points, held.width, load_of(held), sight)
    return plan_placing(space, arm.joints, spots)


def _let_go(context: Context, arm: Manipulator, placing: Placing, resting: Box, watch: Watch) -> Frame:
    """Memory gets it where it will come to rest. Returns a picture of the place afterwards."""
    body, name = context.require_body(), the_load(context.memory)
    assert body.held is not None and name is not None
    object_id, width, view = body.held.object_id, body.held.width, body.glance()
    back, the_way_it_came = placing.back, [*placing.out[::-1], arm.kinematics.stowed]
    with arm.reaching():
        arm.follow(placing.out)
        try:
            arm.follow(placing.lower, GENTLY)
        except Blocked:  # it has met something a little early, so the way back must not start lower down
            back = the_way_it_came
        body.check_the_grip()
        arm.grip(placing.opening)
        with context.memory.store.transaction():
            body.note_held(None)
            if view:
                note_placed(context.memory, object_id, view, resting.moved(body.pose.matrix()))
        try:
            arm.draw_in(back)
        except TaskFailed:  # an open finger has caught on something
            arm.grip(width)
            arm.draw_in(the_way_it_came)
    arm.grip(0)
    watch.report_on_the_neighbours(after := watch.look(), name)
    return after


def _has_arrived(load: Box, before: Frame, after: Frame) -> bool:
    """Whether something new lies about where the load was left. Depth cannot tell of the thinnest things."""
    lowest = load.centre[2] - load.half[2] - DROP + min(0.005, load.half[2])
    at_first, now = (
        int((load.holds(points, 0.05 + load.half[2]) & (points[:, 2] > lowest)).sum())
        for points in map(points_of, (before, after))
    )
    is_slight = load.half[2] <= THINNEST or (load.half[2] < 0.015 and load.half[:2].min() < 0.025)
    return bool(is_slight or now >= 1.02 * at_first + _LEAST_POINTS)
