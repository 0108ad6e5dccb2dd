"""Two simulated hours of errands in one process, with the real detector: speed, and memory over time."""

import argparse
import tempfile
import time
from collections import Counter
from pathlib import Path
from random import Random

import numpy as np
import psutil

from assistant.settings import Settings
from assistant.wiring import Errand
from benchmarks.episodes import REPORTED_SEEDS, truth_of
from robot.simulation.chassis import PERIOD

ERRANDS = (
    "go to the refrigerator",
    "go to the bed",
    "go to the toilet",
    "go to the couch",
    "go to the potted plant",
    "go to the kitchen and then tell me what you see",
    "go to the bedroom",
    "go to the bathroom",
    "go home",
    "find the oven, the TV and the toilet",
    "how many chairs are there?",
    "show me the map",
    "what changed since yesterday?",
    "bring me the cup",
    "explore the kitchen",
)


def simulated_seconds(errand: Errand) -> float:
    return errand.simulator.state()["tick"] * PERIOD if errand.simulator else 0.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=120)
    parser.add_argument("--seed", type=int, default=REPORTED_SEEDS[0])
    options = parser.parse_args()
    random, endings, samples = Random(options.seed), Counter[str](), []
    with (
        tempfile.TemporaryDirectory() as folder,
        Errand(Settings(memory=Path(folder), world=f"house:{options.seed}")) as errand,
    ):
        started, sentences = time.perf_counter(), ["explore"]
        while simulated_seconds(errand) < 60 * options.minutes:
            sentence = sentences.pop()
            sentences = sentences or random.sample(ERRANDS, len(ERRANDS))
            reply = errand.assistant.handle(sentence)
            if reply.text.startswith("Which one"):
                reply = errand.assistant.handle("the first one")
            endings[reply.status] += 1
            now, wall = simulated_seconds(errand), time.perf_counter() - started
            samples.append((now, wall, psutil.Process().memory_info().rss / 2**20))
            failure = "" if reply.status == "succeeded" else f"  {reply.status}: {reply.text}"
            print(
                f"{now / 60:5.1f} min  {wall:4.0f} s  {samples[-1][2]:.0f} MB  {sentence}{failure}",
                flush=True,
            )
        collisions = truth_of(errand)["collisions"]
    simulated, walls, sizes = np.array(samples).T
    print(f"The first exploration, start-up included: {simulated[0] / walls[0]:.1f} times real time")
    print(
        f"In all: {simulated[-1] / walls[-1]:.1f} times real time, {dict(endings)}, {collisions} collisions"
    )
    quarters = np.minimum(4 * simulated // simulated[-1], 3)
    print(
        "Most memory in each quarter:", *(f"{sizes[quarters == n].max(initial=0):.0f} MB" for n in range(4))
    )


if __name__ == "__main__":
    main()
