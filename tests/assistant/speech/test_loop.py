"""The live loop through PortAudio and a virtual device. It runs in a child, as ALSA reads its setup once."""

import json
import queue
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

import pytest

from assistant.speech.phrasing import words_of
from tests.support.sounds import said
from tests.support.virtual_audio import virtual_room

CHILD = """
import sys
from assistant.speech.loop import VoiceLoop, VoiceSettings
with VoiceLoop(VoiceSettings.model_validate_json(sys.argv[1]), print) as voice:
    print("ready")
    for line in sys.stdin:
        voice.say(line) if line.strip() else voice.push_to_talk()
"""
LONG_REPLY = "I have seen a mug on the table, a bottle near the sofa, and a laptop on the desk, " * 7


class Robot:
    def __init__(self, process):
        self._process, self._lines = process, queue.Queue()
        threading.Thread(target=lambda: list(map(self._lines.put, process.stdout)), daemon=True).start()

    def say(self, text):
        self._process.stdin.write(text + "\n")

    def next_command(self, seconds=120):
        return " ".join(words_of(self._lines.get(timeout=seconds)))

    def command_after(self, room, words):
        """A busy machine drops samples, so words that go unheard are said again, as a person would."""
        for _ in range(3):
            room.play(said(words))
            with suppress(queue.Empty):
                return self.next_command(seconds=10)
        return None


@contextmanager
def robot_in(room, **settings):
    command = [sys.executable, "-u", "-c", CHILD, json.dumps(settings)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=room.environment, text=True, bufsize=1, **pipes) as process:
        try:
            robot = Robot(process)
            assert robot.next_command() == "ready"
            yield robot
            process.stdin.close()
            assert process.wait(60) == 0
        finally:
            process.kill()


@pytest.fixture
def room(transcriber):
    with virtual_room() as made:
        transcriber.whisper()
        yield made


@pytest.mark.slow
def test_it_ignores_its_own_voice(room):
    with robot_in(room) as robot:
        robot.say("Go to the bedroom and stop.")
        room.wait_for_sound()
        room.wait_for_quiet()
        room.play(said("Where is the remote control?"))
        assert robot.next_command() == "where is the remote control"


@pytest.mark.slow
def test_it_can_be_interrupted(room):
    with robot_in(room) as robot:
        for words in ("stop", "how many chairs are there in the living room"):
            robot.say(LONG_REPLY)
            room.wait_for_sound()
            time.sleep(1)
            assert robot.command_after(room, words) == words
            room.wait_for_quiet(within=10)


@pytest.mark.slow
def test_only_stop_needs_no_wake_word_or_key(room):
    with robot_in(room, wake_word="computer", synthesizer="none") as robot:
        room.play(said("Go to the kitchen."))
        time.sleep(1)
        room.play(said("Stop!"))
        assert robot.next_command() == "stop"
        time.sleep(0.7)
        room.play(said("Computer, explore the house."))
        assert robot.next_command() == "explore the house"
        robot.say("")
        room.play(said("Where is the remote control?"))
        assert robot.next_command() == "where is the remote control"


@pytest.mark.parametrize(
    ("before", "settings", "advice"),
    [
        ("import ctypes.util; ctypes.util.find_library = lambda _: None", {}, "libportaudio2"),
        ("", {"input_device": "no such thing"}, "microphone"),
    ],
    ids=["no PortAudio", "no microphone"],
)
def test_what_is_missing_is_explained(before, settings, advice):
    if before and sys.platform != "linux":
        pytest.skip("sounddevice brings its own PortAudio here")
    command = [sys.executable, "-c", before + CHILD, json.dumps(settings)]
    last = subprocess.run(command, capture_output=True, text=True).stderr.splitlines()[-1]
    assert last.startswith("robot.errors.Unavailable")
    assert advice in last or "libportaudio2" in last
