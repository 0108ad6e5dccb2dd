"""Time and memory of the installed command, each run in a new process. Run it on an idle machine."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ERRAND = Path(sys.executable).with_name("errand")


def measure(title: str, *arguments: str) -> None:
    started = time.perf_counter()
    process = subprocess.Popen([ERRAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{title} failed.")
    seconds, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    print(
        f"{title}: {seconds:.2f} s, {cpu:.2f} s of CPU, at most {usage.ru_maxrss / 2**20:.2f} GB", flush=True
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as memory:
        measure("First trip to the refrigerator", "do", "go to the refrigerator", "--memory", memory)
        measure(
            "A question after a restart", "do", "where is the fridge?", "--robot", "none", "--memory", memory
        )
    measure("Help", "--help")


if __name__ == "__main__":
    main()
