import pytest

from assistant.speech.attention import Attention, is_own_voice
from assistant.speech.settings import VoiceSettings


def attention(**settings):
    return Attention(VoiceSettings(**settings), clock=lambda: 100.0)


def test_by_default_everything_is_for_the_robot():
    assert attention().take("Go home.", 0, 1) == "Go home."


@pytest.mark.parametrize(
    ("text", "command"),
    [
        ("Hey Errand, go home.", "go home."),
        ("Errand go home", "go home"),
        ("Okay, er rand! Find Anna's keys.", "Find Anna's keys."),
        ("Hey, Errant.", ""),
        ("Go home.", None),
        ("I have an errand to run.", None),
        ("Hey, go home.", None),
        ("...", None),
    ],
)
def test_the_wake_word_comes_first(text, command):
    assert attention(wake_word="hey errand").take(text, 0, 1) == command


def test_the_wake_word_alone_admits_one_utterance():
    listening = attention(wake_word="robot")
    assert listening.take("Robot!", 99, 100) == ""
    assert listening.take("Go home.", 102, 103) == "Go home."
    assert listening.take("Go home.", 104, 105) is None


@pytest.mark.parametrize(
    ("started", "ended", "taken"), [(90, 99, False), (107, 120, True), (109, 110, False)]
)
def test_push_to_talk_admits_what_starts_soon(started, ended, taken):
    listening = attention(push_to_talk=True)
    listening.invite()
    assert bool(listening.take("Go home.", started, ended)) is taken


@pytest.mark.parametrize(
    ("text", "stops"),
    [
        ("Stop!", True),
        ("Marvin, halt.", True),
        ("Stop and come here.", True),
        ("And now the weather. Stop! It will rain.", True),
        ("I missed the bus stop today.", False),
        ("Don't stop.", False),
        ("Stop by the kitchen.", False),
    ],
)
def test_stop_needs_no_wake_word(text, stops):
    assert attention(wake_word="Marvin").asks_to_stop(text) is stops


@pytest.mark.parametrize(
    ("heard", "spoken", "own"),
    [
        ("go to the kitchen", "Shall I go to the kitchen?", True),
        ("I found the mud on a table", "I found the mug on the table.", True),
        ("Stop.", "Stopped.", True),
        ("Stop.", "It is on the desktop.", False),
        ("Done. Now go to the kitchen.", "Done.", False),
        ("Find my keys.", "I found the mug on the table.", False),
    ],
)
def test_the_robot_knows_its_own_words(heard, spoken, own):
    assert is_own_voice(heard, [spoken]) is own
