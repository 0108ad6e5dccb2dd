"""Taking hold of an object that has been found: approach, measure, plan, pre-grasp, grasp and verify."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from memory.carrying import Held
from memory.objects import relations
from memory.types import KnownObject
from robot.errors import TaskFailed
from robot.geometry import Array
from robot.manipulation.boxes import Box
from robot.manipulation.clouds import Target, points_of
from robot.manipulation.failures import Hopeless, TryElsewhere
from robot.manipulation.isolation import THINNEST, isolate
from robot.manipulation.paths import Workspace
from robot.manipulation.picking import Pick, plan_pick
from robot.perception.kinds import kind
from robot.sensors import Frame
from skills import wording
from skills.body.arm import GENTLY, Blocked, Manipulator
from skills.body.arm_view import look_around
from skills.body.body import Body
from skills.body.load import EMPTY
from skills.context import Context
from skills.manipulation.identity import NAMELESS, Mistaken, check_that_it_is
from skills.manipulation.mishaps import Watch
from skills.manipulation.reach import centre_on, draw_up_to, in_base_frame
from skills.tracing import event

NEVER_THE_LIVING = "I never take hold of people or animals."
TRIES = 4
_SLIPPED = "it slipped out of my fingers"
_MAY_BE_ALIVE = 0.2  # a share of the detector's votes
_STILL_THERE = 0.7  # of the points that were seen in its place
_FIRM = 0.015  # fingers that overlap a thing by so much do not merely slip off its edge
_TOUCH = (0.0015, 0.03)  # how far short of its goal a hand stops that has met the support
BULKY = 0.6  # metres; memory's outlines are loose, so smaller things are measured first

log = logging.getLogger(__name__)


class Vanished(TaskFailed):
    """From close by, the object is not where memory had it."""

    failure = "not_found"


class NotIt(Vanished):
    """What memory had there is something else."""

    def __init__(self, message: str, object_id: int) -> None:
        super().__init__(message)
        self.object_id = object_id


class Slipped(TryElsewhere):
    """The fingers closed, and did not keep hold."""


class Immovable(TryElsewhere):
    """The fingers had a firm hold, and the thing stayed."""

    failure = "too_heavy"


def take(context: Context, known: KnownObject, *, whatever_it_is: bool = False) -> None:
    """Ends with the object held and tucked in, or else raises with the arm stowed.

    One view may run two things together, and one grasp may be poor. So it takes two to give up early.
    """
    body, name = context.require_body(), wording.the(known)
    tried: list[Array] = []
    problems: list[TaskFailed] = []
    try:
        _refuse_the_unfit(context, known)
    except Hopeless as error:
        raise TaskFailed(f"I cannot pick up {name}: {error}.", failure=error.failure) from error
    for _ in range(TRIES):
        body.task.report(f"Trying again, since {problems[-1]}." if problems else f"Picking up {name}.")
        try:
            known = _still_there(context, known)
            draw_up_to(body, known, known.position[None, :2], known.position[2], tried)
            tried.append(body.pose.xy)
            known, target = _measure(context, known)
            _refuse_the_unfit(context, known)
            is_sure = whatever_it_is or check_that_it_is(context, known, target)
            _grasp(context, known, target, sum(isinstance(one, Slipped) for one in problems))
            if not is_sure:
                body.task.mishaps.append(f"I am not sure that what I took is {name}, so please check.")
            return
        except (TryElsewhere, Hopeless) as error:
            log.info(
                "A try at picking up %s failed: %s.", name, error, extra=event("setback", known.position)
            )
            again = any(error.failure == earlier.failure for earlier in problems)
            if error.failure == "refused" or (again and isinstance(error, Hopeless | Immovable | Mistaken)):
                problems = [error]
                break
            problems.append(error)
            if len(problems) > len(tried):  # there is nowhere else to stand
                break
    if isinstance(problems[0], Mistaken):
        raise NotIt(f"I left what I took for {name}, since {problems[0]}.", known.id)
    raise TaskFailed(f"I cannot pick up {name}: {problems[0]}.", failure=problems[0].failure)


def _refuse_the_unfit(context: Context, known: KnownObject) -> None:
    votes = context.memory.objects.votes(known.id)
    if kind(known.label).alive or sum(votes[label] for label in votes if kind(label).alive) > _MAY_BE_ALIVE:
        raise Hopeless("it may be alive, and I never take hold of people or animals", failure="refused")
    if (size := max(relations.sides(known))) > BULKY:
        raise Hopeless(f"at {wording.length(size)} across, it is too big for me to carry")
    if known.bottom > context.require_body().frame.base_from_camera[2, 3]:
        raise Hopeless(
            f"at {wording.length(known.bottom)} above the floor, it is too high for me",
            failure="out_of_reach",
        )


def _still_there(context: Context, known: KnownObject) -> KnownObject:
    """A look may have merged it with its double, and a failed grasp may have pushed it.

    It keeps the name under which it was found, since that is the one to check.
    """
    objects = context.memory.objects
    alike = [
        other
        for other in objects.all(believed=False)
        if other.label == known.label and np.linalg.norm(other.position - known.position) < 0.3
    ]
    if (found := objects.get(known.id) or next(iter(alike), None)) is None:
        raise Vanished(wording.sentence(f"{wording.the(known)} is no longer where I saw it"))
    return found if known.label == NAMELESS else replace(found, label=known.label)


def _measure(context: Context, known: KnownObject) -> tuple[KnownObject, Target]:
    body = context.require_body()
    centre_on(body, known.position)
    view = body.look_at(known.position)
    known = _still_there(context, known)
    if centre_on(body, known.position):
        view = body.look_at(known.position)
        known = _still_there(context, known)
    sightings = context.observer.latest.sightings if context.observer.latest else []
    detected = next((seen.box for seen in sightings if seen.object_id == known.id), None)
    corners = np.array([(*xy, z) for xy in known.footprint for z in (known.bottom, known.top)])
    corners = in_base_frame(body, corners)
    return known, isolate(
        view.frame, Box.upright(corners.mean(axis=0), np.ptp(corners, axis=0) / 2), detected
    )


def _grasp(context: Context, known: KnownObject, target: Target, slips: int) -> None:
    body, name = context.require_body(), wording.the(known)
    arm, sight = Manipulator(body), look_around(body, target.support + target.height)
    pick = plan_pick(arm.kinematics, arm.joints, target, sight.points, body.spec.radius, sight, slips)
    watch = Watch(body, target.box())
    try:
        with arm.reaching():
            arm.start_grip(pick.grasp.opening)
            arm.follow(pick.out)
            arm.grip(pick.grasp.opening)
            _close_in(arm, pick)
            # From here on a stop waits until the arm is back, since letting go could break something.
            _close_and_lift(body, arm, known, pick, lambda: _has_stayed(body, target, watch.before))
            arm.draw_in(pick.back)
    except TryElsewhere:
        watch.report_on_the_neighbours(after := watch.look(), name)
        if watch.has_toppled(after):
            watch.report(f"I knocked {name} over.")
        raise
    finally:
        if body.held is None:
            arm.start_grip(0)
    body.glance()
    watch.report_on_the_neighbours(body.frame, name)
    body.check_the_grip()


def _close_in(arm: Manipulator, pick: Pick) -> None:
    """Fingertips that have met the support are eased off it, or they could not close."""

    def short_by() -> float:
        return float(np.linalg.norm(arm.kinematics.tool_pose(arm.joints)[:3, 3] - goal))

    goal = arm.kinematics.tool_pose(pick.close_in[-1])[:3, 3]
    try:
        arm.follow(pick.close_in, GENTLY)
    except Blocked:
        if short_by() > _TOUCH[1]:
            raise
    arm.grip(pick.grasp.opening)  # while the joints settle
    if short_by() > _TOUCH[0]:
        eased = Workspace(arm.kinematics, np.empty((0, 3))).line(arm.joints, (0, 0, _TOUCH[0]))
        arm.follow(eased or [arm.joints], GENTLY)


def _close_and_lift(
    body: Body, arm: Manipulator, known: KnownObject, pick: Pick, has_stayed: Callable[[], bool]
) -> None:
    """It is carried off only if the fingers hold something, and the thing that was meant has come up."""
    if (closed := arm.grip(0)) <= EMPTY:
        arm.grip(pick.grasp.opening)
        raise Slipped(_SLIPPED)
    with suppress(Blocked):  # it will be seen to have stayed
        arm.follow(pick.lift[1:], GENTLY, stoppable=False)
    width, stayed = arm.grip(0), has_stayed()
    if stayed or width <= EMPTY:
        if width > EMPTY:  # whatever it is goes back where it was
            with suppress(Blocked):
                arm.follow(pick.lift[-2::-1], GENTLY, stoppable=False)
        arm.grip(pick.grasp.opening)
        if stayed and pick.grasp.depth > _FIRM > max(abs(closed - pick.grasp.width), pick.grasp.flaws):
            raise Immovable("it did not move when I pulled, so it is too heavy for me, or fixed in place")
        raise Slipped(_SLIPPED)
    load, joints = pick.load, pick.back[-1].tolist()
    body.note_held(
        Held(known.id, known.label, width, load.pose.tolist(), load.half.tolist(), joints, pick.extent)
    )


def _has_stayed(body: Body, target: Target, before: Frame) -> bool:
    """Whether the camera still sees the thing's foot in its place. Depth cannot tell of the thinnest."""

    def at_its_foot(frame: Frame) -> int:
        points = points_of(frame)
        heights = points[target.box().holds(points, 0.005), 2] - target.support
        return int(((heights > min(0.008, target.height / 2)) & (heights < 0.022)).sum())

    if target.height < 1.5 * THINNEST or (at_first := at_its_foot(before)) < 10:
        return False
    body.glance()
    return at_its_foot(body.frame) > _STILL_THERE * at_first
