"""The simulator's cost in CPU time: `python -m benchmarks.simulator`."""

import resource
import subprocess
import sys
import time

import numpy as np

from robot.geometry import Pose
from robot.mapping.floor_map import FREE
from robot.protocol import Velocity
from robot.simulation.simulator import Simulator

WORLDS = ["apartment", "house:1000", "house:1001", "house:1002"]
PLACES, STEPS = 20, 10
START_UP = "from robot.simulation.simulator import Simulator; Simulator({!r}).observe(camera=True)"


def start_up(world: str) -> float:
    """From a new process to the first frame."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-c", START_UP.format(world)], check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def running(world: str) -> tuple[float, float]:
    """The mean of a step with its scan, and of an RGB-D frame, over random places."""
    simulator, random = Simulator(world), np.random.default_rng(0)
    floor = simulator.reachable_floor(radius=0.35, swept=False)
    simulator.head.aim(0, -0.3)
    simulator.drive(Velocity(0.1, 0.5))
    simulator.observe(camera=True)
    stepping = drawing = 0.0
    for x, y in random.choice(floor.centre_of(np.argwhere(floor.cells == FREE)), PLACES):
        simulator.place_robot(Pose(x, y, random.uniform(-np.pi, np.pi)))
        started = time.process_time()
        for _ in range(STEPS):
            simulator.step()
            simulator.observe()
        stepped = time.process_time()
        simulator.observe(camera=True)
        stepping, drawing = stepping + stepped - started, drawing + time.process_time() - stepped
    simulator.close()
    return stepping / PLACES / STEPS, drawing / PLACES


def main() -> None:
    for world in WORLDS:
        step, frame = running(world)
        start = start_up(world)
        print(f"{world}: step and scan {step * 1e3:.2f} ms, frame {frame * 1e3:.0f} ms, start {start:.1f} s")


if __name__ == "__main__":
    main()
