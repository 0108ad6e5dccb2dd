"""Finding the thing to take: the first time, after it has moved, and after it has fallen."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from memory import relations
from memory.carrying import Held
from memory.known import KnownObject
from robot.errors import TaskFailed
from robot.geometry import Array, Pose
from robot.perception.kinds import look_alike
from robot.planning.failures import Unreachable
from skills.context import Context
from skills.grasp import Vanished, take
from skills.navigate import go_to_point
from skills.search import Search
from skills.visits import take_a_look

MOST_SEARCHES = 3
_AT_ITS_FEET = math.radians(-38)  # from half a metre to three ahead
_FALLS_WITHIN = 2.0


def find_and_take(context: Context, phrase: str) -> None:
    body = context.require_body()
    recall = context.retriever.recall(phrase, body.pose)
    if not recall.objects:  # a search looks level, over what lies on the floor just ahead
        body.aim(body.pose.yaw, _AT_ITS_FEET)
        body.look()
    chosen = recall.objects[0] if recall.objects and recall.selection.thing.number is not None else None
    if chosen:  # if it has been moved it will come back under another number, so go by its looks
        phrase = chosen.name or f"{chosen.colour or ''} {chosen.label}".strip()
        take_a_look(body, chosen, [])
    for searches_left in range(MOST_SEARCHES, 0, -1):
        known = (chosen and context.memory.objects.get(chosen.id)) or find_one(context, phrase)
        try:
            take(context, known)
            return
        except Vanished as error:
            if searches_left == 1:
                raise
            body.task.report(str(error))


def find_one(context: Context, phrase: str) -> KnownObject:
    search = Search(context, [phrase])
    for _, known in search.finds():
        return known
    raise TaskFailed(search.why_not(phrase))


def take_again(context: Context, fallen: Held) -> bool:
    """Look over the floor from here, and then from either side, since it may lie right by the wheels."""
    body, objects = context.require_body(), context.memory.objects
    body.halt()
    body.mind_the_arm()
    fell_at = body.pose
    before = {known.id for known in objects.all()}
    for spot in (Pose(), Pose(0.9), Pose(0, 0.9), Pose(0, -0.9)):
        try:
            go_to_point(body, "where I can see the floor", (fell_at @ spot).xy, within=0.5)
        except Unreachable:
            continue
        back = fell_at.yaw + math.pi if spot == Pose() else body.pose.yaw + body.pose.bearing_to(fell_at.xy)
        for turn in np.radians([0, 60, -60, 120, -120, 180] if spot == Pose() else [0, 50, -50]):
            body.aim(back + turn, math.radians(-48))
            body.look()
            if known := _on_the_floor(context, fallen.label, fell_at.xy, before):
                take(context, known)
                _inherit(context, fallen, known)
                return True
    return False


def _on_the_floor(context: Context, label: str, near: Array, before: set[int]) -> KnownObject | None:
    """On its side a cup may pass for a vase, but it will be new."""
    found = [
        known
        for known in context.memory.objects.all(believed=False)
        if known.id not in before
        and look_alike(known.label, label)
        and relations.on_floor(known)
        and np.linalg.norm(known.position[:2] - near) < _FALLS_WITHIN
    ]
    return min(found, key=lambda known: known.label != label, default=None)


def _inherit(context: Context, fallen: Held, found: KnownObject) -> None:
    """It is the same thing, so it keeps its number, its kind and its name."""
    body, objects = context.require_body(), context.memory.objects
    assert body.held is not None
    with context.memory.store.transaction():
        if found.id != fallen.object_id and (double := objects.tracks().get(body.held.object_id)):
            objects.discard(double)
        body.note_held(replace(body.held, object_id=fallen.object_id, label=fallen.label))
