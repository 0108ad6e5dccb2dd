"""What the user means by the place that a thing should go to."""

import re
from dataclasses import dataclass
from typing import Literal

from memory.phrases import name_key, read_thing
from memory.places import room_kind
from robot.errors import TaskFailed
from skills import wording
from skills.context import Context
from skills.grasp import LIVING

_SPEAKER = {"me", "us", "here"}
_FLOOR = re.compile(r"(?:the )?(?:floor|ground|carpet|rug)")
_BIN = re.compile(r"(?:(?:the|its|their|a) )?(?:(?:own|right|correct|proper) )?(bin|box|basket)")
_BESIDE = re.compile(r"(?:next to|close to|near|beside|by) (.+)")
_AWKWARD = re.compile(r"(underneath|under|beneath|below|behind|between|above) ")
_CONTAINERS = {"bin", "box", "basket", "bucket", "can", "bowl", "crate", "hamper"}


@dataclass(frozen=True)
class Destination:
    kind: Literal["user", "floor", "place", "beside", "onto", "into"]
    phrase: str = ""


def destination_for(context: Context, phrase: str | None, labels: tuple[str, ...]) -> Destination:
    """For a thing of these kinds. Raises now what would otherwise fail with the thing in hand."""
    if phrase is None or phrase.lower() in _SPEAKER:
        return Destination("user")
    said = phrase.lower()
    if _FLOOR.fullmatch(said):
        return Destination("floor")
    if awkward := _AWKWARD.match(said):
        raise TaskFailed(f"I can put things on, in or next to something, but not {awkward[1]} it.")
    if container := _BIN.fullmatch(said):
        phrase = _bin_for(context, labels, container[1]) or phrase
    elif context.memory.places.named(phrase) or room_kind(phrase) or said == "home":
        return Destination("place", phrase)
    beside = _BESIDE.fullmatch(said)
    phrase = phrase[beside.start(1) :] if beside else phrase
    recall = context.retriever.recall(phrase)
    if not recall.recognisable:
        if container:
            raise TaskFailed(
                f"I know of no {container[1]} for that. Put an AprilTag on one, "
                f'and say "tag 2 is the {labels[0] if labels else "paper"} {container[1]}".'
            )
        if phrase[:1].isupper():
            raise TaskFailed(f'I do not know {phrase} by face. Show me, and say "this is {phrase}".')
        raise TaskFailed(wording.cannot_recognise(recall))
    taught = recall.lesson.kind if recall.lesson else None
    if beside or taught == "person" or not LIVING.isdisjoint(recall.labels):
        return Destination("beside", phrase)
    if name_key(recall.selection.thing.noun).split()[-1] in _CONTAINERS:
        return Destination("into", phrase)
    return Destination("beside" if taught == "tag" else "onto", phrase)


def _bin_for(context: Context, labels: tuple[str, ...], word: str) -> str | None:
    """The tagged bin whose name has the thing's kind in it, or else the one that is for anything."""
    vocabulary = context.retriever.scene().vocabulary
    general = None
    for lesson in context.retriever.lessons.all("tag"):
        *words, last = name_key(lesson.name).split()
        if last == word:
            kinds = read_thing(" ".join(words), vocabulary).labels if words else ()
            if not set(kinds).isdisjoint(labels):
                return lesson.name
            general = general or (None if kinds else lesson.name)
    return general
