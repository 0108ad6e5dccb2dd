"""Statements around a request: wishes, complaints, and hints at where a thing is."""

import re
from re import Match

from assistant.language import vocabulary as words
from assistant.language.phrases import NEAR, ON, RELATION, head, is_place, is_room, noun_phrase
from assistant.language.rules import carrying
from assistant.language.rules.rulebook import Reading, Rulebook
from assistant.language.steps import Act, Chat, Remark, act, cannot

rules = Rulebook()

_AT = rf"(?:{NEAR}|{ON}|{RELATION})"


@rules.on(
    r"(?:i|we) (?:want|need|would like|would love|could use|could do with|will have|fancy) (?!to\b|you\b)"
    r"(?P<thing>.+)"
)
def wish(match: Match[str]) -> Reading:
    if re.search(r" (?:\w{3,}ed|on|off|open|shut|done|made)$", match["thing"]):
        return [cannot("do that")]
    steps = carrying.rules.read(f"bring me {match['thing']}")
    wanted = [step for step in steps or () if isinstance(step, Act)]
    return [Remark(step.args["object"], hint=step) for step in wanted] or [Remark()]


@rules.on(
    r"i (?:(?:have |seem to have )?(?:lost|misplaced)|(?:can|could) not (?:seem to )?(?:find|see|locate)"
    r"|am missing) (?P<thing>.+)",
    r"(?P<thing>.+) (?:is|are|has gone|have gone|went) (?:missing|lost)",
)
def lost(match: Match[str]) -> Reading:
    thing = noun_phrase(match["thing"])
    return [Remark(thing, hint=act("where_is", target=thing))] if thing else None


@rules.on(
    r"(?:i am|we are) (?:looking|searching) for (?P<thing>.+)|i (?:need|want|am trying) to find (?P<same>.+)"
)
def looking(match: Match[str]) -> Reading:
    thing = noun_phrase(match["thing"] or match["same"])
    return [Remark(thing, hint=act("find", targets=[thing]))] if thing else None


@rules.on(r"(?:i|we) (?:want|need|would like) to (?:go|get) to (?P<place>.+)")
def lead_the_way(match: Match[str]) -> Reading:
    place = noun_phrase(match["place"])
    return (
        [Remark(hint=Act("navigate_to", {"target": place}, sure=False))]
        if place and is_place(place)
        else None
    )


@rules.on(rf"(?P<thing>.+) (?:go|goes|belongs?|should go) {_AT} (?P<place>.+)")
def belonging(match: Match[str]) -> Reading:
    thing, place = noun_phrase(match["thing"]), noun_phrase(match["place"])
    if not thing or not place or head(thing) not in words.THINGS:
        return None
    return [Remark(thing, hint=Act("fetch", {"object": thing, "destination": place}, sure=False))]


@rules.on(r"my name is .+|i am called .+|call me \w+")
def introduction(match: Match[str]) -> Reading:
    return [
        Chat('Nice to meet you. To teach me your face, look at me and say "remember me as" and your name.')
    ]


@rules.on(r"i (?:want|need) you (?:in|at) (?P<place>.+)")
def summons(match: Match[str]) -> Reading:
    place = noun_phrase(match["place"])
    return [Remark(hint=act("navigate_to", target=place))] if place else None


@rules.on(
    rf"there (?:is|are|should be|must be) (?P<thing>.+?)(?: {_AT} (?P<place>.+))?",
    rf"(?:i|we) (?:have |just )?(?:left|forgot|put|dropped|saw|keep) (?P<thing>.+?)(?: {_AT} (?P<place>.+))?",
    rf"{_AT} (?P<place>.+?) (?:there (?:is|are)|you (?:will |can )?find) (?P<thing>.+)",
    rf"you (?:will |can )?find (?P<thing>.+?) {_AT} (?P<place>.+)",
    rf"(?P<thing>.+?) (?:is|are|was|were|(?:should|must|might|may|could|will) be)"
    rf"(?: probably| still| somewhere| usually)? {_AT} (?P<place>.+)",
)
def whereabouts(match: Match[str]) -> Reading:
    thing = noun_phrase("them" if match["thing"] == "they" else match["thing"])
    return [Remark(thing, noun_phrase(match["place"] or ""))] if thing else None


@rules.on(
    r"(?!(?:wh\w+|how|is|are|do|does|can)\b)(?P<thing>.+?) "
    r"(?:is|are|was|were|am|has|have|looks?|seems?|feels?) .+"
)
def statement(match: Match[str]) -> Reading:
    if match["thing"].split()[0] in words.VERBS - words.HOUSEHOLD:
        return None
    thing = noun_phrase(match["thing"])
    return [Remark(thing if thing and head(thing) in words.HOUSEHOLD and not is_room(thing) else None)]


@rules.on(r"(?:i|we|it|he|she|they|because|since) .+")
def about_oneself(match: Match[str]) -> Reading:
    return [Remark()]
