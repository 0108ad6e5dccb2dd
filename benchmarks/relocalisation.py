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


def verdict(mapper, tour):
    off = tour.simulator.true_pose.between(mapper.pose)
    near = math.hypot(off.x, off.y) <= NEAR and abs(off.yaw) <= ALIGNED
    return "lost" if mapper.lost else "right" if near else "wrong"


def start_anywhere(memory, tour, random):
    """A mapper at the moment when it is first sure, or when the search ends."""
    tour.simulator.place_robot(tour.random_pose(random))
    mapper = memory.maps.open_mapper(tour.simulator.spec)
    for observation in tour.search(random):
        mapper.update(observation)
        if not mapper.lost:
            break
    return mapper


def kidnap(mapper, tour, random):
    """Let the robot look about, then carry it off while it runs."""
    for observation in tour.look_round():
        mapper.update(observation)
    tour.simulator.place_robot(tour.random_pose(random))
    noticed = False
    for observation in tour.search(random):
        mapper.update(observation)
        noticed |= mapper.lost
        if (outcome := verdict(mapper, tour)) == "right" or (noticed and outcome == "wrong"):
            return outcome
    return "lost" if noticed else "unnoticed"


def main(sensors="laser", first=2000, houses=10, starts=20):
    at_home, carried, elsewhere, tracking, previous = Counter(), Counter(), Counter(), [], None
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(int(first), int(first) + int(houses)):
            simulator = Simulator(f"house:{seed}", sensors=sensors, seed=seed)
            tour, random = Tour(simulator, camera=sensors != "laser"), np.random.default_rng(seed)
            memory = Memory(Path(folder) / str(seed))
            tracking.append(map_house(memory, tour))
            for start in range(int(starts)):
                mapper = start_anywhere(memory, tour, random)
                at_home[verdict(mapper, tour)] += 1
                if start % 4 == 0 and not mapper.lost:
                    carried[kidnap(mapper, tour, random)] += 1
                if start % 10 == 0 and previous is not None:
                    elsewhere["lost" if start_anywhere(previous, tour, random).lost else "wrong"] += 1
            if previous is not None:
                previous.close()
            previous = memory
            simulator.close()
            print(f"house:{seed} done", file=sys.stderr, flush=True)
        previous.close()
    mean, worst, seconds = np.transpose(tracking)
    print(f"{sensors}, random starts: {dict(at_home)}")
    print(f"carried off while running: {dict(carried)}")
    print(f"started in a house that is not the mapped one: {dict(elsewhere)}")
    print(f"while mapping: {mean.mean():.3f} m mean error, {worst.max():.3f} m at worst")
    print(f"{1000 * seconds.mean():.1f} ms of CPU for each update")


if __name__ == "__main__":
    main(*sys.argv[1:])
