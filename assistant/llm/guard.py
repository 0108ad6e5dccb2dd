"""Decides, in code, which of a model's calls the user has really asked for.

Text in a picture or a tool result may talk a model into anything. Once it has read such text, it may move the
robot or change memory only in ways that the user's own sentence names. The rest waits for the user's yes.
"""

import re

from assistant.language.cleaning import clean
from assistant.language.focus import Call
from assistant.language.interpretation import Interpretation
from assistant.language.phrases import content_words, head
from tools.intents import Intent

HARMLESS = frozenset({"where_is", "count", "describe", "what_changed", "show_map", "status", "stop"})

_GO = "go|come|drive|move|head|walk|navigate|approach|visit|return|check|inspect|lead|take me"
_FIND = "find|search|look|locate|seek|hunt"
_CARRY = "bring|fetch|get|give|hand|carry|take|put|place|grab|pick|deliver|pass|move|tidy"
_NAME = "this is|these are|call|name|remember|learn|mark|save|teach|tag"
# The words with which a user asks for each tool. A tool that is not here always needs a yes.
_CUES = {
    "navigate_to": f"{_GO}|{_FIND}|{_CARRY}",
    "find": f"{_GO}|{_FIND}|{_CARRY}",
    "fetch": _CARRY,
    "pick_up": f"{_CARRY}|lift|hold|grasp",
    "put_down": "put|drop|release|place|set|leave",
    "explore": "explore|map|survey|look around",
    "move": "move|go|drive|back|step|reverse",
    "turn": "turn|rotate|spin|look|face",
    "go_home": "home|dock|base|back|return",
    "name_place": _NAME,
    "keep_out": "out of|away from|avoid|off limits",
    "lift_keep_out": "allow|allowed|unblock",
    "teach": _NAME,
    "name_tag": _NAME,
}


def is_asked_for(intent: Intent, said: str, reading: Interpretation, *, has_read_outside_text: bool) -> bool:
    """`reading` is what the offline interpreter made of the sentence."""
    if intent.tool in HARMLESS or intent in reading.intents:
        return True
    call = Call(**intent.to_json())
    if any(forbidden.covers(call) for forbidden in reading.forbidden if forbidden.tool == call.tool):
        return False
    read = [Call(**step.to_json()) for step in reading.intents]
    if intent.tool == "forget":  # it cannot be undone, so both readers must agree
        return any(step.tool == "forget" and _names_all(" ".join(step.phrases()), call) for step in read)
    if not has_read_outside_text:
        return True
    if reading.understood and not reading.declined and all(step.tool in HARMLESS for step in read):
        return False  # a question or small talk
    text = clean(said).text
    cued = intent.tool in _CUES and re.search(rf"\b(?:{_CUES[intent.tool]})(?:ing)?\b", text)
    if not cued and all(step.tool != intent.tool for step in read):
        return False
    if intent.tool in ("move", "turn"):
        return _is_nudge_asked_for(call, text, read)
    return _names_all(
        " ".join([said, text, "me", *(phrase for step in read for phrase in step.phrases())]), call
    )


def _names_all(text: str, call: Call) -> bool:
    nouns = [content_words(head(phrase.casefold())) for phrase in call.phrases()]
    return all(noun and noun <= content_words(text) for noun in nouns)


def _is_nudge_asked_for(call: Call, text: str, read: list[Call]) -> bool:
    amounts = [value for name, value in call.args.items() if name != "direction"]
    is_direction_said = call.args["direction"][:4] in text or any(
        step.args == {"direction": call.args["direction"]} for step in read
    )
    usual = (0.5, 90, 180)
    return is_direction_said and all(amount in usual or f"{amount:g}" in text.split() for amount in amounts)
