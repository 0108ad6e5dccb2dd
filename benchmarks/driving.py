"""People who cross without looking, and doorways 10 cm wider than the robot, in bare simulated rooms.

python -m benchmarks.driving [FIRST_SEED [TRIPS]]
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.episodes import share
from robot.geometry import Pose
from tests.support.corridors import person, two_rooms_file
from tests.support.robots import blind_errand, run
from tools.intents import NavigateTo, Turn


def trip(seed: int, *, narrow: bool) -> tuple[bool, int]:
    """Whether it arrived, and its collisions."""
    random = np.random.default_rng(seed)
    turn = random.uniform(0, 90) * narrow
    goal = Pose(yaw=math.radians(turn)).apply(np.array([[3.5, 0]]))[0]
    with tempfile.TemporaryDirectory() as folder:
        doors = ((random.uniform(-0.05, 0.05), 0.5 if narrow else 0.9),)
        with blind_errand(Path(folder) / "memory", world=two_rooms_file(Path(folder), doors, turn)) as errand:
            run(errand, Turn(direction="left", degrees=1))
            if not narrow:  # undisturbed, the robot would reach their lane after 2.6 s
                speed, crosses_at = random.uniform(0.4, 1.4) * random.choice([-1, 1]), random.uniform(2, 3.2)
                person(errand.simulator, lambda t: (1.2, np.clip(speed * (t - crosses_at), -1.7, 1.7)))
            run(errand, NavigateTo(target=f"{goal[0]:.2f}, {goal[1]:.2f}"))
            return errand.simulator.true_pose.distance_to(goal) < 0.25, errand.simulator.truth()["collisions"]


def main(first: int = 2000, trips: int = 20) -> None:
    for name, narrow in (("A person crosses", False), ("A doorway of 0.5 m", True)):
        arrived, collisions = zip(*(trip(first + k, narrow=narrow) for k in range(trips)), strict=True)
        print(f"{name}: arrived {share(sum(arrived), trips)}, with {sum(collisions)} collisions")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
