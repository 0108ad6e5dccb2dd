"""A private PulseAudio server whose one sink is a room: the microphone hears all that is played in it."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from assistant.speech.sound import RATE, to_pcm

PACAT = ["pacat", "--raw", "--format=s16le", f"--rate={RATE}", "--channels=1", "--latency-msec=200"]


class Room:
    def __init__(self, environment):
        self.environment = environment

    def play(self, sound):
        subprocess.run(PACAT, input=to_pcm(sound), env=self.environment, check=True, timeout=60)

    def wait_for_sound(self):
        self._wait(loud=True, tenths=1, within=60)

    def wait_for_quiet(self, within=60):
        self._wait(loud=False, tenths=12, within=within)

    def _wait(self, loud, tenths, within):
        with subprocess.Popen([*PACAT, "--record"], stdout=subprocess.PIPE, env=self.environment) as recorder:
            try:
                run = 0
                for _ in range(10 * within):
                    peak = np.frombuffer(recorder.stdout.read(RATE // 5), "<i2").max()
                    run = run + 1 if (peak > 300) == loud else 0
                    if run == tenths:
                        return
                pytest.fail(f"the room never became {'loud' if loud else 'quiet'}")
            finally:
                recorder.kill()


@contextmanager
def virtual_room():
    plugin = any(Path("/usr").glob("lib*/*/alsa-lib/libasound_module_pcm_pulse.so"))
    if not (shutil.which("pulseaudio") and shutil.which("pacat") and plugin):
        pytest.skip("a virtual audio device needs pulseaudio, pulseaudio-utils and libasound2-plugins")
    # A socket's path must be short, which pytest's folders are not.
    with tempfile.TemporaryDirectory() as folder:
        socket, config = Path(folder, "socket"), Path(folder, "alsa.conf")
        config.write_text("pcm.default { type pulse }\nctl.default { type pulse }\n")
        environment = os.environ | {"PULSE_SERVER": f"unix:{socket}", "ALSA_CONFIG_PATH": str(config)}
        private = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), folder)
        private["DBUS_SESSION_BUS_ADDRESS"] = private["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={folder}/none"
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm"]
        command += ["--realtime=no", "--high-priority=no"]
        command += ["-L", "module-null-sink sink_name=room rate=48000 channels=1 norewinds=1"]
        command += ["-L", f"module-native-protocol-unix auth-anonymous=1 socket={socket}"]
        with subprocess.Popen(command, env=environment | private, stderr=subprocess.DEVNULL) as server:
            try:
                deadline = time.monotonic() + 20
                while not socket.exists():
                    if server.poll() is not None or time.monotonic() > deadline:
                        pytest.skip("PulseAudio did not start")
                    time.sleep(0.02)
                yield Room(environment)
            finally:
                server.terminate()
