"""Finds the example, in examples.toml, that a sentence is closest to in meaning."""

from __future__ import annotations

import hashlib
import threading
import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from robot.errors import Unavailable

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Meaning:
    name: str
    reply: str | None = None
    declines: bool = False
    score: float = 1.0  # the cosine to its nearest example


class Meanings:
    def __init__(self) -> None:
        book = tomllib.loads((files("assistant.language") / "examples.toml").read_text("utf-8"))
        self._sentences = {
            example: Meaning(name, entry.get("reply"), entry.get("declines", False))
            for name, entry in book["sentences"].items()
            for example in entry["examples"]
        }
        self._openings = {
            _with_object(example): Meaning(name)
            for name, examples in book["openings"].items()
            for example in examples
        }
        self._words = {
            f"this is {word}": Meaning(name) for name, found in book["words"].items() for word in found
        }
        self._vectors: dict[str, NDArray[np.float32]] = {}
        self._lock = threading.Lock()
        self._unavailable = False

    def exactly(self, text: str) -> Meaning | None:
        return self._sentences.get(text)

    def nearest(self, text: str) -> Meaning | None:
        """None when the encoder cannot be had: the rules work without it."""
        return self._nearest("sentences", self._sentences, text)

    def nearest_opening(self, opening: str) -> Meaning | None:
        return self._nearest("openings", self._openings, _with_object(opening))

    def is_name(self, word: str) -> bool:
        """Whether "this is WORD" introduces a person."""
        meaning = self._nearest("words", self._words, f"this is {word}")
        return meaning is not None and meaning.name == "name"

    def _nearest(self, kind: str, examples: dict[str, Meaning], text: str) -> Meaning | None:
        from robot.models.sentences import sentence_encoder

        with self._lock:
            if self._unavailable:
                return None
            try:
                encoder = sentence_encoder()
            except Unavailable:
                self._unavailable = True
                return None
            if kind not in self._vectors:
                self._vectors[kind] = _encoded_once(list(examples))
        scores = self._vectors[kind] @ encoder.encode([text])[0]
        return replace(list(examples.values())[int(scores.argmax())], score=float(scores.max()))


@cache
def meanings() -> Meanings:
    return Meanings()


def _with_object(opening: str) -> str:
    return f"{opening} the thing"


def _encoded_once(texts: list[str]) -> NDArray[np.float32]:
    import numpy as np

    from robot.cache import cache_folder
    from robot.models.sentences import MODEL, sentence_encoder

    name = hashlib.sha256("\n".join([MODEL, *texts]).encode()).hexdigest()[:16] + ".npy"
    with suppress(OSError, ValueError, EOFError):
        return np.asarray(np.load(cache_folder("examples") / name))
    vectors = sentence_encoder().encode(texts)
    with suppress(OSError):
        np.save(cache_folder("examples") / name, vectors)
    return vectors
