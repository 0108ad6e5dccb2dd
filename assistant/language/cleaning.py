"""Turns what was typed or heard into plain lower-case words, and gives names their spelling back."""

import re
import unicodedata
from dataclasses import dataclass

from assistant.language.quantities import with_digits
from assistant.language.spelling import corrected
from robot.errors import BadInput

MAX_CHARACTERS = 2000

_TERMINAL_CODES = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")
_PLAIN_MARKS = str.maketrans({"’": "'", "‘": "'", "“": '"', "”": '"', "—": ", ", "–": ", ", "°": " degrees"})
_QUOTED = re.compile(r"""(?<!\S)(?:"([^"]+)"|'([^']{2,})')(?=[.,!?]*(?:\s|$))""")
# From a word that looks like code or markup to the end, all is one name: none of it may be read as an order.
_CODE = re.compile(r"""(?<=\s)\S*(?:[<>{}=\\`$|]|['")];).*?(?=[.!?]*$)""")
_TOKEN = re.compile(r"(?<!\S)-?\d*\.\d+|(?<!\S)-\d+|#\d+|\d+\.\d+|\w+(?:['-]\w+)*|[,;:.!?]")
_QUOTE_MARK = re.compile(r"\bquoted_(\d+)\b")

_REWRITES = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"\b(?:can'?t|cannot)\b", "can not"),
        (r"\bwon'?t\b", "will not"),
        (r"\b(do|does|did|is|are|was|have|has|could|would|should|must|need) ?n'?t\b", r"\1 not"),
        (r"\b(?:dnot|donot|dotn|don t)\b", "do not"),
        (r"\blet'?s\b", "let us"),
        (r"\b(what|where|there|that|how|who|here)'?s\b|\b(it|he|she|name|when)'s\b", r"\1\2 is"),
        (r"\bi'?m\b", "i am"),
        (r"\b(i|you|we)'?ve\b", r"\1 have"),
        (r"'re\b|(?<=\byou)re\b", " are"),
        (r"\bwhere'd\b", "where did"),
        (r"'d\b", " would"),
        (r"'ll\b", " will"),
        (r"\bu\b(?![ -]turn)", "you"),
        (r"\bur\b", "your"),
        (r"\br\b", "are"),
        (r"\b(?:pls|plz)\b", "please"),
        (r"\b(?:thx|ty)\b", "thanks"),
        (r"\b(?:wat|wut|wht)\b", "what"),
        (r"\bgimme\b", "give me"),
        (r"\bwanna\b", "want to"),
        (r"\bgoto\b|\bgo (?:too|2|ot)\b(?= the| my)", "go to"),
        (r"\bpickup\b", "pick up"),
        (r"\bthank you\b", "thanks"),
        (
            r"(?<!if )(?<!can )(?<!think )\byou (?:can|will|should) find (?:it|them) "
            r"(?=on|in|near|under|next|by|at)",
            "it is ",
        ),
        (r"\b(bed|bath|rest) room\b", r"\1room"),
        # Slips that happen to be English words, where no English sentence would have them.
        (r"(^|, |\band |\bthen |\bplease |\bcan you )(?:got|g[a-z]?|[fhbv]o) to\b(?= the| my)", r"\1go to"),
        (r"(^|\band |\bthen |\bplease |\bcan you )(?:fine|fin|fund|fid|fond)\b(?= the| my| a)", r"\1find"),
        (r"\b(?:brig|brin|bing|brink|bting)\b(?= me\b| the| my| it\b)", "bring"),
        (r"^(?:were|wear|whee) (is|are)\b", r"where \1"),
        (r"\bhow man\b", "how many"),
        (r"\bform (?=the|my)\b", "from "),
        (r"\bdinning\b", "dining"),
        (r"\b(to|in|on|is|me|find|from) (?:he|th|thee|te|tge)\b(?= \w)", r"\1 the"),
    )
]


@dataclass(frozen=True)
class Sentence:
    text: str  # lower-case words, commas and full stops, with one space between them
    typed: dict[str, str]  # the words that had capitals, by their lower-case form
    quotes: tuple[str, ...]

    def unquoted(self, phrase: str) -> str:
        def quote(match: re.Match[str]) -> str:
            return self.quotes[int(match[1])] if int(match[1]) < len(self.quotes) else match[0]

        return _QUOTE_MARK.sub(quote, phrase)

    def as_typed(self, name: str) -> str:
        return self.unquoted(" ".join(self.typed.get(word, word) for word in name.split()))


def printable(text: str) -> str:
    """The text on one line, with no control codes. Raises `BadInput` if it is empty, damaged or too long."""
    if len(text) > MAX_CHARACTERS:
        raise BadInput(f"That is too long for me: keep a request under {MAX_CHARACTERS:,} characters.")
    if re.search("[\ufffd\ud800-\udfff]", text):
        raise BadInput("Some of that is not UTF-8 text, so I may misread it; send it as UTF-8.")
    lines = unicodedata.normalize("NFKC", _TERMINAL_CODES.sub("", text)).strip().splitlines()
    kept = (
        " " if unicodedata.category(letter) == "Cc" else letter
        for letter in ", ".join(line for line in lines if line.strip())
        if unicodedata.category(letter) != "Cf"
    )
    plain = " ".join("".join(kept).split())
    if not plain:
        raise BadInput('I got no words. Say "help" to hear what I can do.')
    return plain


def clean(text: str) -> Sentence:
    quotes: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        quotes.append(match[match.lastindex or 0])
        return f"quoted_{len(quotes) - 1}"

    text = printable(text).translate(_PLAIN_MARKS)
    if whole := _QUOTED.fullmatch(text.rstrip(".!?")):
        text = whole[whole.lastindex or 0]
    text = re.sub(r" '(s|d|m|re|ve|ll)\b", r"'\1", text)
    text = _CODE.sub(set_aside, _QUOTED.sub(set_aside, text))
    text = re.sub(r"(?<=\d),(?=\d\d?\b)", ".", re.sub(r"(?<=\d),(?=\d{3}\b)", "", text))
    tokens = _TOKEN.findall(re.sub(r"\s-+\s", ", ", text.replace("&", " and ")))
    # In a shout or a headline, capitals say nothing about names.
    has_names = sum(token.islower() for token in tokens) > 0 or len(tokens) <= 2
    typed = {token.lower(): token for token in tokens[1:] if has_names and not token.islower()}
    plain = " ".join("." if token in ";.!?" else "," if token == ":" else token.lower() for token in tokens)
    for pattern, replacement in _REWRITES:
        plain = pattern.sub(replacement, plain)
    plain = " ".join(word if word in typed else corrected(word) for word in with_digits(plain).split())
    return Sentence(plain, typed, tuple(quotes))
