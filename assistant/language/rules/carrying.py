"""Fetching, picking up and putting down, with the object, source and destination told apart."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from re import Match

from assistant.language import vocabulary as words
from assistant.language.focus import UNKNOWN_PLACE
from assistant.language.phrases import (
    NEAR,
    ON,
    PRONOUNS,
    RELATION,
    SPEAKER,
    head,
    is_place,
    is_room,
    noun_phrase,
    split_list,
)
from assistant.language.rules.rulebook import Reading, Rulebook
from assistant.language.steps import Act, Refusal, Step, act, cannot

rules = Rulebook()

_GIVE = r"(?:bring|fetch|get|give|hand|pass|grab|carry|take|deliver|retrieve|collect|toss|throw|lend|haul)"
_PUT = (
    r"(?:put|place|set|lay|leave|drop|hang|stick|store|throw|toss|insert|deposit|stash|position|dump|pop|chuck|rest"
    r"|stow|sit|stand|stack|dispose of|discard|keep)"
)
_CARRY = r"(?:bring|carry|move|transfer|transport|relocate|shift|deliver|return|haul|lug|ferry|drag|give|hand|pass)"
_TAKE = r"(?:take|get|grab|fetch|retrieve|collect|obtain|remove|catch|snatch|gather)"

# "To" marks a destination, but not in "next to" or "to the left of".
_TO = re.compile(
    r"(?<!next)(?<!close)(?<!closest)(?<!nearest)(?<!near)(?<!closer)(?<!adjacent)"
    r" (?:(?:over|back|up|down|out|across|on|in) )?(?:to(?! the (?:left|right)\b)|into|onto|towards?) (?=(\S+))"
)
_FROM = re.compile(
    r"(?<!across)(?<!away)(?<!second)(?<!third) (?:away from|out from|from|off of|off|out of) (?:(?:on top of|inside|in|on) )?"
)
_AT = re.compile(
    rf" (?:(?:down|back|away|up|over|out) )?(?P<where>{NEAR}|{ON}|{RELATION}|over|to the (?:left|right) of) (?!(?:it|them) \w)"
)
_PARTICLE = re.compile(
    r"^(?:(?:back|over|down|up|out|away|off) )+|(?: (?:back|over|down|up|out|along|off|with you))+$"
)
_HERE = re.compile(r"(?: (?:back|over|down|right|in))* (?P<place>here|there)(?: to me)?$")
_NOT_PEOPLE = (
    words.HOUSEHOLD | words.BASE_FORMS.keys() | words.word_set("later dinner lunch breakfast work it them")
)


@dataclass(frozen=True)
class _Load:
    thing: str
    source: str | None = None
    destination: str | None = None


@rules.on(
    r"(?:put|set|lay|place) (?:down (?P<thing>.+)|(?P<same>.+) down)(?: here| there)?",
    r"(?:drop|release|let go of|leave(?= .+ here$| it$)) (?P<thing>.+?)(?P<same>)(?: here| there)?",
    r"(?:let (?:it |them )?go|release|drop|put down|open (?:your|the) (?:gripper|hand|claw))(?P<thing>)(?P<same>)",
)
def put_down(match: Match[str]) -> Reading:
    thing = match["thing"] or match["same"] or "it"
    if re.fullmatch(r"what(?:ever)? you are (?:holding|carrying)", thing):
        return [act("put_down")]
    plain = noun_phrase(thing) and not _AT.search(thing) and not _TO.search(thing)
    return [act("put_down")] if plain else None


@rules.on(
    rf"{_GIVE}(?: over| back)? (?:to )?(?:me|us) (?P<rest>.+)",
    r"(?:(?:can|could|may) (?:i|we) (?:have|get)|let me have|come back with|return with) (?P<rest>.+)",
)
def bring_me(match: Match[str]) -> Reading:
    return _acts("fetch", match["rest"], "none")


@rules.on(
    r"(?:bring|give|hand|pass|get|fetch|take) (?P<person>(?:my |the )?[^\W\d]+) (?P<rest>(?:the|an?|my|his|her|their|some|this|that) .+)"
)
def bring_someone(match: Match[str]) -> Reading:
    person = match["person"]
    not_people = (
        words.PREPOSITIONS | words.DETERMINERS | words.word_set("back up down out away it them half rid")
    )
    if person.split()[-1] in not_people - {"her"}:
        return None
    return _acts("fetch", f"{match['rest']} to {person}", "none")


@rules.on(rf"(?P<verb>{_PUT}|bring|carry)(?: down| back| over)? (?P<place>(?:{ON}|to|under) (?!me\b|us\b).+)")
def object_left_out(match: Match[str]) -> Reading:
    return (
        None
        if match["verb"] in ("sit", "stand", "keep", "rest")
        else _acts("fetch", f"it {match['place']}", "first")
    )


@rules.on(r"pick up|grab|grasp|fetch")
def no_object(match: Match[str]) -> Reading:
    return [act("fetch" if match[0] == "fetch" else "pick_up", object="it")]


@rules.on(
    r"(?:pick|lift|scoop|snatch) up (?P<rest>.+)",
    r"(?:pick|lift|scoop) (?P<rest>.+?) up(?P<more>(?: .+)?)",
    r"(?:pick|lift|grasp|grip|seize|(?:take|get|grab) hold of|hold(?: on to| onto)?) (?P<rest>.+)",
)
def pick_up(match: Match[str]) -> Reading:
    return _acts("pick_up", match["rest"] + match.groupdict().get("more", ""), "none")


@rules.on(
    r"(?:throw|toss) (?:(?:away|out) (?P<a>.+)|(?P<b>.+) (?:away|out))|(?:bin|discard|dispose of|get rid of) (?P<c>.+)"
)
def throw_away(match: Match[str]) -> Reading:
    thing = match["a"] or match["b"] or match["c"]
    return _acts(
        "fetch",
        thing if re.search(r"\b(?:bin|trash|garbage|basket)\b", thing) else f"{thing} to the bin",
        "first",
    )


@rules.on(rf"(?!keep an eye){_PUT} (?P<rest>.+)")
def put(match: Match[str]) -> Reading:
    rest = re.sub(r" away$", "", match["rest"])
    if not (_AT.search(rest) or _TO.search(rest) or _FROM.search(rest) or " of " in rest or " and " in rest):
        rest = re.sub(
            r"(?<=\w)(?<!all) (?=(?:the|an?) )", " on ", rest, count=1
        )  # the preposition was missed out
    steps = _acts("fetch", rest, "first", needs_destination=True)
    # "Keep" and "stand" mean carrying only when a place is named.
    vague = steps and isinstance(steps[0], Act) and steps[0].args.get("destination") == UNKNOWN_PLACE
    return None if vague and not match[0].startswith(("put", "place", "store")) else steps


@rules.on(rf"(?P<verb>{_CARRY}) (?P<rest>.+)")
def carry(match: Match[str]) -> Reading:
    toward_speaker = match["verb"] in ("bring", "give", "hand", "pass")
    return _acts("fetch", match["rest"], "first", needs_destination=not toward_speaker)


@rules.on(rf"(?P<verb>{_TAKE}) (?P<rest>.+)")
def take(match: Match[str]) -> Reading:
    if match["verb"] == "get" and not re.match(r"\S+ |it$|them$|one$", match["rest"]):
        return _acts("take", match["rest"], "none") if match["rest"] in words.THINGS else None
    return _acts("take", match["rest"], "stacked" if match["verb"] == "take" else "none")


def _acts(tool: str, text: str, locative: str, *, needs_destination: bool = False) -> Reading:
    """`locative` says when "on the table" is where a thing goes, and not where it is."""
    parts = split_list(text)
    loads = [_load(part, locative) for part in parts]
    steps: list[Step] = []
    for at, load in enumerate(loads):
        last = loads[-1]
        if load is None or last is None:
            return None
        if at < len(loads) - 1 and not load.destination:  # "the cup and the bottle from A to B"
            load = replace(load, source=load.source or last.source, destination=last.destination)
        steps.append(_step(tool, load, needs_destination))
    return steps


def _step(tool: str, load: _Load, needs_destination: bool) -> Act | Refusal:
    if head(load.thing) in words.INTANGIBLES or is_room(load.thing):
        return cannot("do that")
    if any(head(place or "") in words.OUT_OF_REACH for place in (load.source, load.destination)) or re.search(
        r"\b(?:upstairs|downstairs|outside)$", load.thing
    ):
        return cannot("use stairs or go outdoors")
    if load.destination is None:
        return act(
            "fetch" if needs_destination else tool,
            object=load.thing,
            source=load.source,
            destination=UNKNOWN_PLACE if needs_destination else None,
        )
    destination = None if SPEAKER.fullmatch(load.destination) else load.destination
    return act("fetch", object=load.thing, source=load.source, destination=destination)


def _load(text: str, locative: str) -> _Load | None:
    text = re.sub(r"^(?:back|over|down|up|out|away|off) (?=\S)| across the room(?= to)", "", text)
    source = destination = None
    if here := _HERE.search(text):
        text, destination = text[: here.start()], here["place"]
    elif to := next(
        (
            to
            for to in _TO.finditer(text)
            if to[1] not in words.VERBS - words.HOUSEHOLD - {"mark"} and not text.startswith("something")
        ),
        None,
    ):
        text, destination = text[: to.start()], text[to.end() :]
        if origin := _FROM.search(destination):  # "to the kitchen from the bedroom"
            destination, source = destination[: origin.start()], destination[origin.end() :]
    elif cut := _destination_at(text, locative):
        kept = f"{cut['where']} " if re.fullmatch(RELATION, cut["where"]) else ""
        text, destination = text[: cut.start()], kept + text[cut.end() :]
    elif (person := re.search(rf" for ((?:my )?{words.KIN}|[^\W\d]+)$", text)) and person[
        1
    ] not in _NOT_PEOPLE:
        text, destination = text[: person.start()], person[1]
    if origin := _FROM.search(text):
        text, source = text[: origin.start()], text[origin.end() :]
    phrases = [_PARTICLE.sub("", text), source, destination]
    checked = [phrase and _place_or_thing(phrase) for phrase in phrases]
    if any(phrase and not fine for phrase, fine in zip(phrases, checked, strict=True)) or not checked[0]:
        return None
    return _Load(checked[0], checked[1], checked[2])


def _place_or_thing(text: str) -> str | None:
    if SPEAKER.fullmatch(text) or text in PRONOUNS:
        return text
    relation = re.match(rf"(?:{RELATION}) ", text)
    text = re.sub(r"^(?:the )?(?:top|inside) of (?=.)", "", text[relation.end() :] if relation else text)
    phrase = noun_phrase(text)
    return phrase and (relation[0] if relation else "") + phrase


def _destination_at(text: str, locative: str) -> Match[str] | None:
    """The preposition at which the destination begins, in "the cup on the table in the sink"."""
    cuts = [cut for cut in _AT.finditer(text) if not _only_describes(text, cut)]
    if locative == "none" or not cuts:
        return None
    for before, cut in pairwise(cuts):
        holder, place = text[before.end() : cut.start()], text[cut.end() :]
        # A table is not on a couch, so the second place must be another one. A shelf may be in a cupboard.
        apart = is_place(holder) and head(holder) not in (
            "shelf",
            "drawer",
            "rack",
            "holder",
            "basket",
            "bin",
            "hook",
        )
        if (
            apart
            and re.fullmatch(ON, before["where"])
            and re.fullmatch(ON, cut["where"])
            and head(place) in words.FURNITURE - {"floor", "wall", "ground"}
        ):
            return cut
    if locative == "stacked":
        return None
    described = [
        cut for cut in cuts if not re.search(r"\b(?:is|are|left|lying|sitting)$", text[: cut.start()])
    ]
    return described[0] if described else None


def _only_describes(text: str, cut: Match[str]) -> bool:
    """ "On the left" picks a thing out, and "with a fork in it" too."""
    place = text[cut.end() :]
    return (head(place) in words.SIDES and " of " not in place and _AT.search(place) is not None) or (
        place in ("it", "them") and " with " in text[: cut.start()]
    )
