"""Maps simulated houses, then starts the robot at random poses in them, and in houses that it never saw.

python -m benchmarks.relocalisation [laser|rgbd|stereo] [FIRST_SEED] [HOUSES] [STARTS]
"""

import math
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.house_tour import Tour
from memory.home import Memory
from robot.simulation.simulator import Simulator

NEAR, ALIGNED = 0.2, math.radians(5)
STARTS_ELSEWHERE = 2  # for every ten at home


def map_house(memory, tour):
    """The mean and the largest error of the live pose, and the CPU seconds of one update."""
    mapper, errors, seconds = memory.maps.open_mapper(tour.simulator.spec), [], 0.0
    for observation in tour.whole_house():
        started = time.process_time()
        mapper.update(observation)
        seconds += time.process_time() - started
        errors.append(mapper.pose.distance_to(tour.simulator.true_pose.xy))
    memory.maps.save(mapper)
    return np.mean(errors), np.max(errors), seconds / len(errors)


def start_anywhere(memory, tour, random):
    tour.simulator.place_robot(tour.random_pose(random))
    mapper = memory.maps.open_mapper(tour.simulator.spec)
    for observation in tour.search(random):
        mapper.update(observation)
        if not mapper.lost:
            off = tour.simulator.true_pose.between(mapper.pose)
            return "right" if math.hypot(off.x, off.y) <= NEAR and abs(off.yaw) <= ALIGNED else "wrong"
    return "lost"


def main(sensors="laser", first=1000, houses=10, starts=20):
    at_home, elsewhere, tracking, previous = Counter(), Counter(), [], None
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(int(first), int(first) + int(houses)):
            simulator = Simulator(f"house:{seed}", sensors=sensors, seed=seed)
            tour, random = Tour(simulator, camera=sensors != "laser"), np.random.default_rng(seed)
            memory = Memory(Path(folder) / str(seed))
            tracking.append(map_house(memory, tour))
            at_home.update(start_anywhere(memory, tour, random) for _ in range(int(starts)))
            if previous is not None:
                tries = math.ceil(int(starts) * STARTS_ELSEWHERE / 10)
                found = [start_anywhere(previous, tour, random) != "lost" for _ in range(tries)]
                elsewhere.update("wrong" if sure else "lost" for sure in found)
                previous.close()
            previous = memory
            simulator.close()
            print(f"house:{seed}: so far {dict(at_home)}; in the wrong house {dict(elsewhere)}", flush=True)
        previous.close()
    mean, worst, seconds = np.transpose(tracking)
    print(f"{sensors}: {at_home['right'] / at_home.total():.1%} right, of {at_home.total()} starts")
    print(f"while mapping: {mean.mean():.3f} m mean error, {worst.max():.3f} m at worst")
    print(f"{1000 * seconds.mean():.1f} ms of CPU for each update")


if __name__ == "__main__":
    main(*sys.argv[1:])
