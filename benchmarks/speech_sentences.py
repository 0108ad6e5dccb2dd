"""Commands spoken by Piper's voices, in noise: do they give the same intents as their text?"""

import argparse
import json

from assistant.language.interpreter import Interpreter
from assistant.speech.settings import VoiceSettings
from assistant.speech.transcriber import Transcriber
from benchmarks.datasets import dataset
from benchmarks.spoken_clips import COMMANDS, VOICES, as_wav, intents_of, is_held_out, spoken, with_noise


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snr", type=float, nargs="+", default=[20, 10], help="speech over noise, in dB")
    parser.add_argument("--huric", action="store_true", help="held-out HuRIC commands, one voice each")
    arguments = parser.parse_args()
    transcriber, interpreter = Transcriber(VoiceSettings()), Interpreter()

    takes = [(text, voice) for text in COMMANDS for voice in VOICES]
    if arguments.huric:
        lines = dataset("commands/huric.jsonl").read_text().splitlines()
        texts = filter(is_held_out, dict.fromkeys(json.loads(line)["text"] for line in lines))
        doable = [text.capitalize() + "." for text in texts if intents_of(text, interpreter)]
        takes = [(text, VOICES[index % len(VOICES)]) for index, text in enumerate(doable[::2])]
    for snr in arguments.snr:
        same = 0
        for text, voice in takes:
            heard = transcriber.transcribe_file(as_wav(with_noise(spoken(text, voice), snr, text + voice)))
            if intents_of(heard, interpreter) == intents_of(text, interpreter) != []:
                same += 1
            else:
                print(f"  {voice}: {text!r} was heard as {heard!r}")
        print(f"{snr:g} dB: {same} of {len(takes)} give the same intents ({same / len(takes):.1%})")


if __name__ == "__main__":
    main()
