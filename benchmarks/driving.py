"""People who cross without looking, doorways 10 cm wider than the robot, and doors that close, in bare rooms.

python -m benchmarks.driving [FIRST_SEED [TRIPS]]
"""

import math
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.episodes import share
from robot.geometry import Pose
from tests.support.corridors import AWAY, Mover, person, two_rooms_file
from tests.support.robots import blind_errand, run
from tools.intents import NavigateTo, Turn

CONTACTS = ("driving on", "standing", "backing away")  # what the robot was doing when it was touched
STANDING = 0.05  # metres a second
Trip = tuple[bool, Counter[str]]  # whether it arrived, and its collisions


@contextmanager
def two_rooms(doors: tuple[tuple[float, float], ...], turn: float = 0.0) -> Iterator[Any]:
    with (
        tempfile.TemporaryDirectory() as folder,
        blind_errand(Path(folder) / "memory", world=two_rooms_file(Path(folder), doors, turn)) as errand,
    ):
        run(errand, Turn(direction="left", degrees=1))
        yield errand


def drive_to(errand: Any, x: float, y: float) -> Trip:
    simulator, contacts = errand.simulator, Counter[str]()
    physics, speed = simulator.step, 0.0

    def step() -> None:
        nonlocal speed
        before, collisions = simulator.true_pose, simulator._collisions
        physics()
        if simulator._collisions > collisions:  # by the speed of the step before, since a contact shoves it
            contacts[CONTACTS[0 if speed > STANDING else 1 if speed > -STANDING else 2]] += 1
        speed = before.between(simulator.true_pose).x / simulator.spec.period

    simulator.step = step
    outcome = run(errand, NavigateTo(target=f"{x:.2f}, {y:.2f}"))
    simulator.step = physics
    return outcome.status == "succeeded" and simulator.true_pose.distance_to((x, y)) < 0.25, contacts


def crossing(random: np.random.Generator) -> Trip:
    """They set off 1.7 m to the side. Undisturbed, the robot would reach their lane after 2.6 s."""
    with two_rooms(((random.uniform(-0.05, 0.05), 0.9),)) as errand:
        speed, crosses_at = random.uniform(0.4, 1.4) * random.choice([-1, 1]), random.uniform(2, 3.2)
        person(errand.simulator, lambda t: (1.2, np.clip(speed * (t - crosses_at), -1.7, 1.7)))
        return drive_to(errand, 3.5, 0)


def doorway(random: np.random.Generator) -> Trip:
    turn = random.uniform(0, 90)
    with two_rooms(((random.uniform(-0.05, 0.05), 0.5),), turn) as errand:
        return drive_to(errand, *Pose(yaw=math.radians(turn)).apply(np.array([[3.5, 0]]))[0])


def closing_door(random: np.random.Generator) -> Trip:
    """It shuts when the robot's front is 0.3 to 1.3 m from it, and opens again 3 to 9 s later."""
    with two_rooms(((0.0, 0.9),)) as errand:
        shuts_at, shut_for, since = random.uniform(0.5, 1.5), random.uniform(3, 9), math.inf

        def leaf(seconds: float) -> tuple[float, float]:
            nonlocal since
            if errand.simulator.true_pose.x > shuts_at:
                since = min(since, seconds)
            return (2.06, 0.0) if since <= seconds < since + shut_for else AWAY

        Mover(errand.simulator, (0.03, 0.5, 0.85), leaf)
        return drive_to(errand, 3.5, 0)


TRIALS: dict[str, Callable[[np.random.Generator], Trip]] = {
    "A person crosses": crossing,
    "A doorway of 0.5 m": doorway,
    "A door closes": closing_door,
}


def main(first: int = 2000, trips: int = 20) -> None:
    for name, trial in TRIALS.items():
        arrivals, collisions = 0, Counter[str]()
        for seed in range(first, first + trips):
            arrived, contacts = trial(np.random.default_rng(seed))
            print(
                f"  seed {seed}: {'arrived' if arrived else 'did not arrive'}, {contacts.total()} collisions"
            )
            arrivals, collisions = arrivals + arrived, collisions + contacts
        kinds = "".join(f"; {count} while {doing}" for doing, count in collisions.items())
        print(
            f"{name}: arrived {share(arrivals, trips)}, with {collisions.total()} collisions{kinds}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
