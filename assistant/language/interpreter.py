"""Turns a sentence into intents with no language model. All of it is understood, or none of it is done."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from assistant.language.answers import answer
from assistant.language.clauses import opens_a_clause
from assistant.language.cleaning import MAX_CHARACTERS, Sentence, clean
from assistant.language.focus import Call, Focus, Question
from assistant.language.framing import Framing, as_a_note
from assistant.language.grammar import read_by_meaning, read_by_rule
from assistant.language.interpretation import Interpretation, asking, checked, confirmation
from assistant.language.meanings import meanings
from assistant.language.phrases import noun_phrase
from assistant.language.reader import Reader
from assistant.language.spelling import corrected
from assistant.language.steps import Act
from assistant.language.stop import is_stop
from assistant.language.templates import fits, template
from assistant.language.timed import Now, asks_the_time
from assistant.language.vetting import LOOKING, acts_on_the_world
from assistant.language.vocabulary import PREPOSITIONS
from memory.words.phrases import plain
from robot.errors import BadInput
from skills.search.coordinates import POINT
from skills.services import Services
from tools.intents import Describe, NavigateTo, Stop
from tools.plug_ins import plug_ins

# Read before the sentence is cleaned, which would cut it at the comma and drop the signs.
_TO_A_POINT = re.compile(rf"(?:go|drive|move|navigate) to {POINT.pattern}\.?", re.IGNORECASE)
_SHORT = 80  # characters; in such a sentence, a comma that spoils the sense marks only a pause
_BEFORE_A_NAME = "|".join(
    [*sorted(PREPOSITIONS), "the|is|me|find|fetch|get|bring|take|forget|avoid|allow|explore"]
)


class Interpreter:
    def __init__(self, names: Callable[[], Iterable[str]] = tuple, now: Now | None = None) -> None:
        """`names` gives those that users have taught, each of which can be used whatever its words are."""
        self._names, self._now = names, now or Services().now

    def interpret(self, text: str, focus: Focus | None = None, *, with_photo: bool = False) -> Interpretation:
        """`focus` says what "it" means, and is left as it is."""
        focus = focus or Focus()
        if is_stop(text):
            return Interpretation((Stop(),))
        try:
            sentence = clean(text)
        except BadInput as error:
            return Interpretation(reply=str(error), declined=True)
        framing = Framing(self._read_an_order, focus, self._now)
        if focus.question and asks_the_time(focus.question):
            if settled := framing.answer(focus.question, text):
                return settled
            if fits("<yes> [*]", sentence.text) and len(sentence.text.split()) < 3:
                return replace(asking(focus.question), answers=True)
            if answer(focus.question, sentence.text) != []:  # only a no is still an answer
                focus = focus.model_copy(update={"question": None})
        if focus.question and (given := answer(focus.question, sentence.text)) is not None:
            if isinstance(given, Question):
                return replace(asking(given), answers=True)
            return replace(
                checked(given, sentence) if given else Interpretation(reply="All right."), answers=True
            )
        if not with_photo and (framed := framing.read(text, self._names)):
            return self._of_a_plug_in(text, focus, framed) or framed
        if focus.question and (both := _yes_and_more(focus.question, sentence, focus)):
            return both
        if with_photo and (caption := _as_caption(sentence)):
            return checked([caption], sentence)
        reading = self._read_an_order(text, focus, sentence)
        asks = with_photo and re.match(r"(?:wh\w+|how|is|are|does)\b", sentence.text)
        if asks and all(intent.tool in LOOKING for intent in reading.intents):
            return Interpretation((Describe(question=text, fresh=None),))
        is_idle = not (reading.intents or reading.question or reading.understood)
        return (as_a_note(text) if is_idle else None) or reading

    def _of_a_plug_in(self, text: str, focus: Focus, framed: Interpretation) -> Interpretation | None:
        """A plug-in's own phrase, such as "tell {name} {news}", comes before a frame that leaves it out."""
        names = [intent.tool for intent in plug_ins().skills]
        if not names or not set(names).isdisjoint(_tools_in([one.to_json() for one in framed.intents])):
            return None
        reading = self._read_an_order(text, focus)
        return reading if any(intent.tool in names for intent in reading.intents) else None

    def _read_an_order(self, text: str, focus: Focus, sentence: Sentence | None = None) -> Interpretation:
        if point := _TO_A_POINT.fullmatch(" ".join(text.split())):
            return Interpretation((NavigateTo(target=", ".join(point.groups())),))
        sentence = sentence or clean(text)
        reading = _read(sentence, focus)
        if " , " in sentence.text and not (reading.understood or reading.question) and len(text) < _SHORT:
            unbroken = _read(replace(sentence, text=sentence.text.replace(" , ", " ")), focus)
            reading = unbroken if unbroken.intents else reading
        quoted = _with_names_quoted(text, self._names(), reading)
        return again if quoted != text and (again := _read(clean(quoted), focus)).intents else reading

    def warm_up(self) -> None:
        """Load what unusual sentences need, so that the first of them is not slow."""
        corrected("kitchn")
        Interpreter(tuple).interpret("tell Anna at 9 am that it is late")  # memory may close meanwhile
        read_by_meaning("amble to the door")
        meanings().is_name("sam")
        meanings().leaning("thing", "stapler")
        meanings().leaning("question", "what is that")
        meanings().leaning("request", "find the gadget")
        _read(clean("nothing fits this, go to the hall"), Focus())


def _read(sentence: Sentence, focus: Focus) -> Interpretation:
    """An order that is only imagined, as in "how would you bring me a drink?", waits for a yes."""
    said = sentence.text.split()
    for at in range(len(said)):
        opens = at == 0 or said[at - 1] in (",", ".", "so", "and")
        if opens and (imagined := max(template("<supposing> &_").matches(said, at), default=None)):
            order = replace(sentence, text=" ".join([*said[:at], *said[imagined.end :]]))
            reading = Reader(order, focus).read()
            if any(acts_on_the_world(Call(**intent.to_json())) for intent in reading.intents):
                return asking(confirmation(reading.intents))
            if reading.intents or reading.question or reading.beyond:
                return replace(reading, corrects=False, forbidden=())
            break
    return Reader(sentence, focus).read()


def _yes_and_more(question: Question, sentence: Sentence, focus: Focus) -> Interpretation | None:
    """ "Yes, and then come back" asks for the steps that were offered, and then for its own."""
    said = sentence.text.split()
    yes = max(template("<yes> [,] [please] [,|.] &(and|then)").matches(said), default=None)
    if question.kind != "whether" or not yes:
        return None
    later = focus.model_copy(deep=True)
    for call in question.waiting:
        later.note(call)
    more = _read(replace(sentence, text=" ".join(said[yes.end :])), later)
    first = checked(question.waiting, sentence).intents
    if more.question:
        waiting = [*question.waiting, *more.question.waiting]
        return replace(more, question=more.question.model_copy(update={"waiting": waiting}))
    return more if more.declined else replace(more, intents=(*first, *more.intents), answers=True)


def _with_names_quoted(text: str, names: Iterable[str], reading: Interpretation) -> str:
    """Quote each taught name that is in the text and was lost in this reading of it."""
    kept = plain(" ".join(phrase for step in reading.intents for phrase in Call(**step.to_json()).phrases()))
    for name in sorted(names, key=len, reverse=True):
        if name.casefold() in text.casefold() and plain(name) not in kept and '"' not in name:
            pattern = rf"(?i)\b({_BEFORE_A_NAME}),? ({re.escape(name)})(?=[.,!?]|\s|$)"
            quoted = re.sub(pattern, r'\1 "\2"', text)
            text = quoted if len(quoted) <= MAX_CHARACTERS else text
    return text


def _as_caption(sentence: Sentence) -> Call | None:
    """Under a photo, "my mug" says what "this is my mug" says."""
    text = re.sub(r"^(?:it|that) is |(?: \.)+$", "", sentence.text)
    if not text or opens_a_clause(text) or meanings().exactly(text) or not noun_phrase(text):
        return None
    step = next(iter(read_by_rule(f"this is {text}") or ()), None)
    if not isinstance(step, Act) or step.tool != "teach":
        return None
    if step.args["kind"] == "object" or text.startswith("my "):
        return Call(tool="teach", args=step.args)
    if meanings().is_name(text):
        return Call(tool="teach", args={"name": text.title(), "kind": "person"})
    return Call(tool="teach", args={"name": text, "kind": "object"})


def _tools_in(value: object) -> Iterator[str]:
    """Of the calls in some JSON, those among a routine's steps too."""
    if isinstance(value, dict):
        if isinstance(tool := value.get("tool"), str):
            yield tool
        value = list(value.values())
    for part in value if isinstance(value, list | tuple) else ():
        yield from _tools_in(part)
