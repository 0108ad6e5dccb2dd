"""Kills Errand with SIGKILL while it explores, imports and is taught, and checks its memory each time.

Each kill comes after a seeded time: a third at once, a third in the next transaction, a third in a commit.
Each run takes up the memory that the last one left. Runs are forked from this process, which also runs the
real models for them.
"""

import argparse
import gc
import hashlib
import multiprocessing
import os
import random
import signal
import sqlite3
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from benchmarks.kill_jobs import Exploring, Importing, Job, Teaching, read_everything
from memory.home import Memory
from robot.geometry import Array
from robot.models.conversion import Recipe
from robot.models.runtime import Network

STATES = ("between transactions", "in a transaction", "in a commit")
IN_A_TRANSACTION, IN_A_COMMIT = 1, 2
AIMS = (None, IN_A_TRANSACTION, IN_A_COMMIT)
RUNS_A_MEMORY = 6
GLANCE = 0.0002  # seconds between looks at a run whose time is up
_FORK = multiprocessing.get_context("fork")


class Models:
    """Loaded once, and run once for each distinct input."""

    def __init__(self) -> None:
        self._networks: dict[Recipe, Network] = {}
        self._answers: dict[tuple[Recipe, bytes], list[Array]] = {}

    def run(self, recipe: Recipe, batch: Array) -> list[Array]:
        key = recipe, hashlib.sha256(batch.tobytes()).digest()
        if key not in self._answers:
            self._answers[key] = self._networks.setdefault(recipe, Network(recipe))(batch)
        return self._answers[key]


def _child(job: Job, folder: Path, run: int, pipe: Connection, state: Any) -> None:
    """The job, with its statements watched, so that a kill can be aimed and its landing told."""
    gc.freeze()  # a collection would copy every page of the parent
    lock = threading.Lock()

    def send(kind: str, value: Any) -> Any:
        with lock:
            pipe.send((kind, value))
            return pipe.recv() if kind == "model" else None

    class Watched(sqlite3.Connection):
        def execute(self, sql: str, *values: Any) -> sqlite3.Cursor:
            if sql == "RELEASE level0":
                state.value = IN_A_COMMIT
            try:
                return super().execute(sql, *values)
            finally:
                state.value = self.in_transaction

    sqlite3.connect = partial(sqlite3.connect, factory=Watched)
    Network.__call__ = lambda network, batch: send("model", (network.recipe, batch))
    job.run(folder, run, partial(send, "confirmed"))


def run_and_kill(
    job: Job, folder: Path, run: int, seconds: float, aim: int | None, models: Models
) -> tuple[list[Any], str]:
    """Kill once it has had `seconds` of CPU and is seen in the state `aim`. Returns its confirmations."""
    (ours, theirs), state = _FORK.Pipe(), _FORK.RawValue("b")
    child = _FORK.Process(target=_child, args=(job, folder, run, theirs, state))
    child.start()
    theirs.close()
    watched, confirmed, due, killed = psutil.Process(child.pid), [], False, False
    with closing(ours), suppress(EOFError, OSError):  # the pipe is read to its end
        while True:
            if killed or ours.poll(0 if due else 0.01):
                kind, value = ours.recv()
                if kind == "confirmed":
                    confirmed.append(value)
                elif not killed:
                    ours.send(models.run(*value))
            elif due := due or sum(watched.cpu_times()[:2]) >= seconds:
                time.sleep(GLANCE)
                if killed := aim in (None, state.value):
                    os.kill(child.pid, signal.SIGKILL)
    child.join()
    assert child.exitcode == -signal.SIGKILL, f"{job.name} ended by itself, with status {child.exitcode}"
    return confirmed, STATES[state.value]


def kills(job: Job, count: int, seed: int) -> Iterator[tuple[str, int, str | None]]:
    """For each kill: where it landed, how much had been confirmed, and what is wrong with the memory."""
    dice, models = random.Random(f"{job.name} {seed}"), Models()
    for first in range(0, count, RUNS_A_MEMORY):
        with tempfile.TemporaryDirectory() as scratch:
            folder, confirmed = Path(scratch, "memory"), []
            for run in range(first, min(first + RUNS_A_MEMORY, count)):
                seconds, aim = dice.uniform(0, job.seconds), AIMS[run % len(AIMS)]
                more, landed = run_and_kill(job, folder, run, seconds, aim, models)
                confirmed += more
                yield landed, len(more), _fault(job, folder, confirmed)


def _fault(job: Job, folder: Path, confirmed: list[Any]) -> str | None:
    """Checks a copy, so that the next run has to recover from the kill by itself."""
    with tempfile.TemporaryDirectory() as copy:
        for file in folder.glob("memory.sqlite*"):
            Path(copy, file.name).write_bytes(file.read_bytes())
        try:
            with closing(Memory(Path(copy))) as memory:
                read_everything(memory)
                job.check(memory, confirmed)
        except Exception as error:
            return repr(error)
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    jobs = {job.name: job for job in (Exploring, Importing, Teaching)}
    parser.add_argument("--kills", type=int, default=100, help="shared among all three jobs")
    parser.add_argument("--jobs", nargs="+", choices=jobs, default=jobs)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    landings, sound, confirmations = Counter[str](), 0, 0
    for name in options.jobs:
        count = len(range(list(jobs).index(name), options.kills, len(jobs)))
        for landed, confirmed, fault in kills(jobs[name](), count, options.seed):
            print(f"{name}: killed {landed}, after {confirmed} confirmations: {fault or 'sound'}", flush=True)
            landings[landed] += 1
            sound, confirmations = sound + (fault is None), confirmations + confirmed
    where = ", ".join(f"{landings[state]} {state}" for state in STATES)
    print(f"Sound and complete after {sound} of {landings.total()} kills ({where}).")
    print(f"{confirmations} confirmations were checked.")
    raise SystemExit(sound != landings.total())


if __name__ == "__main__":
    main()
