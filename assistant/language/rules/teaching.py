"""Naming things, people, places and tags, and forgetting them."""

import re
from re import Match

from assistant.language import vocabulary as words
from assistant.language.phrases import (
    PRONOUNS,
    core,
    head,
    is_room,
    noun_phrase,
    noun_phrases,
    without_article,
)
from assistant.language.quantities import spoken_number
from assistant.language.rules.rulebook import Reading, Rulebook
from assistant.language.steps import Refusal, act

rules = Rulebook()

_LEARN = r"(?:remember|save|mark|learn|memori[sz]e|label|store|register|record|set|enroll?|recogni[sz]e|note)"
_SPOT = r"(?:spot|place|location|position|point|corner)"
_TAG = (
    r"(?:the )?(?:april ?)?(?:tag|marker)(?: number| id)? #?"
    r"(?P<tag>\d+|zero|one|two|three|four|five|six|seven|eight|nine|ten|\w+teen|eleven|twelve|twenty)"
)
_THAT = r"(?:(?:remember|note|learn|know)(?: that)? )?"
_OPINIONS = words.word_set(
    "test mess joke problem mistake disaster emergency order idea way end question waste best worst fault"
    " time one day"
)


@rules.on(
    rf"{_THAT}{_TAG} (?:is(?: called| for| on)?|means|marks) (?P<name>.+)",
    rf"(?:call|name|{_LEARN}) {_TAG}(?: as)? (?P<name>.+)",
    rf"(?P<name>.+) (?:is|has) {_TAG}",
)
def name_tag(match: Match[str]) -> Reading:
    return [act("name_tag", tag=int(spoken_number(match["tag"][:9])), name=without_article(match["name"]))]


@rules.on(
    rf"(?:call|name|rename|{_LEARN}) (?:this|the current|your current|your) (?P<kind>room|area|{_SPOT})"
    rf"(?: as| to)? (?P<name>.+)",
    rf"{_LEARN} (?P<kind>here|where you are) as (?P<name>.+)",
    rf"{_THAT}this (?P<kind>room|area|{_SPOT}) (?:is|will be)(?: called| named| now)? (?P<name>.+)",
    rf"{_THAT}(?:you|we) are(?: now| currently)? in (?P<name>.+)(?P<kind>)",
    r"welcome to (?P<name>.+)(?P<kind>)",
)
def name_place(match: Match[str]) -> Reading:
    name = noun_phrase(match["name"])
    if name is None or (not match["kind"] and not is_room(name)):
        return None
    if re.search(
        r"^this \w+ is (?!called|named|the|my|our|your|home|quoted_|\w+'s)", match[0]
    ) and not is_room(name):
        return None  # "this room is cold"
    kind = "room" if match["kind"] in ("room", "area") or is_room(name) else "spot"
    return [act("name_place", name=without_article(core(name) if is_room(name) else name), kind=kind)]


@rules.on(
    rf"{_LEARN} (?:me|my face|(?:this|his|her|their) (?:face|person|man|woman)|him|her) as (?P<name>.+)",
    rf"{_THAT}this (?:person|man|woman|face) is(?: called| named)? (?P<name>.+)",
    rf"(?:this is|meet|say hello to) (?:my|our) {words.KIN}(?: and)? (?P<name>\w+)",
    rf"this is (?P<name>(?:my|our) {words.KIN})",
    rf"{_LEARN} (?P<name>\w+)'s face",
    r"(?:this is me|(?:remember|learn) (?:me|my face))(?: and| i am| my name is)+ (?P<name>\w+)",
    r"meet (?P<name>(?!me$|us$)\w+)",
)
def teach_person(match: Match[str]) -> Reading:
    return [act("teach", name=match["name"], kind="person")]


@rules.on(
    rf"{_THAT}(?:this|these|here)(?: one| here| thing| object)? (?:is|are)(?: called| named)? "
    rf"(?P<name>.+?)(?: here)?",
    rf"{_LEARN} (?:this|these|that|it)(?: one| thing| object| \w+)? as (?P<name>.+)",
    r"(?:call|name) (?:this|it)(?: one| thing| object)? (?P<name>.+)",
    r"(?:learn|memori[sz]e|remember) (?P<name>(?:my|our|\w+'s) .+?)",
    r"this is what (?P<name>.+) looks? like",
)
def teach(match: Match[str]) -> Reading:
    name = match["name"] if match["name"].startswith("quoted_") else noun_phrase(match["name"])
    if name is None or name in PRONOUNS or head(name) in _OPINIONS | words.INTANGIBLES | {"face", "name"}:
        return None
    if re.match(r"(?:the|a) (?:wrong|right|other|same|correct|very)\b", name):
        return None
    if re.fullmatch(_SPOT, head(name)):
        return [act("name_place", name=without_article(name), kind="spot")]
    if is_room(name):
        return [act("name_place", name=without_article(core(name)), kind="room")]
    if re.fullmatch(r"(?:your |the )?(?:home|base|dock|(?:charging|docking) (?:station|spot))", name):
        return [act("name_place", name=re.sub(r"^(?:your|the) ", "", name), kind="spot")]
    first = name.split()[0]
    if (
        first in words.DETERMINERS
        or first.startswith("quoted_")
        or "'s" in name
        or head(name) in words.HOUSEHOLD
    ):
        return [act("teach", name=without_article(name.split(" with ")[0]), kind="object")]
    if not match[0].startswith(("this is", "these are", "here is")):
        return [act("teach", name=name, kind="object")]
    # "This is Anna" or "this is silly": the interpreter decides, since it knows about capitals.
    return [act("teach", name=name, kind="person")] if len(name.split()) <= 2 else None


@rules.on(
    r"(?:forget|delete|erase|wipe|clear|reset)(?: about)? "
    r"(?:everything|all|it all|(?:your|the|all your) (?:whole )?(?:memory|map))(?: you know)?"
)
def forget_everything(match: Match[str]) -> Reading:
    return [Refusal("I forget one thing at a time. To start afresh, close me and delete my memory folder.")]


@rules.on(
    r"(?:delete|erase|remove|wipe|drop|clear) (?P<things>.+) from (?:your |the )?(?:memory|map|database)",
    r"(?:forget(?: all about| everything about| about)?|unlearn|erase|delete) (?P<things>.+)",
)
def forget(match: Match[str]) -> Reading:
    things = noun_phrases(match["things"])
    if not things or any(head(thing) in words.INTANGIBLES or thing in PRONOUNS for thing in things):
        return None
    return [act("forget", target=thing) for thing in things]
