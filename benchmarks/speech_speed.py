"""From the end of speech to an intent, against faster-whisper int8 with the same model, turn about."""

import argparse
import io
import time
from collections.abc import Callable

import numpy as np
from faster_whisper import WhisperModel

from assistant.language.interpreter import Interpreter
from assistant.speech.activity import speech_in
from assistant.speech.model import HUB_FILES
from assistant.speech.recordings import read_recording
from assistant.speech.settings import VoiceSettings
from assistant.speech.whisper import Whisper
from benchmarks.spoken_clips import COMMANDS, VOICES, as_wav, intents_of, spoken, with_noise, word_clips
from robot.cache import cache_folder
from robot.models.hub import model_folder


def errand(threads: int) -> Callable[[bytes], str]:
    whisper = Whisper(VoiceSettings(), threads)
    return lambda file: " ".join(map(whisper.recognize, speech_in(read_recording(file))))


def faster_whisper(threads: int) -> Callable[[bytes], str]:
    """At its fastest: greedy, with the language given, and no timestamps or second attempts."""
    folder = cache_folder("benchmarks") / "whisper-ctranslate2"
    if not (folder / "tokenizer.json").exists():
        from ctranslate2.converters import TransformersConverter

        source = model_folder(VoiceSettings().model, *HUB_FILES, "tokenizer_config.json")
        converter = TransformersConverter(str(source), copy_files=["tokenizer.json"])
        converter.convert(str(folder), quantization="int8", force=True)
    model = WhisperModel(str(folder), device="cpu", compute_type="int8", cpu_threads=threads)
    options = {"language": "en", "beam_size": 1, "temperature": 0, "without_timestamps": True}
    return lambda file: "".join(part.text for part in model.transcribe(io.BytesIO(file), **options)[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--every", type=int, default=4, help="use every Nth clip")
    arguments = parser.parse_args()
    interpreter = Interpreter()
    interpreter.warm_up()
    peers = {"Errand": errand(arguments.threads), "faster-whisper": faster_whisper(arguments.threads)}

    takes = [(text, voice) for text in COMMANDS for voice in VOICES][:: arguments.every]
    stops = [path for folder, held_out, path in word_clips() if folder == "stop" and held_out]
    groups = {
        "commands": [
            (text, as_wav(with_noise(spoken(text, voice), 20, text + voice))) for text, voice in takes
        ],
        '"stop"': [("stop", path.read_bytes()) for path in stops[:: arguments.every]],
    }
    for transcribe in peers.values():
        transcribe(stops[0].read_bytes())
    for group, clips in groups.items():
        rows: dict[str, list[tuple[float, float, bool]]] = {name: [] for name in peers}
        for text, file in clips:
            wanted = intents_of(text, interpreter)
            for name, transcribe in peers.items():
                cpu, wall = time.process_time(), time.perf_counter()
                intents = intents_of(transcribe(file), interpreter)
                rows[name].append((time.process_time() - cpu, time.perf_counter() - wall, intents == wanted))
        print(f"{len(clips)} clips of {group}")
        ours, theirs = (np.mean(rows[name], axis=0) for name in peers)
        for name, (cpu, wall, right) in zip(peers, (ours, theirs), strict=True):
            print(f"  {name}: {cpu:.3f} s CPU, {wall:.3f} s wall, {right * len(clips):.0f} right")
        print(f"  {theirs[0] / ours[0]:.1f} times as fast in CPU time, {theirs[1] / ours[1]:.1f} by the wall")


if __name__ == "__main__":
    main()
