"""Whether a small thing that depth has cut out looks like what is wanted."""

from __future__ import annotations

import numpy as np

from memory.carrying import is_vouched_for
from memory.types import KnownObject
from robot.manipulation.clouds import Target
from robot.manipulation.failures import TryElsewhere
from robot.manipulation.isolation import outline_of
from robot.manipulation.loose_things import loose_things, outline_in
from robot.perception.images import iou
from robot.perception.protocols import Detection
from skills import wording
from skills.context import Context
from skills.search import close_look
from skills.search.close_look import DOUBTFUL, SURE

NAMELESS = "object"
# Leads, as in `Fit`. Three in four right names for scanned things reach the first, and nearly all the last.
LIKELY, POSSIBLE = -1.2, -2.4
DETECTED = 0.8  # a score of the detector that needs no second opinion
CLEARLY_BETTER = 0.8  # in merit
_NEIGHBOURS, _NEAR = 5, 0.3


class Mistaken(TryElsewhere):
    """What was measured does not look like the thing that is wanted."""

    failure = "not_found"


def adopt(context: Context, thing: Target, label: str) -> KnownObject | None:
    """Enter in memory a thing that the last look shows."""
    latest = context.observer.latest
    assert latest is not None
    box, mask = outline_in(latest.view.frame, thing)
    return context.observer.adopt(latest.keyframe, Detection(label, 1.0, box), mask)


def check_that_it_is(context: Context, known: KnownObject, target: Target) -> bool:
    """By the last look: False if it only may be, and raises `Mistaken` if it is not.

    What a person has named, or what has no name, is not doubted.
    """
    latest = context.observer.latest
    if latest is None or known.name or known.label == NAMELESS or known.fits.get(known.label) == 1:
        return True
    frame = latest.view.frame
    outline = outline_of(frame, target.points)
    for seen in latest.sightings:
        if (
            (seen.object_id, seen.label) == (known.id, known.label)
            and seen.score > DETECTED
            and iou(seen.box, outline) > 0.5
        ):
            return True
    neighbours = [
        thing
        for thing in loose_things(frame)
        if np.linalg.norm(thing.middle() - target.middle()) < _NEAR
        and target.box().holds(thing.points, 0.005).mean() < 0.3
    ]
    found = close_look.fits(context, frame, [target, *neighbours[:_NEIGHBOURS]], known.label, [known.label])
    if not found:
        return True
    own, best = found[0], max(found, key=lambda fit: fit.merit)
    outdone = own.lead < min(best.lead, SURE) and best.merit > own.merit + CLEARLY_BETTER
    # What the robot has handled or been shown has more than its looks to speak for it.
    vouched = is_vouched_for(context.memory, known)
    if own.lead < (POSSIBLE if vouched else DOUBTFUL) or outdone:
        raise Mistaken(f"from close by it does not look like {wording.a(wording.noun(known.label))}")
    return vouched or own.lead > SURE
