"""Reads one clause: by the rules if they fit, and else by what it resembles in meaning."""

import re
from collections.abc import Sequence
from dataclasses import replace

from assistant.language import vocabulary as words
from assistant.language.meanings import Meaning, meanings
from assistant.language.phrases import head, is_place, is_room
from assistant.language.plug_in_phrases import read_plug_in
from assistant.language.rules import asking, carrying, limits, moving, remarks, searching, teaching, zones
from assistant.language.rules.rulebook import Reading
from assistant.language.steps import ABILITIES, Act, Chat, Refusal, Step, act, cannot
from assistant.language.stop import is_stop

MAX_WORDS = 120
NOT_UNDERSTOOD = Refusal(f"I did not understand that. {ABILITIES}", understood=False)

# Cosines to the nearest example. A motion between the two is offered, and waits for a yes.
LIKELY = 0.6
CERTAIN = 0.85
FOR_A_QUESTION = 0.75
_ASKING = ("where is", "count")

_TO_THE_USER = {
    "me": "you",
    "us": "you",
    "my": "your",
    "our": "your",
    "i": "you",
    "your": "my",
    "yourself": "myself",
}
_BOOKS = (zones, limits, asking, teaching, moving, searching, carrying)


def read_by_rule(clause: str) -> Reading:
    if not clause:
        return None
    if is_stop(clause):
        return [act("stop")]
    if added := read_plug_in(clause):
        return added
    if meaning := meanings().exactly(clause):
        return _steps_for(meaning, clause)
    if indirect := asking.INDIRECT.match(clause):
        question = clause[indirect.end() :]
        meaning = meanings().exactly(question)
        return _steps_for(meaning, question) if meaning else asking.rules.read(question)
    for book in _BOOKS:
        if steps := book.rules.read(clause):
            return steps
    if clause.split()[0] in words.BEYOND_VERBS and not re.match(r"\w+ (?:is|are|was)\b|call me", clause):
        return [_beyond(clause)]
    return remarks.rules.read(clause)


def read_clause(clause: str) -> Sequence[Step]:
    if len(clause.split()) > MAX_WORDS:
        return [NOT_UNDERSTOOD]
    return read_by_rule(clause) or read_by_meaning(clause)


def read_by_meaning(clause: str) -> Sequence[Step]:
    if re.fullmatch(r"(?:the )?(?:\w+ room|\w+)", clause) and is_room(clause):
        return [Act("navigate_to", {"target": clause}, sure=False)]
    if re.fullmatch(r"(?:(?:the|an?|my|some) )?\w+(?: to .+)?", clause) and head(clause) in words.THINGS:
        return _offered(read_by_rule(f"bring {clause}")) or [NOT_UNDERSTOOD]
    whole = meanings().nearest(clause)
    if whole and whole.score >= CERTAIN:
        return _steps_for(whole, clause)
    if steps := _with_a_known_verb(clause):
        return steps
    return _steps_for(whole, clause) if whole and whole.score >= LIKELY else [NOT_UNDERSTOOD]


def _with_a_known_verb(clause: str) -> Reading:
    """Read "saunter over to the couch" as "go to the couch", if that is what its opening resembles."""
    parts = re.fullmatch(r"(?P<opening>.+?) (?P<rest>(?:the|my|an?|some|our) .+)", clause)
    opening = parts["opening"].split() if parts else []
    if not parts or len(opening) > 6 or not words.HOUSEHOLD.intersection(parts["rest"].split()):
        return None
    is_order = (words.SUBJECTS | words.AUXILIARIES | words.QUESTION_WORDS | words.DETERMINERS).isdisjoint(
        opening
    )
    meaning = meanings().nearest_opening(parts["opening"])
    if meaning is None or meaning.score < (FOR_A_QUESTION if meaning.name in _ASKING else LIKELY):
        heads_somewhere = is_order and opening[-1] in ("to", "toward", "towards") and is_place(parts["rest"])
        meaning = Meaning("go to", score=LIKELY) if heads_somewhere else None
    if meaning is None or not (is_order or meaning.name == "where is"):
        return None
    if meaning.name == "beyond":
        return [_beyond(clause)]
    steps = read_by_rule(f"{meaning.name} {parts['rest']}")
    return steps if meaning.score >= CERTAIN or meaning.name in _ASKING else _offered(steps)


def _offered(steps: Reading) -> list[Step]:
    return [replace(step, sure=False) if isinstance(step, Act) else step for step in steps or ()]


def _beyond(clause: str) -> Refusal:
    tokens = [_TO_THE_USER.get(word, word) for word in clause.split()]
    return cannot(" ".join(tokens) if len(tokens) <= 8 and "quoted_" not in clause else "do that")


def _steps_for(meaning: Meaning, clause: str) -> list[Step]:
    if meaning.reply:
        return [Refusal(meaning.reply) if meaning.declines else Chat(meaning.reply)]
    if meaning.name == "question":
        return [act("describe", question=clause)]
    moves = meaning.name in ("explore", "go_home")
    return [Act(meaning.name, {}, sure=meaning.score >= CERTAIN or not moves)]
