"""Answers questions about what has been seen: facts from memory, and looks from the pictures."""

import re
from collections.abc import Callable
from dataclasses import replace

from memory.phrases import plain
from robot.errors import BadInput, Cancelled, ErrandError
from skills import answers, describe_facts, describe_presence, describe_view
from skills.context import Context
from skills.describe_pictures import ask_vision_model
from skills.outcome import Outcome

_CAN_ANSWER = (
    "I cannot tell that from what I have seen. I can say what I see, what is in a room or on a table, where "
    "things are, how many there are, and their colour, size and distance. With --llm I can answer more."
)
_OPENING = re.compile(
    r"^(?:(?:hey|hi|ok|okay|so|and|robot|errand|please|just) )*"
    r"(?:(?:can|could|would|will) you (?:please )?(?=tell|show|describe|list|say|check))?"
    r"(?:(?:tell me|do you (?:know|remember|recall)|i (?:want|would like) to know|i wonder|say|check|"
    r"let me know) (?=wh|how|if))?"
)
_SHORT_FORMS = {"what's": "what is", "whats": "what is", "where's": "where is", "who's": "who is",
                "color": "colour", "colors": "colour", "colours": "colour", "are": "is", "was": "is",
                "were": "is", "anybody": "anyone", "somebody": "anyone", "someone": "anyone"}  # fmt: skip

_SEE = r"(?:(?:do|can|did) you see|(?:have|had) you (?:seen|found|noticed|spotted)|you (?:can )?see|you saw)"
_WHAT = r"(?:what|which|list|name|describe|tell me|show me)"
_WHERE = (
    r"(?:in|inside|on|near|next to|beside|by|around|under|underneath|below|above|behind|in front of|"
    r"between|at|close to|closest to|nearest|(?:to the )?(?:left|right) of)"
)
_COMPARED = rf"(?P<quality>{'|'.join(describe_facts.COMPARISONS)})"
_TO = r"(?: (?:to|from) (?P<landmark>.+?))?"
_HERE = (
    r"(?: (?:right )?(?:here|there|ahead|around(?: you| here)?|in front of you|in view|at the moment|right))?"
)

Handler = Callable[..., Outcome]

# The first pattern that fits the whole question wins, and its groups are the handler's arguments.
# `True` marks a question about looks, which a vision-language model answers better when there is one.
_QUESTIONS: list[tuple[str, Handler, bool]] = [
    (r"(?:what (?:else )?(?:(?:do|can) you|you(?: can)?) see|what is you (?:looking at|seeing)|what is (?:this|that|these|it)|look|"
     r"(?:have|take) a (?:look|picture|photo)|what is(?= (?:here|there|ahead|around|in front|in view))|"
     r"(?:describe|show me)(?: what you (?:can )?see| (?:the|your) (?:scene|view|surroundings|camera))?)"
     rf"{_HERE}", describe_view.in_view, True),
    (rf"who (?:is(?: this| that| it)?|{_SEE}|am i){_HERE}", describe_view.who, False),
    (r"(?:what|which) rooms (?:is|do you|have you|does)\b.*|list (?:the |all (?:the )?)?rooms",
     lambda context: answers.count(context, "rooms"), False),
    (r"(?:what|which) room (?:has|contains|holds) (?:the )?(?P<end>most|fewest) (?P<target>.+)",
     describe_facts.room_with, False),
    (r"(?:in )?(?:what|which) rooms? (?:is|has|have|contains?|holds?) (?P<target>.+?)(?: in)?(?: it)?",
     answers.where_is, False),
    (r"(?:what|which) room (?P<target>.+) is in", answers.where_is, False),
    (r"(?:when|how long ago|what time) (?:is the last time |did |have )?(?:you )?(?:last )?"
     r"(?:see|saw|seen|spot|notice) (?P<target>.+?)(?: last)?", answers.where_is, False),
    (r"when is (?P<target>.+?) (?:last )?seen(?: last)?", answers.where_is, False),
    (r"where (?:is|did you (?:last )?see|can i find) (?P<target>.+)", answers.where_is, False),
    (r"where (?P<target>.+) is", answers.where_is, False),
    (rf"how many (?P<target>.+?) (?:do|can) you see{_HERE}", describe_view.sees, False),
    (rf"how many (?P<target>.+?)(?: (?:is there|there is|is|{_SEE}|do (?:i|we) have|do you know(?: of)?))?"
     rf"(?P<place> {_WHERE} .+)?",
     lambda context, target, place: answers.count(context, target + (place or "")), False),
    (r"what (?:colour )?(?:\w+ )?is (?P<target>.+?) (?:wearing|dressed in)(?P<place> .+)?",
     lambda context, target, place: describe_facts.clothes(context, target + (place or "")), True),
    (r"what (?:colour is|is the colour of) (?P<target>.+?)'s (?:t )?(?:shirt|top|sweater|jumper|jacket|clothes|"
     r"dress|trousers|pants|jeans)", describe_facts.clothes, True),
    (r"(?:what|which) (?:colour (?:is|has|does)|is the colour of) (?P<target>.+?)(?: have)?",
     describe_facts.colour, True),
    (r"(?:what|which) colour (?P<target>.+) is", describe_facts.colour, True),
    (rf"(?:which|what|who)(?: one| thing| object| of (?:them|these|those|the two))? is (?:the )?{_COMPARED}{_TO}"
     r"(?: (?P<first>(?:the|a|an|my|your) .+?) or (?P<second>.+))", describe_facts.compare, False),
    (rf"(?:which|what|who)(?: one)? is (?:the )?{_COMPARED} (?P<first>.+?) or (?P<second>.+)",
     describe_facts.compare, False),
    (rf"is (?P<first>.+?) or (?P<second>.+?) (?:the )?{_COMPARED}{_TO}", describe_facts.compare, False),
    (rf"is (?P<first>.+?) {_COMPARED}{_TO} than (?P<second>.+)", describe_facts.is_more, False),
    (rf"(?:which|what)(?: one)? is (?:the )?{_COMPARED}", describe_view.compare_in_view, False),
    (r"how (?:big|large|small|tall|high|wide|long|deep) is (?P<target>.+)", describe_facts.size, False),
    (r"what (?:size is|is the (?:size|height|width|length) of) (?P<target>.+)", describe_facts.size, False),
    (r"(?:how far(?: apart)? is(?: it)?|what is the distance) (?:between |from )?(?P<first>.+?) "
     r"(?:and|to|(?:away )?from) (?P<second>.+?)(?: apart)?", describe_facts.distance, False),
    (r"(?:how (?:far|close)(?: away)? is(?: it to)?|what is the distance to) (?P<first>.+?)(?: away)?",
     describe_facts.distance, False),
    (r"what is (?P<target>(?:the|my|your) .+?) (?:(?:standing|sitting|lying) )?(?:on|in)",
     answers.where_is, False),
    (r"what is (?P<target>(?:the|my|your) .+?) (?:near|next to|beside)",
     lambda context, target: describe_presence.contents(context, None, f"near {target}"), False),
    (r"(?:which|what) is (?P<target>the (?:\w+ )*?(?:\w+est|\w+most) .+)", answers.where_is, False),
    (rf"(?:which|what) (?P<kind>.+?) is (?:the )?(?P<extreme>\w+est|\w+ger|smaller|taller)(?P<place> {_WHERE} .+)?",
     lambda context, kind, extreme, place: answers.where_is(context, f"the {extreme} {kind}{place or ''}"),
     False),
    (rf"{_WHAT}(?: me)?(?: else)?(?: (?:kinds? of )?(?P<kind>.+?))??(?: (?:is there|is|{_SEE}|do (?:i|we) have))? "
     rf"(?:the )?(?P<place>(?:{_WHERE}|f[au]rthest from) .+)", describe_presence.contents, False),
    (rf"what(?: (?:kinds? of )?(?P<kind>.+?))?? (?:{_SEE}|do you (?:know|remember)(?: of| about)?|is there|"
     r"do (?:i|we) have)(?: so far)?", describe_presence.contents, False),
    (r"what does (?P<place>.+) (?:contain|hold|have in it)",
     lambda context, place: describe_presence.contents(context, None, f"in {place}"), False),
    (r"list (?P<kind>.+?)(?: (?:that )?you .+)?", describe_presence.contents, False),
    (rf"(?:do|can) you see (?P<target>.+?){_HERE}", describe_view.sees, False),
    (rf"(?:(?:if|whether) )?(?!.* anyone home)(?:is there|there is|{_SEE}|do (?:i|we|you) have|have (?:i|we) got|"
     r"do you know (?:of|about)) (?P<target>.+)", describe_presence.exists, False),
    (r"does (?P<place>.+?) (?:have|contain|hold) (?P<target>.+?)(?: in it)?",
     lambda context, place, target: describe_presence.exists(context, f"{target} in {place}"), False),
    (r"is (?:there )?anyone (?:at )?(?:home|in|around)", lambda context: describe_presence.exists(context, "a person"),
     False),
    (r"is (?P<target>any(?:one|thing)\b.*)", describe_presence.exists, False),
    (r"(?:if|whether) (?P<subject>.+?) is (?P<claim>.+)", describe_presence.holds, False),
    (rf"is (?P<subject>.+?) (?P<claim>(?:{describe_presence.COLOUR}))", describe_presence.holds, True),
    (rf"is (?P<subject>.+?) (?:still )?(?P<claim>{_WHERE} .+)", describe_presence.holds, False),
    (rf"who is (?P<place>{_WHERE} .+)",
     lambda context, place: describe_presence.contents(context, "people", place), False),
    (r"(?:describe|tell me about|show me(?: a (?:picture|photo) of)?) (?P<target>.+)",
     describe_facts.portrait, True),
    (r"what (?:does|do) (?P<target>.+) look like", describe_facts.portrait, True),
]  # fmt: skip


def describe(context: Context, question: str | None = None) -> Outcome:
    question = question or "What do you see?"
    if context.task.photos:
        known, wants_looks = describe_view.in_photos(context), True
    else:
        known, wants_looks = _from_memory(context, question)
    if context.retriever.vision is None or not wants_looks:
        return known or Outcome(_CAN_ANSWER, "declined")
    try:
        return ask_vision_model(context, question, known) or known or Outcome(_CAN_ANSWER, "declined")
    except (Cancelled, BadInput):
        raise
    except ErrandError as error:
        if known is None:
            return Outcome(str(error), "failed")
        return replace(known, reply=f"{known.reply} I could not ask the language model to look. {error}")


def _from_memory(context: Context, question: str) -> tuple[Outcome | None, bool]:
    """Memory's own answer, and whether looking at the pictures could better it."""
    words = " ".join(_SHORT_FORMS.get(word, word) for word in plain(question[:400]).split())
    words = _OPENING.sub("", words)
    for pattern, handler, wants_looks in _QUESTIONS:
        if match := re.fullmatch(pattern, words):
            return handler(context, **match.groupdict()), wants_looks
    return None, True
