"""Mends typos. Only a word that is not English is changed, and only into a word that the grammar knows."""

from functools import cache, lru_cache

from assistant.language import vocabulary as words

_GRAMMAR = words.word_set(
    """and then but or not no yes please thanks thank hello there here now after before again about up down
    out away home forward forwards backward backwards straight ahead degrees metres meters metre meter
    minutes seconds centimetres centimeters changed since yesterday today seen saw many much colour color
    robot errand living dining potted doing holding status help tag spot want need like know would could
    actually instead mean sorry one as if so ok okay hi hey just also very wearing favourite favorite favour
    favor anything nothing"""
)
_COMMON = (
    words.DETERMINERS
    | words.PLAIN_VERBS
    | words.QUESTION_WORDS
    | words.ROOMS
    | {"to", "and", "me", "you", "is"}
)
_TARGETS = sorted(
    _COMMON
    | _GRAMMAR
    | words.HOUSEHOLD
    | words.HOMES
    | words.VERBS
    | words.ADJECTIVES
    | words.AUXILIARIES
    | words.PREPOSITIONS
    | words.OBJECT_PRONOUNS
    | words.NUMBER_WORDS
)
_KNOWN = frozenset(_TARGETS) | words.SUBJECTS | words.BASE_FORMS.keys()


@lru_cache(4096)
def corrected(word: str) -> str:
    if word in _KNOWN or not (2 <= len(word) <= 20 and word.isascii() and word.isalpha()):
        return word
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    edits = 2 if len(word) >= 8 else 1
    near = process.extract(word, _TARGETS, scorer=OSA.distance, score_cutoff=edits, limit=None)
    if len(word) == 2:  # one edit turns "pc" or "cd" into anything
        near = [found for found in near if found[0] == word[::-1]]
    # Loading the dictionary takes a quarter of a second, so ask it last.
    if (not near and not _unjoined(word)) or word in english():
        return word
    if not near:
        return _unjoined(word) or word
    return str(min(near, key=lambda found: (found[1], _unlikeliness(word, found[0])))[0])


@cache
def english() -> frozenset[str]:
    from spellchecker import SpellChecker

    return frozenset(SpellChecker().word_frequency.dictionary) | words.word_set(
        "tv dvd usb lego ipad ipod xbox"
    )


def _unlikeliness(typed: str, meant: str) -> tuple[bool, ...]:
    """Swapped letters are the likeliest slip, then a missed one. The first letter is seldom wrong."""
    return (
        sorted(typed) != sorted(meant),
        typed[0] != meant[0],
        meant not in _COMMON,
        len(meant) <= len(typed),
    )


def _unjoined(word: str) -> str | None:
    """Put back a missed space, as in "thekitchen"."""
    for cut in range(2, len(word) - 1):
        if word[:cut] in _COMMON and word[cut:] in _KNOWN:
            return f"{word[:cut]} {word[cut:]}"
    return None
