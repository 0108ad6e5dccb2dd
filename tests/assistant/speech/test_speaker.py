import numpy as np
import pytest

from assistant.speech import synthesis
from assistant.speech.phrasing import words_of
from assistant.speech.settings import VoiceSettings
from assistant.speech.speaker import Speaker
from robot.errors import Unavailable
from tests.support.fake_service import eventually
from tests.support.sounds import said


def test_markup_is_not_read_out():
    reply = "**Found** it at 1.5 m 🎉. See https://example.org/a\n- the `mug`\n```\ncode\n```\n<b>\x00?"
    assert synthesis.sentences_to_speak(reply)[:3] == ["Found it at 1.5 m .", "See", "the mug"]


def test_a_long_reply_is_cut_short():
    sentences = synthesis.sentences_to_speak("A chair. " * 20_000)
    assert len(sentences) < 80
    assert sentences[-1] == "The rest is on the screen."


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pyttsx3", "piper"])
def test_what_is_spoken_can_be_understood(transcriber, name):
    pytest.importorskip(name)
    said("Skips without eSpeak.")
    sound = synthesis.synthesizer(VoiceSettings(synthesizer=name))("It is in the living room.")
    assert words_of(transcriber.transcribe(sound))[-2:] == ["living", "room"]


def test_a_pyttsx3_that_hangs_is_given_up(monkeypatch):
    monkeypatch.setattr(synthesis, "_PYTTSX3", "import time; time.sleep(60)")
    monkeypatch.setattr(synthesis, "_PYTTSX3_SECONDS", 0.2)
    with pytest.raises(Unavailable, match="espeak-ng"):
        synthesis.pyttsx3("Hello.")


@pytest.mark.parametrize("voice", ["alice", "missing.onnx"])
def test_a_wrong_piper_voice_is_named(voice):
    pytest.importorskip("piper")
    with pytest.raises(Unavailable, match=voice):
        synthesis.piper(voice)


def test_speech_pauses_resumes_and_is_dropped(monkeypatch):
    monkeypatch.setattr(synthesis, "pyttsx3", lambda _: np.ones(16000, np.float32))
    speaker = Speaker(VoiceSettings(), rate=48000)
    speaker.say("One. Two.")
    assert eventually(lambda: speaker.next_block(960)[1]) == "One."
    speaker.paused = True
    assert not speaker.next_block(960)[0].any()
    speaker.paused = False
    assert speaker.next_block(960)[1] == "One."
    speaker.hush()
    speaker.say("Three.")
    assert eventually(lambda: speaker.next_block(960)[1]) == "Three."
    speaker.close()
