"""The errand from end to end: note where the user is, find, take, carry and put down."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import takewhile

from memory import carrying
from memory.carrying import Held
from memory.recall.retrieval import Recalled
from memory.words.phrases import Referent
from robot.errors import Cancelled, TaskFailed
from robot.geometry import Pose
from robot.perception.kinds import kind
from skills import wording
from skills.body.load import Dropped, the_load
from skills.choices import which_one
from skills.context import Context
from skills.manipulation.acquire import find_and_take, take_again
from skills.manipulation.deliver import announce, deliver
from skills.manipulation.destinations import Destination, Whereto, destination_for, is_away, place_for
from skills.manipulation.grasp import NEVER_THE_LIVING
from skills.manipulation.identity import NAMELESS
from skills.navigation.relocalise import find_bearings
from skills.outcome import Outcome, outcome_after
from skills.search.misses import NotFound
from skills.tracing import event

MOST_DROPS = 2
UNREAD_LABEL = "I cannot read labels, so check that it is the right medicine before anyone takes it."
_AT_HAND = 1.2  # metres; the robot stops nearer than this to what it has found

log = logging.getLogger(__name__)


def fetch(context: Context, thing: Referent, whereto: Whereto | None) -> Outcome:
    """With no destination, the thing goes to the user."""
    body = context.require_body()
    in_hand = _is_in_hand(context, thing)
    if not in_hand and (refused := refusal(context, thing)):
        return refused
    labels = (body.held.label,) if body.held else _labels(context.retriever.recall(thing))
    goal = destination_for(context, whereto, labels)
    return _saying_what_is_held(context, lambda: _run(context, None if in_hand else thing, goal))


def pick_up(context: Context, thing: Referent) -> Outcome:
    if _is_in_hand(context, thing):
        return Outcome(f"I am already holding {the_load(context.memory)}.")
    if refused := refusal(context, thing):
        return refused
    return _saying_what_is_held(context, lambda: _run(context, thing, None))


def put_down(context: Context, whereto: Whereto | None) -> Outcome:
    if (held := carrying.held(context.memory)) is None:
        return Outcome("I am not holding anything.", "failed", failure="gripper_empty")
    context.require_body()
    right_here = whereto is None or whereto.target.head == "here"
    if is_away(whereto) and (known := carrying.held_object(context.memory)):
        goal = place_for(context, known)
    else:
        goal = Destination("here") if right_here else destination_for(context, whereto, (held.label,))
    return _saying_what_is_held(context, lambda: _run(context, None, goal))


def _run(context: Context, thing: Referent | None, goal: Destination | None) -> Outcome:
    """With no thing it is in the hand already, and with no goal it stays there."""
    set_out(context, thing, goal)
    get_hold = partial(find_and_take, context, thing, may_guess=goal is None) if thing else lambda: None
    return _report(context, thing, goal, *carry(context, get_hold, goal))


def set_out(context: Context, thing: Referent | None, goal: Destination | None) -> None:
    """Before the first step of an errand: know where the robot is, and where the user is."""
    body = context.require_body()
    find_bearings(body)
    if goal and goal.kind == "user":
        body.asked_from = _where_the_user_is(context, thing)
        announce(context)


def carry(context: Context, get_hold: Callable[[], None], goal: Destination | None) -> tuple[Held, str]:
    """Take a thing to the goal, and go back for it if it falls. Returns it, and where it is in words."""
    body = context.require_body()
    fallen: Dropped | None = None
    for _ in range(MOST_DROPS + 1):
        try:
            if fallen is None:
                get_hold()
            else:
                body.task.report(f"{fallen} I am going back for it.")
                if not take_again(context, fallen.load):
                    raise TaskFailed(f"{fallen} I looked for it, but cannot see it.", failure="dropped")
            assert body.held is not None
            return body.held, deliver(context, goal) if goal else ""
        except Dropped as error:
            log.info("%s", error, extra=event("setback"))
            fallen = error
    raise TaskFailed(f"{fallen} It keeps slipping, so I have left it there.", failure="dropped")


def _where_the_user_is(context: Context, thing: Referent | None) -> Pose:
    """Where to deliver: the pose when asked, or the last trip's start if the thing is already at hand."""
    body = context.require_body()
    asked_from = body.asked_from or body.pose
    matches = context.retriever.recall(thing, asked_from).objects if thing else ()
    at_hand = thing is None or any(asked_from.distance_to(known.position) < _AT_HAND for known in matches)
    return body.sent_from if at_hand and body.sent_from else asked_from


def _report(
    context: Context, thing: Referent | None, goal: Destination | None, held: Held, where: str
) -> Outcome:
    objects = context.memory.objects
    known = objects.get(held.object_id) if goal else carrying.held_object(context.memory)
    if known and held.label != NAMELESS:  # it goes by the name under which it was found
        known = replace(known, label=held.label)
    name = wording.the(known) if known else f"the {wording.noun(held.label)}"
    if goal is None:
        nameless = "the thing that was in front of me, though I could not tell what it is"
        reply = f"I am holding {nameless if held.label == NAMELESS else name}."
    elif goal.kind == "user":
        reply = f"Here {wording.verb(known) if known else 'is'} {name}, {where}."
    else:
        reply = f"I put {name} {where}."
    is_medicine = any(kind(label).medicine for label in (held.label, *(thing.thing.labels if thing else ())))
    picture = objects.picture(held.object_id) if goal or is_medicine else None
    reply += f" {UNREAD_LABEL}" * is_medicine
    return Outcome(reply, objects=(known,) if known else (), pictures=(picture,) if picture else ())


def _saying_what_is_held(context: Context, work: Callable[[], Outcome]) -> Outcome:
    try:
        return work()
    except (TaskFailed, Cancelled) as error:
        return ended_by(context, error)


def ended_by(context: Context, error: TaskFailed | Cancelled) -> Outcome:
    """The outcome of an errand that was cut short. It says so if the thing is still in the gripper."""
    outcome = error.outcome if isinstance(error, NotFound) else outcome_after(error)
    if (load := the_load(context.memory)) is None:
        return outcome
    holding = f'I am still holding {load}; say "put it down" if I should not.'
    # An offer's question comes last.
    return replace(outcome, reply=f"{holding} {error}" if outcome.offer else f"{error} {holding}")


def _is_in_hand(context: Context, thing: Referent) -> bool:
    if (known := carrying.held_object(context.memory)) is None:
        return False
    no_source = tuple(takewhile(lambda clause: clause.relation != "from", thing.clauses))
    matches = context.retriever.scene().select(replace(thing, clauses=no_source), [known]).objects
    return thing.head == "it" or bool(matches)


def refusal(context: Context, thing: Referent) -> Outcome | None:
    """All that can be said without moving."""
    body = context.require_body()
    recall = context.retriever.search(thing, body.task.check, body.pose, specks=False)
    kinds = [kind(label) for label in _labels(recall)]
    if kinds and all(one.alive for one in kinds):
        return Outcome(NEVER_THE_LIVING, "declined", failure="refused")
    if body.arm is None or not body.spec.has_depth:
        lacking = "depth camera" if body.arm else "arm"
        reply = f'I have no {lacking} to pick things up with. I can lead you there: say "go to {thing}".'
        return Outcome(reply, "declined", failure="unavailable")
    if load := the_load(context.memory):
        reply = f'My gripper is full: I am holding {load}. Say "put it down" first.'
        return Outcome(reply, "declined", failure="gripper_full")
    if kinds and all(one.width[0] > 1.5 * body.arm.spec.max_opening for one in kinds):
        opening = wording.length(body.arm.spec.max_opening)
        reply = f"{wording.the_wanted(recall)} is too big for my gripper, which opens {opening}"
        return Outcome(wording.sentence(reply), "declined", failure="too_big")
    if not recall.recognisable:
        return Outcome(wording.cannot_recognise(recall), "failed", failure="unavailable")
    any_one = thing.any_one or thing.several or recall.selection.thing.anything
    if len({(known.colour, known.room) for known in recall.objects}) > 1 and not any_one:
        return which_one(context, recall.objects)
    return None


def _labels(recall: Recalled) -> tuple[str, ...]:
    if recall.lesson:
        return (recall.lesson.label,)
    return recall.labels or tuple({known.label: None for known in recall.objects})
