"""Fetching, picking up and putting down, with the object, source and destination told apart."""

import re
from dataclasses import replace
from re import Match

from assistant.language import vocabulary as words
from assistant.language.focus import UNKNOWN_PLACE
from assistant.language.phrases import (
    ON,
    SPEAKER,
    head,
    is_place,
    noun_phrase,
    split_list,
)
from assistant.language.rules.loads import AT, FROM, TO, Load, Locative, read_load
from assistant.language.rules.portable import is_fixed, is_no_carrying
from assistant.language.rules.rulebook import Reading, Rulebook
from assistant.language.steps import Act, Refusal, Step, act, cannot

rules = Rulebook()

_GIVE = r"(?:bring|fetch|get|give|hand|pass|grab|carry|take|deliver|retrieve|collect|toss|throw|lend|haul)"
_PUT = (
    r"(?:put|place|set|lay|leave|drop|hang|stick|store|throw|toss|insert|deposit|stash|position|dump|pop"
    r"|chuck|rest|stow|stack|keep)"
)
_CARRY = (
    r"(?:bring|carry|move|transfer|transport|relocate|shift|deliver|return|haul|lug|ferry|drag|give"
    r"|hand|pass)"
)
_TAKE = r"(?:take|get|grab|fetch|retrieve|collect|obtain|remove|catch|snatch|gather)"

_FED = words.word_set("plant plants flower flowers cat dog fish bird baby")
_HAVE_A_TOP = words.word_set(
    "table desk nightstand dresser bookcase chair armchair couch sofa bed bench oven toilet box bin basket"
)


@rules.on(
    r"(?:put|set|lay|place) (?:down (?P<thing>.+)|(?P<same>.+) down)(?: here| there)?",
    r"(?:drop|release|let go of|leave(?= .+ here$| it$| the \w+$(?<!house))) "
    r"(?P<thing>.+?)(?P<same>)(?: here| there)?",
    r"(?:let (?:it |them )?go|release|drop|put down|open (?:your|the) (?:gripper|hand|claw))(?P<thing>)"
    r"(?P<same>)",
)
def put_down(match: Match[str]) -> Reading:
    thing = match["thing"] or match["same"] or "it"
    if re.fullmatch(r"what(?:ever)? you are (?:holding|carrying)", thing):
        return [act("put_down")]
    if is_fixed(thing) and not match[0].startswith("leave"):
        return [cannot("do that")]
    if (at := AT.search(thing)) and match[0].startswith(("release", "let go")):
        place = noun_phrase(thing[at.end() :])
        return [act("put_down", destination=place)] if place else None
    plain = noun_phrase(thing) and not at and not TO.search(thing) and not is_place(thing)
    return [act("put_down")] if plain else None


@rules.on(
    rf"{_GIVE}(?: over| back)? (?:to )?(?:me|us) (?P<rest>.+)",
    r"(?:(?:can|could|may) (?:i|we) (?:have|get)|let me have|come back with|return with) (?P<rest>.+)",
)
def bring_me(match: Match[str]) -> Reading:
    return _acts("fetch", match["rest"], "none")


@rules.on(
    r"(?:bring|give|hand|pass|get|fetch|take) (?P<person>(?:my |the )?[^\W\d]+) "
    r"(?P<rest>(?:the|an?|my|his|her|their|some|this|that) .+)"
)
def bring_someone(match: Match[str]) -> Reading:
    person = match["person"]
    not_people = (
        words.PREPOSITIONS | words.DETERMINERS | words.word_set("back up down out away it them half rid")
    )
    if person.split()[-1] in not_people - {"her"}:
        return None
    if re.match(r"that (?:i|you|we|is|are|was|were)\b", match["rest"]):  # "the glass that you see"
        return None
    if head(person) in _FED and head(match["rest"]) in ("water", "food"):
        return [cannot("feed or water anything")]
    return _acts("fetch", f"{match['rest']} to {person}", "none")


@rules.on(
    rf"(?:put|place|set|drop|throw|bring|carry)(?: down| back| over)? "
    rf"(?P<place>(?:{ON}|to|under) (?!me\b|us\b).+)"
)
def object_left_out(match: Match[str]) -> Reading:
    return _acts("fetch", f"it {match['place']}", "first")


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
    r"(?:throw|toss) (?:(?:away|out) (?P<a>.+)|(?P<b>.+) (?:away|out))"
    r"|(?:bin|discard|dispose of|get rid of) (?P<c>.+)"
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
    if not (
        AT.search(f" {rest}") or TO.search(rest) or FROM.search(rest) or " of " in rest or " and " in rest
    ):
        rest = re.sub(
            r"(?<=\w)(?<!all) (?=(?:the|an?) )", " on ", rest, count=1
        )  # the preposition was missed out
    steps = [
        _beside(step, rest) for step in _acts("fetch", rest, "first", needs_destination=True) or ()
    ] or None
    # "Keep" and "leave" mean carrying only when a place is named.
    vague = steps and isinstance(steps[0], Act) and steps[0].args.get("destination") == UNKNOWN_PLACE
    return None if vague and not match[0].startswith(("put", "place", "store")) else steps


@rules.on(r"(?:send|add) (?P<rest>(?!up ).+ (?:to|into|onto) (?P<place>(?:the|my) .+))")
def send(match: Match[str]) -> Reading:
    return _acts("fetch", match["rest"], "first") if is_place(match["place"]) else None


@rules.on(rf"(?P<verb>{_CARRY}) (?P<rest>.+)")
def carry(match: Match[str]) -> Reading:
    toward_speaker = match["verb"] in ("bring", "give", "hand", "pass")
    return _acts("fetch", match["rest"], "first", needs_destination=not toward_speaker)


@rules.on(rf"(?P<verb>{_TAKE}) (?P<rest>.+)")
def take(match: Match[str]) -> Reading:
    counted = match["rest"].split()[0] in words.DETERMINERS | words.NUMBER_WORDS | words.OBJECT_PRONOUNS
    if match["verb"] == "get" and not counted and head(match["rest"]) not in words.HOUSEHOLD:
        return None  # "get moving", "get dressed"
    return _acts("take", match["rest"], "stacked" if match["verb"] == "take" else "none")


def _beside(step: Step, text: str) -> Step:
    """A cup that is put by the table does not go on it."""
    place = step.args.get("destination") if isinstance(step, Act) else None
    if not isinstance(step, Act) or not place or head(place) not in _HAVE_A_TOP:
        return step
    beside = re.search(rf" (?:(?:next|close) to|near|beside|by|in front of) {re.escape(place)}", text)
    return replace(step, args=step.args | {"destination": f"next to {place}"}) if beside else step


def _acts(tool: str, text: str, locative: Locative, *, needs_destination: bool = False) -> Reading:
    parts = split_list(text)
    loads = [read_load(part, locative) for part in parts]
    steps: list[Step] = []
    for at, load in enumerate(loads):
        last = loads[-1]
        if load is None or last is None:
            return None
        if at < len(loads) - 1 and not load.destination:  # "the cup and the bottle from A to B"
            load = replace(load, source=load.source or last.source, destination=last.destination)
        steps.append(_step(tool, load, needs_destination))
    return steps


def _step(tool: str, load: Load, needs_destination: bool) -> Act | Refusal:
    if is_no_carrying(load):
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
