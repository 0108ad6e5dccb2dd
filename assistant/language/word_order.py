"""Puts the parts of a request in their usual order, so that the rules need know only that one."""

import re

from assistant.language.phrases import NEAR, ON, RELATION
from assistant.language.vocabulary import DETERMINERS, PLAIN_VERBS, PREPOSITIONS

_NAMING = rf"(?!(?:{'|'.join(sorted(PREPOSITIONS | DETERMINERS | PLAIN_VERBS))}|and|then|or)\b)\w+"
_NAMED = rf"(?:the|my|our)(?: {_NAMING}){{1,3}}?"
_AT = rf"(?:{NEAR}|{ON}|{RELATION})"
_CLAUSE_ENDS = r"(?= and | then | [,.]|$)"

_REORDERINGS = [
    # "In the bedroom, find my slippers"
    (rf"^({_AT} {_NAMED})(?: ,)? ((?:find|look for|search for|locate) .+?){_CLAUSE_ENDS}", r"\2 \1"),
    (
        rf"^(?:from|{ON}) ({_NAMED})(?: ,)? ((?:bring|fetch|get|take|grab|pick up) .+?){_CLAUSE_ENDS}",
        r"\2 from \1",
    ),
    (rf"^({_AT} {_NAMED}) , (?=there (?:is|are) )", r"\1 "),
    # "Take from the table the book"
    (
        rf"\b((?:take|get|grab|fetch|bring|pick up|put|place|find)(?: me)?) ((?:from|{ON}) {_NAMED})"
        rf" ((?:the|my|an?|some) .+?){_CLAUSE_ENDS}",
        r"\1 \3 \2",
    ),
    (rf"\blet ({_NAMED}) go{_CLAUSE_ENDS}", r"let go of \1"),
    (
        rf"\b(it|them) ((?:in|into|to) {_NAMED}) (on (?!the (?:left|right)){_NAMED}){_CLAUSE_ENDS}",
        r"\1 \3 \2",
    ),
    (r"\b((?:bring|carry|take) [^,.]+?) to (?:me|us) in (?=the|my)", r"\1 to "),
    # "Leave the kitchen and go to the hall" is one trip.
    (
        r"\b(?:leave|exit|cross|(?:go|get|come) out of) the (?:\w+ )?(?:\w*room|kitchen|hall|office|corridor)"
        r"(?: ,| and| then)+ (?=(?:go|move|come|drive|head) (?:to|into) )",
        "",
    ),
    (
        r"\b(go|move|drive|walk) (?=where )|\b(go|move|drive|walk) (?:left|right) (?:to|into) (?=the)",
        r"\1\2 to ",
    ),
    (rf"\bthe room where ({_NAMED}) (?:is|are)\b", r"the room with \1"),
    # "The cup, bring it to me"
    (
        rf"^(?:(?:do|can) )?you see ((?:the|my|that|this)(?: {_NAMING}){{1,3}})(?: [,.])?"
        r" (bring|take|put|fetch|get|carry) (?:it|them)\b",
        r"\2 \1",
    ),
    (rf"^({_NAMED}) , ((?:can you |could you )?(?:bring|take|put|find|fetch|get)) (?:it|them)\b", r"\2 \1"),
    (r"\b(bring|fetch|carry)(?: over| back)? here (?=(?:the|my|an?|some) )", r"\1 me "),
    (rf"(?<=\w)((?: over| back)? here) (from {_NAMED}){_CLAUSE_ENDS}", r" \2\1"),
    (r"\b(take|get|pick) off ((?:the|my|an?) .+? from )", r"\1 \2"),
    # "Go to the kitchen, where you will find a mug"
    (
        r"(?<=\w)(?: ,| and)? (?:where|there) you (?:will|can|should) (?:find|see) (?=an? |some )",
        " . there is ",
    ),
    (r" so (?:that )?you (?:can|may) ", " and "),
    (r"\b((?:go|move|drive|walk) to [^,.]+?) for (?=\w+ing (?:the|my|an?) )", r"\1 and "),
    (r"\b(?:look|see|check) (?:if|whether) you find ", "find "),
    (r"\b(go|move|drive|walk) (?:in the direction of|(?:up )?(?:until|till)(?= the \w+$)) ", r"\1 to "),
    (rf"\b((?:bring|carry|take) {_NAMED}) (?=where i am\b)", r"\1 to "),
    (r" (?:on which|where) there (?:is|are) (?=an? |some |the )", " with "),
    (r"(?<!\bis)(?<!\bare)(?<!\bbut)(?<!\band)(?<!\bdo)(?<=\w) (?=not the \w+ one\b)", " , "),
]


def in_usual_order(text: str) -> str:
    for pattern, usual in _REORDERINGS:
        text = re.sub(pattern, usual, text)
    return text
