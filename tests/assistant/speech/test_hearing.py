import numpy as np
import pytest
import soxr

from assistant.speech.activity import LONGEST_SECONDS, speech_in
from assistant.speech.echo import BLOCK, EchoCanceller
from assistant.speech.hearing import Hearing, Utterance
from assistant.speech.interruption import users_words
from assistant.speech.phrasing import words_of
from assistant.speech.recordings import read_recording
from assistant.speech.sound import RATE
from tests.support.sounds import echo_of, overheard, said, silence, with_jump

REPLY = "Shall I go to the kitchen and look there?"


def utterances(sound, rate=RATE):
    hearing = Hearing(rate, RATE)
    blocks = np.array_split(soxr.resample(np.concatenate([sound, silence(1.5)]), RATE, rate), 97)
    return [utterance for block in blocks for utterance in hearing.heard(block)]


@pytest.mark.parametrize("rate", [16000, 44100, 48000])
def test_a_long_pause_ends_an_utterance_and_a_short_one_does_not(rate):
    part = said("Go to the kitchen.")
    part = part[: np.flatnonzero(part > 0.01)[-1]]
    heard = utterances(np.concatenate([silence(1), part, silence(0.4), part, silence(1.5), part]), rate)
    first, second = (len(utterance.sound) / len(part) for utterance in heard if utterance.ended)
    assert 2 < first < 3.5
    assert 1 < second < 2


def test_speech_is_offered_before_the_pause_is_over():
    early, last = utterances(said("Go to the kitchen."))
    assert (early.ended, last.ended) == (False, True)
    assert np.array_equal(early.sound, last.sound)


def test_endless_speech_comes_in_pieces_that_whisper_can_take():
    sentence = np.trim_zeros(said(REPLY))
    pieces = speech_in(np.tile(sentence, 15))
    assert len(pieces) == 2
    assert max(map(len, pieces)) <= LONGEST_SECONDS * RATE
    assert sum(map(len, pieces)) > 14 * len(sentence)


def test_with_nothing_played_the_canceller_changes_nothing():
    sound = np.random.default_rng(0).normal(size=4 * BLOCK).astype(np.float32)
    for passed in np.hstack(list(map(EchoCanceller().cancel, sound.reshape(-1, BLOCK)))):
        assert np.array_equal(passed[EchoCanceller.LAG :], sound[: -EchoCanceller.LAG])


@pytest.mark.parametrize(
    "upset",
    [
        lambda echo: with_jump(echo, 1, 0.0437),
        lambda echo: with_jump(echo, 1, -0.02),
        lambda echo: np.resize(soxr.resample(echo, RATE, RATE * 1.0001), len(echo)),
        lambda echo: np.concatenate([echo[:RATE] / 2, echo[RATE:]]),
    ],
    ids=["ran dry", "dropped samples", "clocks drift", "turned up"],
)
def test_the_canceller_keeps_up_with_the_device(upset):
    played = said(REPLY)[: 20 * BLOCK]
    microphone, canceller, left = upset(echo_of(played, 0.2)), EchoCanceller(), []
    for out, back in zip(played.reshape(-1, BLOCK), microphone.reshape(-1, BLOCK), strict=True):
        canceller.played(out)
        left.append(canceller.cancel(back)[0])
    assert np.var(left[-5:]) < 0.03 * np.var(microphone[-5 * BLOCK :])


def test_the_robot_waits_for_words_to_be_said_again():
    played, word = np.resize(said(REPLY), 8 * RATE), said("Stop.")
    microphone = np.concatenate([silence(1), word, silence(1), word, silence(8)])
    hearing, heard, pauses = Hearing(RATE, RATE), [], []
    for out, back in zip(played.reshape(-1, 320), microphone[: len(played)].reshape(-1, 320), strict=True):
        pauses.append(hearing.talked_over)
        hearing.played(*((0 * out, None) if hearing.talked_over else (out, REPLY)))
        heard += [(one.clear, one.over) for one in hearing.heard(back) if one.ended]
    assert heard == [(False, (REPLY,)), (True, ())]
    assert np.count_nonzero(np.diff(pauses)) == 2


@pytest.mark.parametrize("delay", [0.15, 0.6])
def test_the_robots_own_voice_is_no_utterance(delay):
    played = np.concatenate([said(REPLY), silence(2)])
    assert overheard(played, echo_of(played, delay), REPLY) == []


def test_an_echo_that_cannot_be_cancelled_is_not_clear():
    played = np.concatenate([said(REPLY), silence(2)])
    mangled = np.concatenate([silence(0.2), said("Go to the bedroom."), silence(9)])[: len(played)]
    assert [(heard.clear, heard.over) for heard in overheard(played, mangled, REPLY)] == [(False, (REPLY,))]


@pytest.mark.slow
def test_a_stop_said_over_the_robot_survives(transcriber, datasets):
    stop = min((datasets / "speech_commands" / "stop").glob("*.wav"))
    played = np.concatenate([said(REPLY), silence(2)])
    microphone, word = with_jump(echo_of(played, 0.25), 1.2, 0.03), read_recording(stop)
    microphone[RATE : RATE + len(word)] += word * microphone.max() / word.max()
    [heard] = overheard(played, microphone, REPLY)
    assert users_words(heard, transcriber.whisper()) == "stop"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sentence", "words"), [("Say stop at any time.", []), ("It is on the desktop.", ["stop"])]
)
def test_a_stop_that_may_be_its_own_is_ignored(transcriber, sentence, words):
    heard = Utterance(1, said("Stop."), ended=True, over=(sentence,), clear=False)
    assert words_of(users_words(heard, transcriber.whisper())) == words
