"""The chat prompt, typed at through a pseudo-terminal."""

import os
import select
import subprocess
import sys
from contextlib import contextmanager

import pytest

pty = pytest.importorskip("pty")

UP, CTRL_C, CTRL_D = "\x1b[A", "\x03", "\x04"
NOT_SEEN = "I have not seen"


class Terminal:
    def __init__(self, wire):
        self._wire, self._unread = wire, b""

    def wait_for(self, text):
        while text.encode() not in self._unread:
            assert select.select([self._wire], [], [], 120)[0], self._unread
            self._unread += os.read(self._wire, 4096)
        self._unread = self._unread.partition(text.encode())[2]

    def type(self, keys):
        self.wait_for("you>")
        self.press(keys)

    def press(self, keys):
        os.write(self._wire, keys.encode())


@contextmanager
def chat(memory):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", "from assistant.cli.main import main; main()"]
    # Nothing here answers the prompt's question about where the cursor is.
    env = os.environ | {"TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}
    with subprocess.Popen(
        [*command, "--robot", "none", "--memory", memory], stdin=theirs, stdout=theirs, stderr=theirs, env=env
    ) as process:
        os.close(theirs)
        try:
            yield Terminal(ours)
            assert process.wait(120) == 0
        finally:
            process.kill()
            os.close(ours)


def test_it_answers_outlives_ctrl_c_and_recalls_a_sentence_after_a_restart(tmp_path):
    with chat(tmp_path) as terminal:
        terminal.type("where is the cup?\r")
        terminal.wait_for(NOT_SEEN)
        terminal.type(CTRL_C)
        terminal.wait_for("I am standing still.")
        terminal.type("quit\r")
    with chat(tmp_path) as terminal:
        terminal.type(UP)
        terminal.wait_for("where is the cup?")
        terminal.press("\r")
        terminal.wait_for(NOT_SEEN)
        terminal.type(CTRL_D)
