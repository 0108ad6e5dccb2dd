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
    r"it|that|this|now|right|there|here|please|pls|robot|errand|immediately|at once|everything|all"
    r"|the|your|my"
    r"|current|last|tasks?|jobs?|orders?|commands?|requests?|mission|motors?|wheels|motion|movement"
    r"|search|exploration|trip|errand|delivery|drive|base|arm"
    r"|what(?:ever)? (?:you are|youre|your) doing|where you are"
    r"|(?:for )?(?:a|one) (?:moment|second|sec|minute|bit|while)"
    r"|for now|already|thanks|thank you|i said|any ?more|any further|away|ok|okay|damn|dammit|no+|for me|dead"
)
_ONLY_STOP = re.compile(rf"(?:(?:{_BEFORE}) )*(?:{_STOP})(?: (?:{_STOP}|{_AFTER}))*")
# "Stop, you are about to hit the cat": after an outright stop, the rest is rarely worth the wait.
_OPENS_WITH_STOP = re.compile(
    rf"(?:(?:{_BEFORE}|wait|whoa|woah) )*(?:s+t+o+p+|halt|freeze(?! the| my| an? | some)|abort"
    rf"|cancel)\b(?P<rest>.*)"
)
_NOT_A_HALT = re.compile(r" (?:signs?|(?:by|at|in|near|beside|next to|off at) (?:the|my|a))\b")
# "Stop the dishwasher" asks for something else. The robot halts all the same, in case that was meant.
_STOPS_A_THING = re.compile(
    r"\b(?:stop|cancel) (?:the|my|that|this) (?!.*\b(?:is|are|you|task|fetch|order|\w+ing$))\w", re.I
)
# "Mind the cat, stop!", but not "don't stop" or "the bus stop".
_ENDS_IN_STOP = re.compile(
    r"(?<!\S)(?!(?:dont|not|never|and|then|bus|the|a|you|to|non|is|word|say) )\S+"
    r" stop(?: (?:it|now|please|stop)){0,9}$"
)
_NEXT_ORDER = re.compile(
    r"\b(?:and|then|instead|go|come|bring|fetch|find|get|turn|move|explore|take|put|look|tell|show|drive"
    r"|back up)\b"
)
_MAX_WORDS = 40


def is_stop(text: str) -> bool:
    """Whether the text asks to stop and nothing more."""
    words = _words(text)
    if len(words.split()) <= _MAX_WORDS and _ONLY_STOP.fullmatch(words):
        return True
    if _STOPS_A_THING.search(text[:_MAX_CHARACTERS]):
        return False
    rest = _after_stop(words)
    return not _NEXT_ORDER.search(rest) if rest is not None else bool(_ENDS_IN_STOP.search(words))


def opens_with_stop(text: str) -> bool:
    """True also of "stop and come here", whose stop must not wait for the rest to be understood."""
    parts = re.split(r"[,.!;]", text[:_MAX_CHARACTERS])
    return is_stop(text) or _after_stop(_words(text)) is not None or "stop" in map(_words, parts)


def _after_stop(words: str) -> str | None:
    match = _OPENS_WITH_STOP.match(words)
    return match["rest"] if match and not _NOT_A_HALT.match(match["rest"]) else None


def _words(text: str) -> str:
    head = text.lstrip()[:_MAX_CHARACTERS].casefold().replace("🛑", " stop ").replace("✋", " stop ")
    return " ".join(re.findall(r"[^\W_]+", re.sub("['’\u200b-\u200d\u00ad]", "", head)))
