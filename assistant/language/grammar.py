"""Reads one clause: by the rules if they fit, and else by what it resembles in meaning."""

import re
from collections.abc import Sequence
from dataclasses import replace

from assistant.language import vocabulary as words
from assistant.language.courtesy import bare
from assistant.language.meanings import Meaning, meanings
from assistant.language.rules import asking, carrying, limits, moving, remarks, searching, teaching
from assistant.language.rules.rulebook import Reading
from assistant.language.steps import ABILITIES, Act, Chat, Refusal, Step, act, cannot
from assistant.language.stop import is_stop

MAX_WORDS = 120
NOT_UNDERSTOOD = Refusal(f"I did not understand that. {ABILITIES}", understood=False)

# Cosines to the nearest example. A motion between the two is offered, and waits for a yes.
LIKELY = 0.6
CERTAIN = 0.85

_BOOKS = (limits, asking, teaching, moving, searching, carrying)


def read_by_rule(clause: str) -> Reading:
    if is_stop(clause):
        return [act("stop")]
    if meaning := meanings().exactly(clause):
        return _steps_for(meaning, clause)
    if indirect := asking.INDIRECT.match(clause):
        question = clause[indirect.end() :]
        return (
            asking.rules.read(question)
            or ((meaning := meanings().exactly(question))
            and _steps_for(meaning, question))
        )
    for book in _BOOKS:
        if steps := book.rules.read(clause):
            return steps
    verb = clause.split()[0]
    if verb in words.BEYOND_VERBS and not re.match(r"\w+ (?:is|are|was)\b", clause):
        return [
            cannot("do that")
            if verb in words.HOUSEHOLD or verb in ("make", "use")
            else cannot(f"{verb} things" if " the " in clause else "do that")
        ]
    return remarks.rules.read(clause)


def read_clause(clause: str) -> Sequence[Step]:
    if len(clause.split()) > MAX_WORDS:
        return [NOT_UNDERSTOOD]
    return read_by_rule(clause) or read_by_meaning(clause)


def read_by_meaning(clause: str) -> Sequence[Step]:
    whole = meanings().nearest(clause)
    if whole and whole.score >= CERTAIN:
        return _steps_for(whole, clause)
    if steps := _with_a_known_verb(clause):
        return steps
    return _steps_for(whole, clause) if whole and whole.score >= LIKELY else [NOT_UNDERSTOOD]


def _with_a_known_verb(clause: str) -> Reading:
    """Read "amble over to the couch" as "go to the couch", if that is what its opening resembles."""
    parts = re.fullmatch(r"(?P<opening>.+?) (?P<rest>(?:the|my|an?|some|our) .+)", clause)
    if not parts or len(parts["opening"].split()) > 6:
        return None
    meaning = meanings().nearest_opening(parts["opening"])
    if meaning is None or meaning.score < LIKELY:
        return None
    if meaning.name == "beyond":
        return [cannot("do that")]
    steps = read_by_rule(bare(f"{meaning.name} {parts['rest']}")) or ()
    sure = meaning.score >= CERTAIN or meaning.name in ("where is", "count")
    return [replace(step, sure=sure) if isinstance(step, Act) else step for step in steps]


def _steps_for(meaning: Meaning, clause: str) -> list[Step]:
    if meaning.reply:
        return [Refusal(meaning.reply) if meaning.declines else Chat(meaning.reply)]
    if meaning.name == "question":
        return [act("describe", question=clause)]
    moves = meaning.name in ("explore", "go_home")
    return [Act(meaning.name, {}, sure=meaning.score >= CERTAIN or not moves)]
