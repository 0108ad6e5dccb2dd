"""Speech Commands: "stop" must stop the robot, and other words and noise must not."""

from collections import Counter

from assistant.language.interpreter import Interpreter
from assistant.speech.settings import VoiceSettings
from assistant.speech.transcriber import Transcriber
from benchmarks.spoken_clips import word_clips

_KINDS = {"stop": '"stop" gives stop', "_silence_": "noise gives an intent"}


def main() -> None:
    transcriber, interpreter = Transcriber(VoiceSettings()), Interpreter()
    clips: Counter[tuple[str, bool]] = Counter()
    hits: Counter[tuple[str, bool]] = Counter()
    for folder, held_out, path in word_clips():
        text = transcriber.transcribe_file(path)
        tools = [intent.to_json()["tool"] for intent in interpreter.interpret(text).intents]
        row = _KINDS.get(folder, "another word gives stop"), held_out
        clips[row] += 1
        hits[row] += bool(tools) if folder == "_silence_" else "stop" in tools
        if tools != (["stop"] if folder == "stop" else []):
            print(f"  {folder}/{path.name}: {text!r} {tools}")
    for row in sorted(clips):
        print(f"{row[0]}, {'held out' if row[1] else 'development'}: {hits[row]} of {clips[row]}")


if __name__ == "__main__":
    main()
