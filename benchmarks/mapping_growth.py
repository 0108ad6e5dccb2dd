"""Time and memory on a laser log, and on one ten times as long. Each run is a process of its own.

python -m benchmarks.mapping_growth
"""

import itertools
import math
import multiprocessing
import resource
import time
from dataclasses import replace

import numpy as np

from benchmarks.datasets import dataset
from benchmarks.laser_slam import mapped
from robot.geometry import Pose
from robot.mapping.warm_up import warm_up
from robot.recordings.carmen import CarmenLog
from robot.sensors import Observation, Scan

BLOCK, CORRIDOR = 16.0, 2.4


def intel(tenths):
    """The first tenths of the real log."""
    return itertools.islice(CarmenLog(dataset("laser/intel.clf.bz2")), 1363 * tenths)


def revisits(times):
    """A stretch of the CSAIL log, played forwards and backwards."""
    stretch = list(itertools.islice(CarmenLog(dataset("laser/mit-csail.clf.bz2")), 500))
    passes = (stretch[:: -1 if n % 2 else 1] for n in range(times))
    for step, observation in enumerate(itertools.chain.from_iterable(passes)):
        yield replace(observation, stamp=0.2 * step, scan=replace(observation.scan, stamp=0.2 * step))


def new_ground(blocks):
    """A made-up building that gets longer: the robot drives round each block of a row, and closes a loop."""
    random, edge = np.random.default_rng(0), CORRIDOR / 2
    boxes = [(n * BLOCK + edge, edge, (n + 1) * BLOCK - edge, BLOCK - edge) for n in range(-1, blocks + 1)]
    boxes += [(-BLOCK, y, (blocks + 1) * BLOCK, y + 1) for y in (-edge - 1, BLOCK + edge)]
    for n, side in itertools.product(range(blocks), range(16)):  # cupboards
        along, across = random.uniform(edge, BLOCK - edge), (edge, BLOCK - edge)[side % 2]
        x, y = (along, across) if side % 4 < 2 else (across, along)
        boxes.append((n * BLOCK + x - 0.3, y - 0.3, n * BLOCK + x + 0.3, y + 0.3))
    corners = np.reshape(boxes, (-1, 2, 2))
    side, corner = [Pose(0.2)] * round(BLOCK / 0.2), [Pose(yaw=math.pi / 16)] * 8
    truth = odometry = Pose()
    for step, motion in enumerate(((side + corner) * 4 + side) * blocks):
        truth @= motion
        odometry @= Pose(motion.x * 1.02, 0, motion.yaw * 1.03 + random.normal(0.001, 0.003))
        angles = truth.yaw + np.radians(np.arange(-90, 90) + 1e-6)
        near = corners[(np.abs(corners.mean(1) - truth.xy) < 12 + np.ptp(corners, axis=1) / 2).all(axis=1)]
        crossings = (near - truth.xy)[..., None] / np.array([np.cos(angles), np.sin(angles)])
        enter, leave = crossings.min(axis=1).max(axis=1), crossings.max(axis=1).min(axis=1)
        ranges = np.where((enter <= leave) & (enter > 0), enter, np.inf).min(axis=0)
        scan = Scan(
            0.2 * step, ranges + random.normal(0, 0.01, 180), -math.pi / 2, math.pi / 180, 0.1, 12, Pose()
        )
        yield Observation(0.2 * step, odometry, scan)


def measure(log, length):
    warm_up()
    baseline, started = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    stamps, _, _ = mapped(log(length))
    grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - baseline) / 1024
    return len(stamps), time.process_time() - started, grown, baseline / 1024


def main():
    dataset("laser")
    warm_up()
    for log, unit in ((intel, 1), (revisits, 1), (new_ground, 2)):
        for length in (unit, 10 * unit):
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                scans, seconds, grown, baseline = pool.apply(measure, (log, length))
            print(f"{log.__name__}: {scans} scans, {seconds:.1f} s of CPU, {baseline:.0f} + {grown:.0f} MB")


if __name__ == "__main__":
    main()
