"""Error on the Intel lab's published relations, speed, and pictures of the maps.

python -m benchmarks.laser_slam [FOLDER FOR THE PICTURES]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.datasets import dataset
from memory.home import Memory
from robot.geometry import Pose, wrap
from robot.mapping.floor_map import FREE, OCCUPIED
from robot.recordings.carmen import CarmenLog


def mapped(observations):
    """Stamps, poses and the floor map, as read back from a new memory."""
    with tempfile.TemporaryDirectory() as folder:
        memory = Memory(Path(folder))
        mapper = memory.maps.open_mapper(None)
        for observation in observations:
            mapper.update(observation)
        mapper.finish()
        memory.maps.save(mapper)
        result = (*memory.maps.trajectory(), memory.maps.floor_map())
        memory.close()
        return result


def relation_errors(stamps, poses, relations):
    """Metres and degrees, for every relation."""
    errors = []
    for start, end, x, y, _, _, _, yaw in relations:
        a, b = (Pose.from_matrix(poses[np.abs(stamps - stamp).argmin()]) for stamp in (start, end))
        found = a.between(b)
        errors.append((found.distance_to((x, y)), np.degrees(abs(wrap(found.yaw - yaw)))))
    return np.array(errors)


def main():
    pictures = Path(sys.argv[1] if len(sys.argv) > 1 else tempfile.mkdtemp())
    pictures.mkdir(parents=True, exist_ok=True)
    for name in ("intel", "mit-csail"):
        log = CarmenLog(dataset(f"laser/{name}.clf.bz2"))
        started = time.process_time()
        stamps, poses, floor = mapped(log)
        seconds = time.process_time() - started
        greys = np.select([floor.cells == OCCUPIED, floor.cells == FREE], [0, 254], 205).astype(np.uint8)
        Image.fromarray(greys[::-1]).save(pictures / f"{name}.png")
        speed = np.ptp(stamps) / seconds
        print(f"{name}: {len(stamps)} scans in {seconds:.1f} s of CPU, {speed:.0f} times real time")
        if name == "intel":
            errors = relation_errors(stamps, poses, np.loadtxt(dataset("laser/intel.relations")))
            shift, turn = errors.mean(axis=0)
            print(f"  {len(errors)} relations: mean error {shift:.4f} m and {turn:.2f} degrees")
    print(f"The maps are in {pictures}")


if __name__ == "__main__":
    main()
