import numpy as np
import pytest
import soxr

from assistant.speech.activity import LONGEST_SECONDS, speech_in
from assistant.speech.echo import BLOCK, EchoCanceller
from assistant.speech.hearing import Hearing
from assistant.speech.phrasing import words_of
from assistant.speech.recordings import read_recording
from assistant.speech.sound import RATE
from tests.support.sounds import echo_of, overheard, said, silence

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
    passed = np.concatenate(list(map(EchoCanceller().cancel, sound.reshape(-1, BLOCK))))
    assert np.array_equal(passed[EchoCanceller.LAG :], sound[: -EchoCanceller.LAG])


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
    microphone, word = echo_of(played, 0.25), read_recording(stop)
    microphone[RATE : RATE + len(word)] += word * microphone.max() / word.max()
    [heard] = overheard(played, microphone, REPLY)
    assert words_of(transcriber.whisper().recognize(heard.sound)) == ["stop"]
