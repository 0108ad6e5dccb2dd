"""Real voices say "stop" over the robot's voice, in simulated rooms. The robot never pauses for them."""

import numpy as np

from assistant.language.stop import is_stop
from assistant.speech.recordings import read_recording
from assistant.speech.settings import VoiceSettings
from assistant.speech.sound import RATE
from assistant.speech.synthesis import pyttsx3
from assistant.speech.whisper import Whisper
from benchmarks.spoken_clips import word_clips
from tests.support.sounds import echo_of, overheard, silence

REPLY = "I last saw the blue bottle in the bedroom, about an hour ago."
_ECHO_LEVEL = 0.05


def main() -> None:
    whisper = Whisper(VoiceSettings())
    voice = pyttsx3(REPLY)
    played = np.concatenate([voice, silence(1.5)])
    stops = [read_recording(path) for folder, held_out, path in word_clips() if folder == "stop" and held_out]
    random = np.random.default_rng(1000)
    heard_stop = stray = 0
    for room, stop in enumerate(stops[::3]):
        echo = echo_of(played, delay=random.uniform(0.15, 0.45), seed=1000 + room)
        microphone = echo * _ECHO_LEVEL / echo[: len(voice)].std() + random.normal(0, 0.001, len(echo))
        microphone = microphone.astype(np.float32)
        stray += len(overheard(played, microphone, REPLY))

        loudest = np.sqrt(np.convolve(stop**2, np.ones(4800) / 4800).max())
        microphone[int(random.uniform(0.5, 2.3) * RATE) :][: len(stop)] += stop * _ECHO_LEVEL / loudest
        heard_stop += any(
            is_stop(whisper.recognize(one.sound)) for one in overheard(played, microphone, REPLY)
        )
    print(f'"stop" as loud as the echo: heard in {heard_stop} of {len(stops[::3])} rooms')
    print(f"the echo alone: taken for speech {stray} times")


if __name__ == "__main__":
    main()
