"""Finding the thing to take: the first time, after it has moved, and after it has fallen."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from memory.carrying import Held, is_vouched_for
from memory.recall.retrieval import Recalled
from memory.types import KnownObject
from memory.words.phrases import Referent, Thing
from robot.errors import TaskFailed
from robot.geometry import Pose, transform
from robot.manipulation.clouds import Target
from robot.manipulation.failures import Hopeless, TryElsewhere
from robot.manipulation.loose_things import loose_things, outline_in
from robot.perception.images import iou
from robot.perception.kinds import look_alike
from robot.planning.failures import Unreachable
from skills.context import Context
from skills.manipulation import identity
from skills.manipulation.grasp import NotIt, Vanished, take
from skills.manipulation.identity import NAMELESS, adopt
from skills.manipulation.reach import draw_up_to
from skills.search import close_look
from skills.search.close_look import SURE, has_the_size
from skills.search.go_to import go_to_point
from skills.search.misses import NotFound
from skills.search.search import Search
from skills.search.visits import take_a_look

MOST_SEARCHES = 3
_ITS_OWN_FAULT = ("grasp_failed", "out_of_reach", "too_big", "too_heavy", "blocked")
_AT_ITS_FEET = math.radians(-38)  # shows the floor from half a metre ahead, and a table's top
_STRAIGHT_AHEAD = math.radians(20)
_MOST_JUDGED = 12  # things in one view
_NEAR_ENOUGH = 0.75  # to be told from its neighbours
_FALLS_WITHIN = 2.0
_FALLEN_UNLIKE = -3.5  # a lead; it may lie upside down, and its size and newness speak for it
_FLAT, _CLEARLY_NEARER = 0.02, 0.3  # metres


def find_and_take(context: Context, wanted: Referent, *, may_guess: bool) -> None:
    """With `may_guess`, the likeliest thing just ahead is taken to be meant, even if it is not recognised."""
    body = context.require_body()
    recall = context.retriever.recall(wanted, body.pose)
    chosen = recall.objects[0] if recall.objects else None
    if chosen is None or recall.selection.thing.anything:  # a search looks level, over what is this near
        body.aim(body.pose.yaw, _AT_ITS_FEET)
        body.look()
        anything = recall.selection.thing.anything
        chosen = (
            _whatever_is_ahead(context) if anything else _just_ahead(context, recall, may_guess=may_guess)
        )
    elif recall.selection.thing.number is not None:
        # If it has been moved, it will turn up under another number.
        wanted = _one_like(chosen, wanted)
        take_a_look(body, chosen, [])
    elif not _was_handled(context, chosen):
        chosen = None
    is_singled_out = recall.selection.thing.number is not None or recall.selection.thing.extreme
    untaken: TaskFailed | None = None
    for searches_left in range(MOST_SEARCHES, 0, -1):
        try:
            known = (chosen and context.memory.objects.get(chosen.id)) or find_one(context, wanted)
        except NotFound as error:
            raise untaken or error from None
        try:
            take(context, known)
            if untaken:
                body.task.mishaps.append(
                    "I could not pick up the first one that I found, so this is another."
                )
            return
        except Vanished as error:
            if searches_left == 1:
                raise
            body.task.report(str(error))
            if isinstance(error, NotIt):
                wanted = replace(wanted, besides=wanted.besides | {error.object_id})
                chosen = _just_ahead(context, recall, may_guess=may_guess)
        except TaskFailed as error:
            wanted, chosen = replace(wanted, besides=wanted.besides | {known.id}), None
            may_go_on = not untaken and searches_left > 1 and error.failure in _ITS_OWN_FAULT
            if not may_go_on or is_singled_out or not _another_will_do(context, wanted):
                raise
            body.task.report(f"{error} I will try another.")
            untaken = error


def _another_will_do(context: Context, wanted: Referent) -> bool:
    """Any is worth a search if the user left the choice open. Else, only one that is known."""
    recall = context.retriever.recall(wanted)
    return bool(recall.objects or wanted.any_one or len(recall.labels) > 1)


def find_one(context: Context, wanted: Referent) -> KnownObject:
    """Raises `NotFound`. Afterwards the robot keeps its usual distance from things again."""
    body = context.require_body()
    comfort, search = body.comfort, Search(context, [wanted])
    try:
        if known := next(search.finds(), None):
            return known
        raise NotFound(search.failure())
    finally:
        body.comfort = comfort


def _one_like(known: KnownObject, wanted: Referent) -> Referent:
    """The referent by the thing's name, or its colour and kind, in place of its number."""
    colours = (known.colour,) if known.colour and not known.name else ()
    said = known.name or " ".join([*colours, known.label])
    thing = Thing(said, known.label, (known.label,), colours=colours)
    return replace(wanted, text=said, head=said, thing=thing, clauses=())


def take_again(context: Context, fallen: Held) -> bool:
    """False if it is nowhere to be seen."""
    body = context.require_body()
    body.halt()
    body.mind_the_arm()
    for _ in range(MOST_SEARCHES):
        if (known := _find_fallen(context, fallen)) is None:
            break
        with suppress(Vanished):  # it was still rolling
            take(context, known)
            _inherit(context, fallen)
            return True
    return False


def _find_fallen(context: Context, fallen: Held) -> KnownObject | None:
    """Look over the floor from here, and then from nearby, since it may lie right by the wheels."""
    body = context.require_body()
    fell_at = body.pose
    for spot in (Pose(), Pose(0.9), Pose(0, 0.9), Pose(0, -0.9)):
        here = spot == Pose()
        try:
            if not here:
                go_to_point(body, "where I can see the floor", (fell_at @ spot).xy, within=0.5)
        except Unreachable:
            continue
        back = fell_at.yaw + math.pi if here else body.pose.yaw + body.pose.bearing_to(fell_at.xy)
        for turn in np.radians([0, 60, -60, 120, -120, 180] if here else [0, 50, -50]):
            body.aim(back + turn, math.radians(-52))
            body.glance()
            things = [one for one in loose_things(body.frame) if _may_be(context, one, fallen, fell_at)]
            fits = []
            if fallen.label != NAMELESS:
                fits = close_look.fits(context, body.frame, things, fallen.label, [fallen.label])
            best = int(np.argmax([fit.merit for fit in fits] or [0]))
            if things and (not fits or fits[best].lead > _FALLEN_UNLIKE):
                body.look()
                return adopt(context, things[best], fallen.label)
    return None


def _was_handled(context: Context, known: KnownObject) -> bool:
    """The detector seldom knows a thing from above, so where the robot has put one, depth must do."""
    return known.name is None and is_vouched_for(context.memory, known)


def _whatever_is_ahead(context: Context) -> KnownObject | None:
    """The nearest, if it is clearly so. What is flat may be the floor's pattern, so it counts last."""
    things = [thing for thing in loose_things(context.require_body().frame) if _is_ahead(thing)]
    things = [thing for thing in things if thing.height > _FLAT] or things
    nearest = min((np.hypot(*thing.middle()) for thing in things), default=0.0)
    things = [thing for thing in things if np.hypot(*thing.middle()) < nearest + _CLEARLY_NEARER]
    if len(things) != 1:
        raise TaskFailed(
            f"I see {'several things' if things else 'nothing small'} just ahead; tell me what to take.",
            failure="ambiguous" if things else "not_found",
        )
    return adopt(context, things[0], _detected_as(context, things[0]) or NAMELESS)


def _just_ahead(
    context: Context, recall: Recalled, *, may_guess: bool, may_approach: bool = True
) -> KnownObject | None:
    """What the last look shows of it. A thing that looks somewhat like it is worth a look from nearer."""
    body, wanted = context.require_body(), recall.selection.thing
    if recall.lesson or recall.noun != wanted.said or wanted.colours or wanted.extreme or wanted.room:
        return None  # more was said than its looks can settle
    frame, labels = body.frame, recall.labels or (wanted.label,)
    things, any_size = [], wanted.described not in labels  # a tuna can need not be the size of a can
    for thing in loose_things(frame)[:_MOST_JUDGED]:
        named = _detected_as(context, thing)
        if named in labels and not wanted.unchecked:
            return adopt(context, thing, named)
        if any(look_alike(named or one, one) and (any_size or has_the_size(thing, one)) for one in labels):
            things.append(thing)
    lone = [thing for thing in things if _is_ahead(thing)] if may_guess and recall.labels else []
    if not (fits := close_look.fits(context, frame, things, wanted.described, labels)):
        return adopt(context, lone[0], NAMELESS) if len(lone) == 1 else None
    merits = np.array([fit.merit for fit in fits])
    best, lead = things[merits.argmax()], fits[merits.argmax()].lead
    is_far = may_approach and np.hypot(*best.middle()) > _NEAR_ENOUGH
    if lead > SURE and not is_far:
        return adopt(context, best, wanted.label)
    if is_far and lead > (identity.POSSIBLE if may_guess else identity.LIKELY):
        point = transform(body.pose.matrix(), best.box().centre)
        with suppress(TryElsewhere, Hopeless):
            draw_up_to(body, None, point[None, :2], point[2], [])
            body.look_at(point)
            return _just_ahead(context, recall, may_guess=may_guess, may_approach=False)
        return None
    stands_out = len(fits) > 1 and merits.max() > np.sort(merits)[-2] + identity.CLEARLY_BETTER
    least = identity.POSSIBLE if stands_out or (len(lone) == 1 and lone[0] is best) else identity.LIKELY
    return adopt(context, best, NAMELESS) if may_guess and lead > least else None


def _is_ahead(thing: Target) -> bool:
    x, y = thing.middle()
    return abs(math.atan2(y, x)) < _STRAIGHT_AHEAD


def _detected_as(context: Context, thing: Target) -> str | None:
    """What the last look surely named it. From above, the detector is sure of names that the size belies."""
    latest = context.observer.latest
    assert latest is not None
    box = outline_in(latest.view.frame, thing)[0]
    seen = max(latest.sightings, key=lambda seen: iou(seen.box, box), default=None)
    if (
        seen
        and iou(seen.box, box) > 0.4
        and seen.score > identity.DETECTED
        and has_the_size(thing, seen.label)
    ):
        return seen.label
    return None


def _may_be(context: Context, thing: Target, fallen: Held, fell_at: Pose) -> bool:
    """New, near enough, and of the right length, however it has landed."""
    box = thing.box()
    place = transform(context.require_body().pose.matrix(), box.centre)
    return (
        fell_at.distance_to(place) < _FALLS_WITHIN
        and 0.65 < box.half.max() / max(fallen.half_size) < 1.4
        and all(np.linalg.norm(known.position - place) > 0.12 for known in context.memory.objects.all())
    )


def _inherit(context: Context, fallen: Held) -> None:
    """It is the same thing, so it keeps its number and its name."""
    body, objects = context.require_body(), context.memory.objects
    assert body.held is not None
    with context.memory.store.transaction():
        if body.held.object_id != fallen.object_id and (double := objects.tracks().get(body.held.object_id)):
            objects.discard(double)
        body.note_held(replace(body.held, object_id=fallen.object_id))
