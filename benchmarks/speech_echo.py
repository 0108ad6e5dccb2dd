"""Real voices say "stop" over the robot's voice, in simulated rooms. The robot never pauses for them."""

import argparse
import time

import numpy as np
import soxr

from assistant.speech.attention import Attention
from assistant.speech.interruption import users_words
from assistant.speech.recordings import read_recording
from assistant.speech.settings import VoiceSettings
from assistant.speech.sound import RATE, Sound
from assistant.speech.synthesis import pyttsx3
from assistant.speech.whisper import Whisper
from benchmarks.spoken_clips import word_clips
from tests.support.sounds import echo_of, overheard, silence, with_jump

# It is full of sounds like "stop".
REPLY = "I saw the laptop on the desktop, in a spot near the top shelf."
_ECHO_LEVEL = 0.05
# The level of "stop" against the echo in dB, and whether the device is unsteady.
_CONDITIONS = {
    "as loud as the echo": (0, False),
    "8 dB below the echo": (-8, False),
    "as loud, with clock drift and two jumps of 5 to 120 ms in the delay": (0, True),
}


def room_echo(played: Sound, random: np.random.Generator, unsteady: bool) -> Sound:
    echo = echo_of(played, delay=random.uniform(0.2, 0.45), seed=random.integers(1 << 30))
    if unsteady:
        drifted = soxr.resample(echo, RATE, RATE * (1 + random.uniform(-1e-4, 1e-4)))
        echo = np.resize(drifted, len(echo))
        for sign in random.permutation([-1, 1]):
            echo = with_jump(echo, random.uniform(0.5, 3), sign * random.uniform(0.005, 0.12))
    return (echo * _ECHO_LEVEL / echo[: 3 * RATE].std() + random.normal(0, 0.001, len(echo))).astype("f4")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true", help="the speakers that are not held out")
    development = parser.parse_args().development
    whisper, attention = Whisper(VoiceSettings()), Attention(VoiceSettings())
    played = np.concatenate([pyttsx3(REPLY), silence(1.5)])
    stops = [path for folder, held_out, path in word_clips() if folder == "stop" and held_out != development]

    def obeyed(microphone: Sound) -> list[str]:
        texts = [(users_words(one, whisper), one.clear) for one in overheard(played, microphone, REPLY)]
        return [text for text, clear in texts if text and (clear or attention.asks_to_stop(text))]

    for index, (condition, (decibels, unsteady)) in enumerate(_CONDITIONS.items()):
        random = np.random.default_rng([development, index])
        paths = stops[index :: len(_CONDITIONS)]
        heard_stop = obeyed_itself = 0
        for path in paths:
            microphone, stop = room_echo(played, random, unsteady), read_recording(path)
            own = obeyed(microphone)
            loudest = np.sqrt(np.convolve(stop**2, np.ones(4800) / 4800).max())
            level = _ECHO_LEVEL * 10 ** (decibels / 20) / loudest
            microphone[int(random.uniform(0.5, 2.3) * RATE) :][: len(stop)] += stop * level
            stopped = any(map(attention.asks_to_stop, obeyed(microphone)))
            heard_stop, obeyed_itself = heard_stop + stopped, obeyed_itself + bool(own)
            print(f"  {path.name}: {'heard' if stopped else 'MISSED'}; from the echo alone: {own}")
        print(f'"stop" {condition}: heard in {heard_stop} of {len(paths)} rooms')
        print(f"the echo alone there: obeyed in {obeyed_itself}")
    began = time.process_time()
    overheard(played, microphone, REPLY)
    print(f"listening while it talks: {(time.process_time() - began) * RATE / len(played):.0%} of a core")


if __name__ == "__main__":
    main()
