"""Recognises "stop" with no model, so that it works at once whatever else is running."""

import re

_MAX_CHARACTERS = 2000

_STOP = (
    r"s+t+o+p+|stpo|sotp|stip|stol|tsop|halt|freeze|abort|cancel|whoa+|woah+|cease|pause|wait|estop"
    r"|hold (?:on|it|still|up)|hang on|(?:stand|stay|keep|be) still|stay(?: put| where you are)?"
    r"|(?:dont|do not) (?:move|go|do (?:it|that))|never ?mind|forget (?:about )?(?:it|that)|(?:thats )?enough"
    r"|brakes?|cut it out|knock it off|give up|call it off|scratch that|stand down|(?:watch|look) out"
    r"|come to a (?:full |complete )?(?:stop|halt)|quit(?= \w+ing| it| that)"
)
_BEFORE = (
    r"oh|no+|hey|hi|ok|okay|um+|uh+|robot|errand|please|pls|just|now|actually|sorry|emergency|e|full|all"
    r"|quick|quickly|immediately|(?:can|could|would|will) you|you (?:can|must|should|need to|have to)"
    r"|i (?:said|say|told you to|want you to|need you to)|lets|time to|right|alright|and|so|well|god|damn"
    r"|kindly|thanks|thank you|careful|help"
)
_AFTER = (
    r"it|that|this|now|right|there|here|please|pls|robot|errand|immediately|at once|everything|all|the|your|my"
    r"|current|last|tasks?|jobs?|orders?|commands?|requests?|mission|motors?|wheels|motion|movement|search"
    r"|what(?:ever)? (?:you are|youre|your) doing|where you are|(?:for )?(?:a|one) (?:moment|second|sec|minute|bit|while)"
    r"|for now|already|thanks|thank you|i said|any ?more|any further|away|ok|okay|damn|dammit|no+|for me|dead"
)
_ONLY_STOP = re.compile(rf"(?:(?:{_BEFORE}) )*(?:{_STOP})(?: (?:{_STOP}|{_AFTER}))*")
# "Stop, you are about to hit the cat": after an outright stop, the rest is rarely worth the wait.
_OPENS_WITH_STOP = re.compile(
    rf"(?:(?:{_BEFORE}|wait|whoa|woah) )*(?:s+t+o+p+|halt|freeze(?! the| my| an? | some)|abort|cancel)\b(?P<rest>.*)"
)
# "Stop by the kitchen" and "stop the dishwasher" are other requests. Any doubt counts as a stop.
_NOT_A_HALT = re.compile(
    r" (?:signs?|(?:by|at|in|near|beside|next to|off at) (?:the|my|a))\b"
    r"| (?:the|my|this|that) (?:\w+ )?(?:music|song|tv|television|radio|video|movie|washing machine|coffee machine"
    r"|dishwasher|dryer|oven|microwave|fan|heating|alarm|timer|water|tap|shower|appointment|meeting|subscription"
    r"|reservation|flight|food|meat)(?: please)?$"
)
_NEXT_ORDER = re.compile(
    r"\b(?:and|then|instead|go|come|bring|fetch|find|get|turn|move|explore|take|put|look|tell|show|drive|back up)\b"
)
_MAX_WORDS = 40


def is_stop(text: str) -> bool:
    """Whether the text asks to stop and nothing more."""
    words = _words(text)
    if len(words.split()) <= _MAX_WORDS and _ONLY_STOP.fullmatch(words):
        return True
    rest = _after_stop(words)
    return rest is not None and not _NEXT_ORDER.search(rest)


def opens_with_stop(text: str) -> bool:
    """True also of "stop and come here", whose first step must not wait for the rest to be understood."""
    return is_stop(text) or _after_stop(_words(text)) is not None


def _after_stop(words: str) -> str | None:
    match = _OPENS_WITH_STOP.match(words)
    return match["rest"] if match and not _NOT_A_HALT.match(match["rest"]) else None


def _words(text: str) -> str:
    head = text.lstrip()[:_MAX_CHARACTERS].casefold().replace("🛑", " stop ").replace("✋", " stop ")
    return " ".join(re.findall(r"[^\W_]+", re.sub("['’\u200b-\u200d\u00ad]", "", head)))
