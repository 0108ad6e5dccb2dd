"""Going to look for things, or at them."""

import re
from re import Match

from assistant.language import vocabulary as words
from assistant.language.phrases import head, is_place, is_room, noun_phrase, noun_phrases
from assistant.language.rules.rulebook import Reading, Rulebook
from assistant.language.steps import act, cannot

rules = Rulebook()

_SEARCH = r"(?:search|look|hunt|check|scan|scour|comb|explore|(?:have|take) a look)"
_IN = r"(?:in|inside|on|under|behind|near|at|by|next to)"


@rules.on(
    rf"{_SEARCH}(?: a?round| about| everywhere| out)? for (?P<things>.+)",
    rf"{_SEARCH}(?: through| a?round)? (?:(?P<at>{_IN}) )?(?P<place>.+?) (?:for|to find) (?P<things>.+)",
    r"(?:find out|figure out|check|see|find|discover|look|search) where (?P<things>.+?) (?:is|are|went)",
    r"(?:find|locate|seek(?: out)?|spot|(?:track|hunt) down|detect)(?: me| us)? (?P<things>.+)",
    r"(?:track|hunt) (?P<things>.+) down",
    r"(?:keep an eye out|be on the lookout) for (?P<things>.+)",
    r"(?:search|look) (?P<things>(?:the|my|an?) .+)",
    r"(?:check|see|look|find out|verify|look to see|check to see) (?:if|whether) there (?:is|are) "
    r"(?P<things>.+)",
)
def find(match: Match[str]) -> Reading:
    things, place = noun_phrases(match["things"]), match.groupdict().get("place")
    if not things or (place and not noun_phrase(place)):
        return None
    if any(head(phrase) in words.INTANGIBLES | {"messages", "way"} for phrase in [*things, place or ""]):
        return [cannot("look that up")]
    if match[0].startswith("search") and " for " not in match[0] and len(things) == 1 and _is_area(things[0]):
        return [act("explore", room=things[0] if is_room(things[0]) else None)]
    if place and head(place) not in words.HOMES:
        at = match["at"] or ("in" if is_room(place) or not is_place(place) else "on")
        things = [f"{thing} {at} {place}" for thing in things]
    return [act("find", targets=things)]


@rules.on(
    rf"(?:check|see|look|find out|verify) (?:if|whether) (?P<thing>.+?) (?:is|are)(?: still)? "
    rf"(?P<place>{_IN} (?:the|my|an?) .+)"
)
def check_place(match: Match[str]) -> Reading:
    phrase = noun_phrase(f"{match['thing']} {match['place']}")
    return [act("find", targets=[phrase])] if phrase else None


@rules.on(
    r"(?:check|see|look|find out) (?:if|whether) (?P<thing>.+?) (?:is|are)(?: still)?(?: in)? "
    r"(?:there|here|around)"
)
def check_here(match: Match[str]) -> Reading:
    phrase = noun_phrase(match["thing"])
    return [act("find", targets=[phrase])] if phrase else None


@rules.on(r"(?:check|see|look|find out|verify|make sure) (?:if|whether|that) .+")
def check_state(match: Match[str]) -> Reading:
    return [cannot("tell whether things are on, open or ready")]


@rules.on(r"(?:see|check|find out) (?P<question>what is [io]n (?P<place>.+))")
def see_for_yourself(match: Match[str]) -> Reading:
    place = noun_phrase(match["place"])
    if not place or place.startswith("front of"):
        return [act("describe", question=match["question"])]
    return [act("navigate_to", target=place), act("describe", question=match["question"])]


@rules.on(r"(?:look|glance) (?:to |on )?(?:the |your )?(?P<way>left|right|behind you|back)")
def look_aside(match: Match[str]) -> Reading:
    return [
        act("turn", direction=match["way"] if match["way"] in ("left", "right") else "around"),
        act("describe"),
    ]


@rules.on(
    r"(?:inspect|examine|check(?: on| out| in)?|look (?:at|in|into|inside)"
    r"|(?:have|take) a (?:\w+ )?look (?:at|in)"
    r"|(?:take|snap|send me) a (?:picture|photo) of|photograph) (?P<thing>.+)"
)
def inspect(match: Match[str]) -> Reading:
    thing = "me" if match["thing"] == "me" else noun_phrase(match["thing"])
    if thing is None:
        return None
    if re.match(r"(?:this|me$|your surroundings|the room$)", thing):
        return [act("describe")]
    if head(thing) in words.INTANGIBLES:
        return [cannot("look that up")]
    if head(thing) in words.HOMES:
        return [act("explore")]
    return [act("navigate_to", target=thing), act("describe")]


def _is_area(phrase: str) -> bool:
    return is_room(phrase) or head(phrase) in words.HOMES
