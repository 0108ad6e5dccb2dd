"""Tells apart the thing, its source and its destination, in the words after a verb of carrying."""

import re
from dataclasses import dataclass
from itertools import pairwise
from re import Match
from typing import Literal

from assistant.language import vocabulary as words
from assistant.language.phrases import (
    NEAR,
    ON,
    PRONOUNS,
    RELATION,
    SPEAKER,
    head,
    is_place,
    noun_phrase,
)

# "To" marks a destination, but not in "next to" or "to the left of".
TO = re.compile(
    r"(?<!next)(?<!close)(?<!closest)(?<!nearest)(?<!near)(?<!closer)(?<!adjacent)"
    r" (?:(?:over|back|up|down|out|across|on|in) )?"
    r"(?:to(?! the (?:left|right)(?: hand)?(?: side)?(?: of\b|$))|into|onto|towards?) "
    r"(?=(\S+))"
)
FROM = re.compile(
    r"(?<!across)(?<!away)(?<!second)(?<!third) (?:away from|out from|from|off of|off|out of) "
    r"(?!the (?:left|right)$)(?:(?:on top of|inside|in|on) )?"
)
AT = re.compile(
    rf" (?:(?:down|back|away|up|over|out) )?"
    rf"(?P<where>{NEAR}|{ON}|{RELATION}|over|to the (?:left|right) of) (?!(?:it|them) \w)"
)
_PARTICLE = re.compile(
    r"^(?:(?:back|over|down|up|out|away|off) )+|(?: (?:back|over|down|up|out|along|off|with you))+$"
)
_HERE = re.compile(r"(?: (?:back|over|down|right|in))* (?P<place>here|there)(?: to me)?$")
_NOT_PEOPLE = (
    words.HOUSEHOLD | words.BASE_FORMS.keys() | words.word_set("later dinner lunch breakfast work it them")
)
_FITTINGS = words.word_set(
    "shelf drawer rack holder basket bin hook"
)  # these may be in or on other furniture
_SURROUNDINGS = words.word_set("floor wall ground")

# When "on the table" is where a thing goes, and not where it is: always, never, or only after another "on".
Locative = Literal["first", "none", "stacked"]


@dataclass(frozen=True)
class Load:
    thing: str
    source: str | None = None
    destination: str | None = None


def read_load(text: str, locative: Locative) -> Load | None:
    text = re.sub(
        r"^(?:back|over|along|down|up|out|away|off) (?=\S)| across the room(?= to)| from t?here\b", "", text
    )
    if inverted := re.fullmatch(rf"((?:to|{ON}) (?:the|my) \w+(?: \w+)?) ((?:the|an?|my|some) .+)", text):
        text = f"{inverted[2]} {inverted[1]}"
    thing, destination = _split_destination(text, locative)
    thing, source = _split_source(thing)
    if destination and not source and TO.search(text):  # "to the kitchen from the bedroom"
        destination, source = _split_source(destination)
    phrases = [_PARTICLE.sub("", thing), source, destination]
    checked = [phrase and _place_or_thing(phrase) for phrase in phrases]
    if any(phrase and not fine for phrase, fine in zip(phrases, checked, strict=True)) or not checked[0]:
        return None
    return Load(checked[0], checked[1], checked[2])


def _split_source(text: str) -> tuple[str, str | None]:
    origin = FROM.search(text)
    return (text[: origin.start()], text[origin.end() :]) if origin else (text, None)


def _split_destination(text: str, locative: Locative) -> tuple[str, str | None]:
    if here := _HERE.search(text):
        return text[: here.start()], here["place"]
    for to in TO.finditer(text):
        is_purpose = to[1] in words.VERBS - words.HOUSEHOLD - {"mark"} or text[: to.start()] == "something"
        if not is_purpose:
            return text[: to.start()], text[to.end() :]
    if cut := _destination_at(text, locative):
        kept = f"{cut['where']} " if re.fullmatch(RELATION, cut["where"]) else ""
        return text[: cut.start()], kept + text[cut.end() :]
    person = re.search(rf" for ((?:my )?{words.KIN}|[^\W\d]+)$", text)
    return (text[: person.start()], person[1]) if person and person[1] not in _NOT_PEOPLE else (text, None)


def _place_or_thing(text: str) -> str | None:
    if SPEAKER.fullmatch(text) or text in PRONOUNS:
        return text
    relation = re.match(rf"(?:{RELATION}) ", text)
    text = re.sub(r"^(?:the )?(?:top|inside) of (?=.)", "", text[relation.end() :] if relation else text)
    phrase = noun_phrase(text)
    return phrase and (relation[0] if relation else "") + phrase


def _destination_at(text: str, locative: Locative) -> Match[str] | None:
    """The preposition at which the destination begins, in "the cup on the table in the sink"."""
    cuts = [cut for cut in AT.finditer(text) if not _only_describes(text, cut)] if locative != "none" else []
    for before, cut in pairwise(cuts):
        first, second = head(text[before.end() : cut.start()]), head(text[cut.end() :])
        # A table is not in a sink, so the second place must be another one.
        apart = is_place(first) and first not in _FITTINGS and second in words.FURNITURE - _SURROUNDINGS
        if apart and re.fullmatch(ON, before["where"]) and re.fullmatch(ON, cut["where"]):
            return cut
    free = (cut for cut in cuts if not re.search(r"\b(?:is|are|left|lying|sitting)$", text[: cut.start()]))
    return next(free, None) if locative == "first" else None


def _only_describes(text: str, cut: Match[str]) -> bool:
    """Whether it only picks a thing out, as in "on the left" and "with a fork in it"."""
    place = text[cut.end() :]
    return (head(place) in words.SIDES and " of " not in place and AT.search(place) is not None) or (
        place in ("it", "them") and " with " in text[: cut.start()]
    )
