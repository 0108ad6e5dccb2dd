"""Turns a sentence into intents with no language model. All of it is understood, or none of it is done."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from assistant.language import vocabulary as words
from assistant.language.answers import answer
from assistant.language.clauses import Clause, opens_a_clause, split_clauses
from assistant.language.cleaning import Sentence, clean
from assistant.language.corrections import corrected_call
from assistant.language.focus import UNKNOWN_PLACE, UNKNOWN_THING, Call, Focus, Question
from assistant.language.grammar import LIKELY, NOT_UNDERSTOOD, read_by_meaning, read_by_rule, read_clause
from assistant.language.meanings import meanings
from assistant.language.phrases import core, noun_phrase
from assistant.language.plan import Plan
from assistant.language.spelling import english
from assistant.language.steps import ABILITIES, Act, Chat, Refusal, Remark, Step, act
from assistant.language.stop import is_stop
from robot.errors import BadInput
from tools.intents import MAX_TARGETS, Intent, Stop, make_intent
from tools.toolbox import summary

MAX_STEPS = 20

_FOLLOW_UP = re.compile(r"(?:what|how) about (?P<fragment>.+)")
_AGAIN = re.compile(
    r"(?:(?:do|try) (?:it |that |the same )?)?(?:again|once more|one more time)|repeat(?: that)?|retry"
)
_LIMITS = {
    "move": "I can move between 0 and 10 metres at a time.",
    "turn": "I can turn between 0 and 720 degrees at a time.",
    "find": f"I can look for {MAX_TARGETS} things at a time, each with a name of up to 200 characters.",
}


@dataclass(frozen=True)
class Interpretation:
    intents: tuple[Intent, ...] = ()
    reply: str | None = None
    declined: bool = False
    understood: bool = True  # False when a language model might do better
    beyond: bool = False  # it asks for what the robot cannot do
    question: Question | None = None  # set when the reply asks for something
    answers: bool = False  # it is the answer to the robot's question
    corrects: bool = False  # it takes the place of the user's last request
    forbidden: tuple[Call, ...] = ()  # what the user said not to do


class Interpreter:
    def interpret(self, text: str, focus: Focus | None = None, *, with_photo: bool = False) -> Interpretation:
        """`focus` says what "it" means, and is left as it is."""
        focus = focus or Focus()
        if is_stop(text):
            return Interpretation((Stop(),))
        try:
            sentence = clean(text)
        except BadInput as error:
            return Interpretation(reply=str(error), declined=True)
        if focus.question and (given := answer(focus.question, sentence.text)) is not None:
            if isinstance(given, Question):
                return replace(_asking(given), answers=True)
            return replace(
                _checked(given, sentence) if given else Interpretation(reply="All right."), answers=True
            )
        if with_photo and (caption := _as_caption(sentence)):
            return _checked([caption], sentence)
        return _Reader(sentence, focus).read()

    def warm_up(self) -> None:
        """Load what unusual sentences need, so that the first of them is not slow."""
        english()
        read_by_meaning("amble to the door")
        meanings().is_name("sam")
        read_by_rule("nothing fits this")


class _Reader:
    def __init__(self, sentence: Sentence, focus: Focus) -> None:
        self._sentence = sentence
        self._focus = focus
        self._readings: list[Sequence[Step]] = []
        self._forbidden: list[Call] = []
        self._corrects = False

    def read(self) -> Interpretation:
        plain = " ".join(word for word in self._sentence.text.split() if word not in ",.")
        if self._focus.last and _AGAIN.fullmatch(plain.removesuffix(" please")):
            return _checked([self._focus.last], self._sentence)
        clauses = split_clauses(self._sentence.text)
        if len(clauses) > 2 * MAX_STEPS:
            return _too_many_steps()
        if len(clauses) > 1 and self._is_vocative(clauses[0]):
            clauses = clauses[1:]
        for clause in clauses:
            self._take(clause)
        if not clauses:
            self._readings.append(read_clause(plain) if plain else [NOT_UNDERSTOOD])
        return self._conclude(plain)

    def _take(self, clause: Clause) -> None:
        if clause.negated:
            self._forbid(clause.text)
            return
        follow_up = _FOLLOW_UP.fullmatch(clause.text)
        fragment = follow_up["fragment"] if follow_up else clause.text
        earlier = self._plan().finished()[-1:] or ([self._focus.last] if self._focus.last else [])
        elliptic = (
            follow_up or clause.link != "end" or self._forbidden or re.search(r"\bone\b|^the other", fragment)
        )
        changed = (
            corrected_call(earlier[0], fragment)
            if earlier and elliptic and not opens_a_clause(fragment)
            else None
        )
        steps = [changed] if changed else [self._vetted(step) for step in read_clause(clause.text)]
        takes_back = clause.link == "correction" and any(isinstance(step, Act) for step in steps)
        if takes_back and self._readings:
            replaced = self._readings.pop()
            if changed:
                self._readings.append(replaced[:-1])
                self._focus = self._focus.model_copy(
                    update={
                        "things": earlier[0].phrases()[:1],
                        "latest": next(iter(earlier[0].phrases()), None),
                    }
                )
        elif takes_back:
            self._corrects = not self._sentence.text.startswith("sorry") or changed is not None
        if (
            steps == [act("stop")] and self._plan().calls
        ):  # "go to the kitchen and wait", or "..., never mind"
            if re.match(r"wait|stay|stop|stand|hold|halt", clause.text) and clause.link in ("and", "then"):
                return
            self._readings.clear()
        self._readings.append(steps)

    def _forbid(self, text: str) -> None:
        steps = read_by_rule(text) if text else None
        if self._plan().calls and re.search(
            r"^(?:enter|go (?:through|into|in|near|past)|pass|cross)\b", text
        ):
            self._readings.append([Refusal(f"I can't promise to keep out of a place. {ABILITIES}")])
        elif not steps and re.search(r"\bone\b", text) and self._names_only_a_kind():
            self._readings.append([Refusal("Tell me which one you do want.", understood=False)])
        calls = [Call(tool=step.tool, args=step.args) for step in steps or () if isinstance(step, Act)]
        self._forbidden += calls or [Call(tool="", args={"target": text})]

    def _names_only_a_kind(self) -> bool:
        """True of "bring me a cup", which "not the red one" cannot narrow down."""
        return any(
            len(core(phrase).split()) <= 2
            for call in self._plan().calls[-1:]
            for phrase in call.phrases()[:1]
        )

    def _vetted(self, step: Step) -> Step:
        """ "This is Anna" teaches a face, and "this is silly" does not."""
        introduces = isinstance(step, Act) and step.args.get("kind") == "person"
        if (
            isinstance(step, Act)
            and introduces
            and re.search(rf"(?:this|here) is {re.escape(step.args['name'])}", self._sentence.text)
        ):
            name = step.args["name"]
            return step if name.startswith(("my ", "our ")) or _is_name(name, self._sentence) else Remark()
        return step

    def _is_vocative(self, clause: Clause) -> bool:
        lone = " " not in clause.text and not clause.negated and read_by_rule(clause.text) is None
        return lone and clause.text not in words.HOUSEHOLD and meanings().is_name(clause.text)

    def _plan(self, *, with_hints: bool = False) -> Plan:
        plan = Plan(self._focus)
        for step in (step for reading in self._readings for step in reading):
            if isinstance(step, Act):
                plan.add(step)
            elif isinstance(step, Remark) and with_hints and step.hint:
                plan.add(step.hint)
            elif isinstance(step, Remark):
                plan.hear(step)
        return plan

    def _conclude(self, plain: str) -> Interpretation:
        steps = [step for reading in self._readings for step in reading]
        plan = self._plan()
        if refusals := [step for step in steps if isinstance(step, Refusal)]:
            refusal = max(refusals, key=lambda step: step.understood)
            reply = refusal.reply + (" I have done no part of this request." if plan.calls else "")
            return Interpretation(
                reply=reply, declined=True, understood=refusal.understood, beyond=refusal.beyond
            )
        if not plan.calls:
            plan = self._plan(with_hints=True)
        chats = [step.reply for step in steps if isinstance(step, Chat)]
        if not plan.calls:
            return self._without_calls(chats, plain)
        found = _checked(plan.finished(), self._sentence, sure=plan.sure)
        note = next((chat for chat in chats if "route" in chat), None)
        return replace(
            found, reply=found.reply or note, corrects=self._corrects, forbidden=tuple(self._forbidden)
        )

    def _without_calls(self, chats: list[str], plain: str) -> Interpretation:
        if self._forbidden:
            return Interpretation(reply="All right, I won't.", forbidden=tuple(self._forbidden))
        if chats:
            return Interpretation(reply=chats[-1])
        meaning = meanings().nearest(plain)
        if meaning and meaning.reply and meaning.score >= LIKELY:
            return Interpretation(reply=meaning.reply, declined=meaning.declines, understood=False)
        reply = f"I heard no request in that, and I only remember what I see myself. {ABILITIES}"
        return Interpretation(reply=reply, declined=True, understood=False)


def _checked(calls: list[Call], sentence: Sentence, *, sure: bool = True) -> Interpretation:
    if len(calls) > MAX_STEPS:
        return _too_many_steps()
    calls = [_as_said(call, sentence) for call in calls]
    for gap, text in ((UNKNOWN_THING, "Which thing do you mean?"), (UNKNOWN_PLACE, "Where to?")):
        if any(gap in call.phrases() for call in calls):
            return _asking(Question(kind="what", text=text, waiting=calls, about=gap))
    intents = []
    for call in calls:
        try:
            intents.append(make_intent(call.tool, call.args))
        except BadInput as error:
            return Interpretation(reply=_LIMITS.get(call.tool, str(error)), declined=True)
    return Interpretation(tuple(intents)) if sure else _asking(confirmation(intents))


def confirmation(intents: Sequence[Intent]) -> Question:
    text = f"Shall I {', then '.join(summary(intent) for intent in intents)}?"
    return Question(kind="whether", text=text, waiting=[Call(**intent.to_json()) for intent in intents])


def _asking(question: Question) -> Interpretation:
    return Interpretation(reply=question.text, declined=True, understood=False, question=question)


def _too_many_steps() -> Interpretation:
    return Interpretation(reply=f"That is too much at once: give me up to {MAX_STEPS} steps.", declined=True)


def _as_said(call: Call, sentence: Sentence) -> Call:
    def restored(name: str, value: object) -> object:
        if isinstance(value, list):
            return [restored(name, item) for item in value]
        if not isinstance(value, str):
            return value
        return sentence.as_typed(value) if name == "name" else sentence.unquoted(value)

    return Call(tool=call.tool, args={name: restored(name, value) for name, value in call.args.items()})


def _as_caption(sentence: Sentence) -> Call | None:
    """Under a photo, "my mug" says what "this is my mug" says."""
    text = re.sub(r"^(?:it|that) is |(?: \.)+$", "", sentence.text)
    if not text or opens_a_clause(text) or meanings().exactly(text) or not noun_phrase(text):
        return None
    step = (read_by_rule(f"this is {text}") or [None])[0]
    if not isinstance(step, Act) or step.tool != "teach":
        return None
    is_person = step.args["kind"] == "person" and (text.startswith("my ") or meanings().is_name(text))
    name = step.args["name"]
    return Call(
        tool="teach",
        args={
            "name": name.title() if is_person and " " not in name else name,
            "kind": "person" if is_person else "object",
        },
    )


def _is_name(name: str, sentence: Sentence) -> bool:
    return all(sentence.typed.get(word, "").istitle() for word in name.split()) or meanings().is_name(name)
