"""Requests that give only the part that is new."""

import re

from assistant.language import vocabulary as words
from assistant.language.focus import Call
from assistant.language.grammar import read_by_rule
from assistant.language.phrases import head, is_place, noun_phrase
from assistant.language.steps import Act


def corrected_call(call: Call, fragment: str) -> Act | None:
    """The call again with one part changed, for "no, the bedroom" and "what about the bottle?"."""
    args = dict(call.args)
    if call.tool in ("move", "turn"):
        for words_now in (fragment, f"{args['direction']} {fragment}"):
            step = next(iter(read_by_rule(f"{call.tool} {words_now}") or ()), None)
            if isinstance(step, Act) and step.tool == call.tool:
                return Act(call.tool, args | step.args)
        return None
    parts = re.fullmatch(r"(?:(?P<from>from )|(?P<to>(?:to|on|in|into|onto) ))?(?P<phrase>.+)", fragment)
    phrase = noun_phrase(parts["phrase"]) if parts else None
    if (
        not parts
        or not phrase
        or (phrase.split()[0] not in words.DETERMINERS and head(phrase) not in words.HOUSEHOLD)
    ):
        return None
    if "object" in args:
        names = ["source"] if parts["from"] else ["destination"] if parts["to"] else ["destination", "source"]
        given = [name for name in names if len(names) == 1 or (name in args and is_place(phrase))]
        name = given[0] if given else "object"
        return Act("fetch" if name == "destination" else call.tool, args | {name: phrase})
    if call.tool == "find":
        return Act("find", {"targets": [phrase]})
    if call.tool in ("navigate_to", "where_is", "count"):
        return Act(call.tool, {"target": phrase})
    name = {"explore": "room", "put_down": "destination"}.get(call.tool, "")
    return Act(call.tool, args | {name: phrase}) if name else None
