"""Going somewhere, short moves, turns and exploring."""

import re
from re import Match

from assistant.language import vocabulary as words
from assistant.language.phrases import (
    NEAR,
    ON,
    RELATION,
    SPEAKER,
    head,
    is_place,
    is_room,
    noun_phrase,
    split_list,
)
from assistant.language.quantities import DEGREES, METRES, MINUTES, NUMBER, take_measure
from assistant.language.rules.rulebook import Reading, Rulebook
from assistant.language.steps import OWN_ROUTE, Act, Refusal, Step, act, cannot

rules = Rulebook()

A_LITTLE_METRES = 0.25
A_LITTLE_DEGREES = 20.0

_GO = (
    r"(?:go|move|drive|walk|head|navigate|travel|proceed|roll|run|get|come|hurry|rush|dash|scoot"
    r"|wander|advance"
    r"|amble|stroll|mosey|trot|jog|march|race|zip|trundle|steer|relocate|journey|set off"
    r"|arrive|continue|return|step|pop|nip|cruise|report|back|(?:make|find) your way"
    r"|(?:take|bring|move|get|position|place"
    r"|put|park) yourself|(?:take|lead|guide|escort|walk|bring|get) (?:me|us)"
    r"(?= (?:back |over )?(?:to|into)\b)"
    r"|show (?:me|us) the way|lead the way|meet me|(?:go )?(?:stand|park|wait)"
    r"|stop(?= at| by| in| near| next| beside))"
)
_ONWARD = (
    r"(?:(?:first|on|over|back|up|down|out|off|straight|directly|right|across|along|ahead|forward|all the way"
    r"|a (?:little )?bit) )*"
)
_TOWARD = rf"(?:{NEAR}|{ON}|{RELATION}|to|towards?|for|as far as)"
_ROUTE = (
    r" (?:by (?:crossing|passing|going|using|following|way of)|via|through|passing(?: by| through)?"
    r"|crossing|using|following) .+"
)
_HOME = re.compile(
    r"(?:your |the )?(?:home(?: base| position)?|base|start(?:ing)?(?: point| position| place)?)"
    r"|your (?:dock|charger|spot|place|(?:charging|docking) (?:station|dock))"
    r"|where you (?:started|began|came from)(?: from)?"
)
_NOWHERE = re.compile(
    r"(?:(?:the|an?|some|any|another|that|1) )?(?:other |random |opposite |same )?"
    r"(?:place|where|direction|way|circles?|line|zigzag|loops?)"
    r"|wherever|(?:some|any)(?:where|thing|place)(?: else)?"
)
_IN_COMPANY = re.compile(
    rf" (?:with|behind|after) (?:him|her|them|(?:the|that|this|my) (?:{words.KIN}|{words.PERSON}))$"
)
_FILLER = (
    r"\b(?:by|for|about|around(?= \d)|roughly|approximately|almost|nearly|exactly|another|some|more|just"
    r"|to|towards?|on|at|the|your|hand|side|of)\b"
)
_A_LITTLE = r"\b(?:a (?:little |tiny )?bit|a little|a tad|a touch|slightly)\b"
_HEADINGS = {
    "forward": r"(?:straight )?(?:forwards?|ahead|straight(?: on)?|onwards?|front|further|farther)",
    "backward": r"(?:straight )?(?:back(?:wards?)?(?: up| off| away)?|reverse|in reverse)",
    "left": r"(?:sideways |over )?left(?:wards?)?",
    "right": r"(?:sideways |over )?right(?:wards?)?",
}
_TURNS = {
    "left": r"(?:a?round )?(?:left|(?:counter|anti)[ -]?clockwise)",
    "right": r"(?:a?round )?(?:right|clockwise)",
    "around": r"(?:a?round|back|backwards?|other way|behind you|u[ -]turn)",
}


@rules.on(
    rf"(?:{_GO} )?{_ONWARD}(?:to )?(?:{_HOME.pattern})", r"(?:go )?(?:dock|recharge|charge)(?: yourself)?"
)
def go_home(match: Match[str]) -> Reading:
    return None if match[0] in ("start", "the start") else [act("go_home")]


@rules.on(
    rf"(?:come|get|return|head(?= back))(?: (?:on|over|back|right|closer))*(?: here)?"
    rf"(?: {_TOWARD} (?:me|us|where i am))?",
    r"(?:approach|join|find|reach) (?:me|us)|over here",
)
def come(match: Match[str]) -> Reading:
    return None if match[0] == "get" else [act("navigate_to", target="me")]


@rules.on(
    r"(?:turn|rotate|spin|pivot|swivel|veer|face|(?:make|take|do)(?: a| an)?)(?: yourself)?"
    r"(?: (?P<how>.+?))?(?: turn)?",
)
def turn(match: Match[str]) -> Reading:
    degrees, how = take_measure(match["how"] or "", DEGREES)
    if degrees is None and (number := re.search(rf"(?<!\S){NUMBER}\b", how)):
        degrees, how = float(number[0]), how.replace(number[0], "")
    degrees, how = _without_fillers(
        re.sub(r"\b(?:on the spot|in place|in)\b", "", how), degrees, A_LITTLE_DEGREES
    )
    if direction := _direction(how + " turn" if how == "u" else how, _TURNS):
        return [act("turn", direction=direction, degrees=degrees)]
    if not how and (degrees in (180, 360) or match[0] == "spin"):
        return [act("turn", direction="around", degrees=degrees or 360)]
    if not how and not match[0].startswith(("make", "take", "do")):
        return [Refusal('Which way? Say "turn left" or "turn right".', understood=False)]
    return None


@rules.on(
    r"(?:go|move|drive|walk|head|roll|step|scoot|proceed|continue|come|shift|slide|strafe|inch|creep|edge"
    r"|nudge|take"
    r"|travel|get|keep|run)(?: yourself)?(?: (?P<how>.+))?",
    r"(?P<how>(?:back|reverse|forwards?|backwards?|straight|\d)\b.*)",
    r"(?P<verb>advance|retreat)(?: (?P<how>.+))?",
)
def move(match: Match[str]) -> Reading:
    metres, how = take_measure(match["how"] or "", METRES)
    metres, how = _without_fillers(how, metres, A_LITTLE_METRES)
    if verb := match.groupdict().get("verb"):
        how = how or {"advance": "forward", "retreat": "back"}[verb]
    if direction := _direction(how, _HEADINGS):
        return [act("move", direction=direction, metres=metres)]
    if re.fullmatch(
        rf"(?:(?:forward|back|left|right)\w* {NUMBER}(?: \w+)?|{NUMBER} (?:forward|back|left|right)\w*)", how
    ):
        return [
            Refusal('Give me a distance with its unit, such as "move forward 2 metres".', understood=False)
        ]
    if not how and match[0].split()[0] not in ("take", "get", "keep"):
        return [Refusal('Where to? Name a place, or say "move forward".', understood=False)]
    return None


@rules.on(
    r"(?:explore|map(?: out)?|scan|survey|scout(?: out)?|tour|roam|discover|get to know|get familiar with"
    r"|learn your way a?round|familiari[sz]e yourself with)(?P<rest>(?: .+)?)",
    r"(?:wander|drive|walk|go|roam|move) (?:a?round|about)(?P<rest>(?: .+)?)",
    r"(?:(?:have|take) a )?look a?round(?P<rest> (?!you|here|the room|this room|for (?!\d)).+)",
    r"(?:make|build|create|update) (?:a|the|your) map(?: of)?(?P<rest>(?: .+)?)",
    r"(?:(?:do|run|start|continue|resume) )?(?:the |an? |some )?exploration(?: of)?(?P<rest>(?: .+)?)",
)
def explore(match: Match[str]) -> Reading:
    minutes, rest = take_measure(match["rest"], MINUTES)
    strategy = None
    if method := re.search(r"\b(?:using|with|by) (?:the |a )?(.+?)(?: (?:strategy|method))?(?: for)?$", rest):
        strategy, rest = method[1], rest[: method.start()]
    rest = re.sub(
        rf"{_A_LITTLE}|\b(?:for(?: about| at most| up to)?|a while|around|in|(?:some )?more|further"
        rf"|the rest of|all of"
        r"|(?:from )?where you left off|here)\b",
        "",
        rest,
    )
    steps: list[Step] = []
    for part in split_list(" ".join(rest.split())):
        room = (
            None if not part or head(part) in words.HOMES | {"area", "rooms", "floor"} else noun_phrase(part)
        )
        if match[0] == "map" or (room and not is_room(room) and not match[0].startswith("explore")):
            return None
        if part and room is None and head(part) not in words.HOMES | {"area", "rooms", "floor"}:
            return None
        steps.append(act("explore", strategy=strategy, room=room, minutes=minutes))
    return steps


@rules.on(
    rf"{_GO} {_ONWARD}(?:from .+? )?(?P<places>{_TOWARD} .+)",
    rf"{_GO} (?:through|across|past|via|out of|down|up|along) (?:the|my) .+? "
    rf"(?P<places>(?:to|into|towards?) .+)",
    r"(?:come(?: over)? (?:here|to me)|(?:reach|join) (?:me|us)) (?P<places>(?:in|into|to|at) .+)",
    r"(?:approach|reach|enter|visit) (?P<places>.+)",
    rf"(?:go|drive|head|move|walk|navigate|get|take me) {_ONWARD}(?P<places>there)",
    r"(?P<places>to the \w+(?: room)?)",
)
def navigate(match: Match[str]) -> Reading:
    places, route = re.subn(_ROUTE, "", re.sub(r"(?: together)? with (?:me|us)$", "", match["places"]))
    if re.search(r" for an? (?:\w+ )?(?:shower|bath|nap|wash)$", places):
        return [cannot("do that")]
    steps: list[Step] = [OWN_ROUTE] if route else []
    for part in split_list(places):
        target = re.sub(rf"^{_ONWARD}(?:{_TOWARD} )*(?:the (?:front|side|other side) of )?", "", part)
        if not (step := _trip(re.sub(r"^where (.+) (?:is|are)$", r"\1", target))):
            return None
        steps.append(step)
    return steps


@rules.on(r"(?:go|head|navigate) (?P<place>(?:the )?(?:\w+ )?\w+)")
def navigate_tersely(match: Match[str]) -> Reading:
    known = head(match["place"]) in words.HOUSEHOLD and match["place"].split()[0] not in words.VERBS
    return [step] if known and (step := _trip(match["place"])) else None


@rules.on(rf"{_GO}(?: up| down)?(?: the)? (?:upstairs|downstairs|outside|outdoors|stairs)\b.*")
def leave_the_floor(match: Match[str]) -> Reading:
    return [cannot("use stairs or go outdoors")]


@rules.on(
    rf"{_GO} (?:along|around|through|across|past|away from|out of|down|up) .+",
    r"(?:leave|exit|cross) (?:the|this) (?:\w+ )?\w*room|(?:turn|face) (?:towards?|to|to face) .+|face .+",
)
def without_a_goal(match: Match[str]) -> Reading:
    return [
        Refusal("I can't move that way. Name a place to go to, or tell me to move or turn left or right.")
    ]


def _trip(words_for_place: str) -> Act | Refusal | None:
    if _HOME.fullmatch(words_for_place):
        return act("go_home")
    if SPEAKER.fullmatch(words_for_place):
        return act("navigate_to", target="me")
    target = noun_phrase(re.sub(r" from (?:here|there|the \w+(?: room| door)?)$", "", words_for_place))
    if (
        target is None
        or re.fullmatch(r"-?\d*\.\d+|-?\d", target)
        or (head(target) in words.SIDES and " of " not in target)
    ):
        return None
    if _NOWHERE.fullmatch(target) or " or " in target:
        return Refusal('Where to? Name one place, or say "move forward".', understood=False)
    if _IN_COMPANY.search(target):
        return cannot("follow anyone")
    if target.split()[0] in words.BEYOND_VERBS - words.HOUSEHOLD - words.ADJECTIVES and not is_place(target):
        return cannot(target)
    if head(target) in words.OUT_OF_REACH or "upstairs" in target or "downstairs" in target:
        return cannot("use stairs or go outdoors")
    return cannot("do that") if head(target) in words.INTANGIBLES else act("navigate_to", target=target)


def _without_fillers(how: str, amount: float | None, a_little: float) -> tuple[float | None, str]:
    how, small = re.subn(_A_LITTLE, "", how)
    return a_little if small and amount is None else amount, " ".join(re.sub(_FILLER, "", how).split())


def _direction(how: str, directions: dict[str, str]) -> str | None:
    return next((name for name, pattern in directions.items() if re.fullmatch(pattern, how)), None)
