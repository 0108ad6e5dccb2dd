"""What was said while the robot was talking: a "stop" is taken on little evidence, its own words never."""

from assistant.speech.attention import is_own_voice
from assistant.speech.hearing import Utterance
from assistant.speech.phrasing import words_of
from assistant.speech.whisper import Whisper

# A garbled "stop" mostly scores above this, and other words far below.
_CHANCE_OF_STOP = 0.03


def users_words(utterance: Utterance, whisper: Whisper) -> str:
    """The text of an utterance, or "" if it may be the robot's own."""
    if not utterance.over or "stop" in " ".join(utterance.over).lower():
        text = whisper.recognize(utterance.sound)
    elif utterance.clear:
        text = whisper.recognize(utterance.sound)
        if "stop" in words_of(text):
            return text
    else:
        # It was over before the robot fell silent, so it is the most garbled, and is no long order.
        text = whisper.recognize(utterance.sound, stop_above=_CHANCE_OF_STOP)
        if "stop" in words_of(text):
            return "stop"
    return "" if is_own_voice(text, utterance.over) else text
