"""Time and memory of the installed command, each run in a new process. Run it on an idle machine."""

import os
import pty
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ERRAND = Path(sys.executable).with_name("errand")


def measure(title: str, *arguments: str, runs: int = 1) -> None:
    seconds, peak = [], 0.0
    for _ in range(runs):
        started = time.perf_counter()
        process = subprocess.Popen([ERRAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"{title} failed.")
        seconds.append(time.perf_counter() - started)
        peak = max(peak, usage.ru_maxrss / 2**20)
    print(f"{title}: {statistics.median(seconds):.2f} s, at most {peak:.2f} GB", flush=True)


def seconds_to_prompt(memory: str) -> float:
    ours, theirs = pty.openpty()
    started, shown = time.perf_counter(), b""
    with subprocess.Popen([ERRAND, "--memory", memory], stdin=theirs, stdout=theirs, stderr=theirs) as chat:
        os.close(theirs)
        while b"you>" not in shown:
            shown += os.read(ours, 4096)
        seconds = time.perf_counter() - started
        os.write(ours, b"quit\r")
        chat.wait()
    os.close(ours)
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as memory:
        measure("First trip to the refrigerator", "do", "go to the refrigerator", "--memory", memory)
        question = "do", "where is the fridge?", "--robot", "none", "--memory", memory
        measure("A question after a restart", *question, runs=5)
        print(f"The chat prompt: {statistics.median(seconds_to_prompt(memory) for _ in range(3)):.2f} s")
    measure("Help", "--help", runs=5)


if __name__ == "__main__":
    main()
