"""The local recogniser: a beam search over Whisper's tokens, tipped towards what people say to a robot."""

import json
import math
import os
from dataclasses import dataclass

import numpy as np
from tokenizers import Tokenizer

from assistant.speech.network import Encoded, Network
from assistant.speech.phrasing import Phrasing, words_of
from assistant.speech.settings import VoiceSettings
from assistant.speech.sound import RATE, Sound
from robot.errors import BadInput
from robot.models.hub import model_file

# Words, but no whole command: Whisper would answer with that command whenever it is unsure.
_PROMPT = (
    " Commands for a home robot (go, turn, get, fetch, put, find, move, explore, count, stop) about a mug,"
    " cup, bowl, bottles, vase, book, laptop, keys, teddy bear, plants, chairs, couch, sink, fridge or hall:"
)
_PHRASING_WEIGHT = 0.6
# Whisper expects everyday English, so it may not offer the second word at all where it hears the first.
_SOUND_ALIKES = (
    "bridge/fridge but/put mud/mug mag/mug cop/cup back/bag draw/drawer sync/sink hole/hall whole/hall"
    " haul/hall coach/couch share/chair shares/chairs cheers/chairs plans/plants fine/find buck/book"
    " battle/bottle model/bottle dusk/desk bad/bed cattle/kettle kiss/keys wear/where patch/fetch"
    " good/go at/get"
)
# In log odds: the phrasing must favour the second word by this much.
_SOUND_ALIKE_COST = 1.2
_BEAMS = 5
_CANDIDATES = 24
# Guesses this far behind the best, in log odds, are dropped.
_BEAM_WIDTH = 8.0
_END_PATIENCE = 2
# A longer guess that fits the sound better by this much is never given up for a plausible short one.
_CLEARLY = 2.0
_CONTEXT_TOKENS = 448
# Faster than anyone talks: a bound on the search when Whisper repeats itself.
_TOKENS_PER_SECOND = 13
# Below this mean log probability of a token, Whisper is making words up.
_LEAST_CONFIDENCE = -2.5


@dataclass(frozen=True)
class _Guess:
    tokens: tuple[int, ...] = ()
    words: tuple[str, ...] = ()
    open_word: str = ""
    heard: float = 0.0
    phrasing: float = 0.0
    score: float = 0.0
    row: int = 0
    ended: bool = False


class Whisper:
    def __init__(self, settings: VoiceSettings, threads: int | None = None) -> None:
        self._network = Network(settings.model, threads or min(os.cpu_count() or 1, 4))
        self._tokenizer = Tokenizer.from_file(str(model_file(settings.model, "tokenizer.json")))
        [self._end] = self._tokenizer.encode("<|endoftext|>", add_special_tokens=False).ids
        self._stop_tokens = {self._tokenizer.token_to_id(f"Ġ{word}") for word in ("stop", "Stop", "STOP")}
        generation = json.loads(model_file(settings.model, "generation_config.json").read_text())
        self._suppressed = [token for token in generation.get("suppress_tokens") or [] if token < self._end]
        self._multilingual = generation.get("is_multilingual", True)
        english = settings.language.lower().startswith("en")
        self._phrasing = Phrasing(settings.wake_word) if english else None
        self._alikes = self._sound_alike_tokens(_SOUND_ALIKES if english else "")
        self._prompt = self._prompt_tokens(settings, english)

    def recognize(self, sound: Sound, stop_above: float = math.inf) -> str:
        """The words in up to 30 s of speech, or "stop" if the chance that they begin so is `stop_above`."""
        encoded = self._network.encode(sound)
        logits, past = self._network.step(encoded, np.array([self._prompt], np.int64))
        first = self._likeliest(logits[0])
        if sum(math.exp(heard) for token, heard in first if token in self._stop_tokens) > stop_above:
            return "stop"
        most_tokens = min(8 + len(sound) * _TOKENS_PER_SECOND // RATE, _CONTEXT_TOKENS - len(self._prompt))
        best = self._search(encoded, logits, past, most_tokens)
        if best.heard / len(best.tokens) < _LEAST_CONFIDENCE or not (best.words or best.open_word):
            return ""
        return self._tokenizer.decode(list(best.tokens)).strip()

    def _prompt_tokens(self, settings: VoiceSettings, english: bool) -> list[int]:
        language = f"<|{settings.language.lower().replace('_', '-').split('-')[0]}|>"
        if self._tokenizer.token_to_id(language) is None or not (english or self._multilingual):
            raise BadInput(
                f"{settings.model} has no language {settings.language!r}; use a code such as 'en'."
            )
        hint = (_PROMPT if english else "") + (f" {settings.wake_word[:60]}." if settings.wake_word else "")
        task = f"{language}<|transcribe|>" if self._multilingual else ""
        text = f"{'<|startofprev|>' if hint else ''}{hint}<|startoftranscript|>{task}<|notimestamps|>"
        return self._tokenizer.encode(text, add_special_tokens=False).ids

    def _sound_alike_tokens(self, pairs: str) -> np.ndarray:
        tokens = [
            [self._tokenizer.token_to_id(f"Ġ{word}") for word in pair.split("/")]
            for pair in f"{pairs} {pairs.title()}".split()
        ]
        return np.array([pair for pair in tokens if None not in pair], int).reshape(-1, 2).T

    def _search(self, encoded: Encoded, logits: np.ndarray, past: np.ndarray, most_tokens: int) -> _Guess:
        live, ending = [_Guess()], False
        ended: list[_Guess] = []
        literal: _Guess | None = None
        for step in range(most_tokens):
            guesses = [
                self._extend(guess, row, token, heard)
                for row, guess in enumerate(live)
                for token, heard in self._likeliest(logits[row])
            ]
            best_heard = max(guesses, key=lambda guess: guess.heard)
            guesses = _distinct(guesses)[:_BEAMS]
            ended += [guess for guess in guesses if guess.ended]
            ending = ending or guesses[0].ended
            if ending:
                least = max(guess.score for guess in ended) - _BEAM_WIDTH / 2
            else:
                least = guesses[0].score - _BEAM_WIDTH
                # Every word costs something, so an unlikely early end would in time beat the whole sentence.
                ended = [guess for guess in ended if len(guess.tokens) > step - _END_PATIENCE]
            live = [guess for guess in guesses if not guess.ended and guess.score >= least]
            # Leaving out unusual words is the cheapest way to please the phrasing, so they stay in the race.
            if best_heard.ended:
                literal = max(literal or best_heard, best_heard, key=lambda guess: guess.heard)
            elif best_heard not in live and all(best_heard.heard > guess.heard for guess in ended):
                live.append(best_heard)
            if not live:
                break
            tokens = np.array([guess.tokens[-1:] for guess in live], np.int64)
            logits, past = self._network.step(encoded, tokens, past[:, [guess.row for guess in live]])
        finalists = [*ended, literal] if literal else ended or live
        whole = (guess for guess in finalists if not any(_drops_words(guess, other) for other in finalists))
        return max(whole, key=lambda guess: guess.score)

    def _likeliest(self, logits: np.ndarray) -> list[tuple[int, float]]:
        logits = logits[: self._end + 1]
        logits[self._suppressed] = -np.inf
        logits = logits - logits.max()
        logits -= np.log(np.exp(logits).sum())
        np.maximum.at(logits, self._alikes[1], logits[self._alikes[0]] - _SOUND_ALIKE_COST)
        best = np.argpartition(logits, -_CANDIDATES)[-_CANDIDATES:]
        return [(int(token), float(logits[token])) for token in best if logits[token] > -2 * _BEAM_WIDTH]

    def _extend(self, guess: _Guess, row: int, token: int, heard: float) -> _Guess:
        ended = token == self._end
        text = guess.open_word + (" " if ended else self._tokenizer.decode([token]))
        # The mark joins the last word if that word is still open, and stands alone if it is not.
        *closed, open_word = words_of(text + "_")
        open_word = open_word[:-1]
        words, phrasing, ahead = guess.words, guess.phrasing, 0.0
        for word in closed:
            phrasing += self._phrasing.score(words, word + " ") if self._phrasing else 0
            words += (word,)
        if self._phrasing and ended:
            phrasing += self._phrasing.score_end(words)
        elif self._phrasing:
            ahead = self._phrasing.score(words, open_word)
        heard += guess.heard
        score = heard + _PHRASING_WEIGHT * (phrasing + ahead)
        return _Guess((*guess.tokens, token), words, open_word, heard, phrasing, score, row, ended)


def _drops_words(guess: _Guess, other: _Guess) -> bool:
    return other.heard > guess.heard + _CLEARLY and len(other.words) >= len(guess.words) + 2


def _distinct(guesses: list[_Guess]) -> list[_Guess]:
    """Best first, without those that differ from a better one only in capitals or punctuation."""
    best: dict[tuple, _Guess] = {}
    for guess in sorted(guesses, key=lambda guess: -guess.score):
        best.setdefault((guess.words, guess.open_word, guess.ended), guess)
    return list(best.values())
