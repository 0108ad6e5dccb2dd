"""Moves, adds and removes things in an explored house, explores again, and scores the report."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.ndimage import distance_transform_edt

from benchmarks.episodes import house_options, open_errand, share
from benchmarks.explored import explored_house
from benchmarks.object_scores import centre, gap
from benchmarks.workers import on_each_core
from memory.home import Memory
from robot.mapping.floor_map import FREE
from robot.simulation.simulator import Simulator

SMALL = ("cup", "bottle", "bowl", "laptop", "teddy bear")
LARGE = ("chair", "potted plant", "person")
TABLES = ("dining table", "coffee table", "desk", "counter", "dresser")
LEAST_MOVE = 1.5
NEAR = 0.3


def stage(simulator, random):
    """One small and one large thing each go, move and come. Returns (kind, true before, true after)."""
    staged = []

    def things():
        return simulator.truth()["objects"]

    def named(name):
        return next(thing for thing in things() if thing["name"] == name)

    def free_spot(labels):
        spots = _table_spots(things(), random) if labels is SMALL else _floor_spots(simulator, random)
        used = [centre(thing)[:2] for change in staged for thing in change[1:] if thing]
        return (spot for spot in spots if all(np.linalg.norm(spot - other) > 0.6 for other in used))

    for labels in (SMALL, LARGE):
        pool = [thing for thing in things() if thing["label"] in labels]
        pool = [pool[number] for number in random.permutation(len(pool))]
        gone = pool[0]
        simulator.remove_object(gone["name"])
        staged.append(("gone", gone, None))
        for moved in pool[1:]:
            far = (
                spot for spot in free_spot(labels) if np.linalg.norm(spot - centre(moved)[:2]) > LEAST_MOVE
            )
            if (spot := next(far, None)) is not None:
                simulator.move_object(moved["name"], spot)
                staged.append(("moved", moved, named(moved["name"])))
                break
        if (spot := next(free_spot(labels), None)) is not None:
            # One gone and one new of a kind would be a move to anyone who had not watched.
            left = {before["label"] for _, before, _ in staged if before}
            label = str(random.choice([label for label in labels if label not in left]))
            staged.append(("new", None, named(simulator.add_object(label, spot, random.uniform(-3, 3)))))
    return staged


def _table_spots(things, random):
    tables = [thing for thing in things if thing["label"] in TABLES]
    for _ in range(200):
        table = tables[random.integers(len(tables))]
        spot = random.uniform(np.add(table["min"][:2], 0.18), np.subtract(table["max"][:2], 0.18))
        above = np.append(spot, table["max"][2] + 0.05)
        if all(gap(above, thing) > 0.25 for thing in things if thing["name"] != table["name"]):
            yield spot


def _floor_spots(simulator, random):
    """With room to drive past."""
    floor = simulator.reachable_floor()
    cells = np.argwhere(distance_transform_edt(floor.cells == FREE) * floor.resolution > 0.95)
    spots = floor.centre_of(random.permutation(cells))
    return spots[np.linalg.norm(spots - simulator.true_pose.xy, axis=1) > 1.0]


def is_reported(staged, change):
    kind, *truths = staged
    return change.kind == kind and all(
        true is None or (known.label == true["label"] and gap(known.position, true) < NEAR)
        for known, true in zip((change.before, change.after), truths, strict=True)
    )


def compare(staged, changes):
    """The staged changes that were missed, and the reports of things that did not change."""
    missed = [one for one in staged if not any(is_reported(one, change) for change in changes)]
    # Half of a move, such as "gone" with no new place, counts as missed. It is not false.
    halves = [
        half for kind, a, b in missed if kind == "moved" for half in (("gone", a, None), ("new", None, b))
    ]
    return missed, [
        change for change in changes if not any(is_reported(one, change) for one in staged + halves)
    ]


def restage(folder, seed):
    """Change the world that is saved in a memory, behind the robot's back."""
    memory = Memory(folder)
    saved = memory.notes.get("simulation")
    simulator = Simulator(saved["world"], state=saved["state"])
    staged = stage(simulator, np.random.default_rng(seed))
    memory.notes.put("simulation", {**saved, "state": simulator.state()})
    simulator.close()
    memory.close()
    return staged


def run(seed, robot):
    """How many changes were staged, how many of them were reported, and how many reports were false."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "memory"
        shutil.copytree(explored_house(seed, robot) / "memory", folder)
        staged, since = restage(folder, seed), time.time()
        with open_errand(folder, f"house:{seed}", robot) as errand:
            errand.assistant.handle("explore")
            missed, false = compare(staged, errand.memory.objects.changes(since))
    print(
        f"house:{seed}: {len(staged) - len(missed)} of {len(staged)};",
        f"missed {[(kind, (a or b)['name']) for kind, a, b in missed]};",
        f"false {[(change.kind, (change.before or change.after).label) for change in false]}",
        flush=True,
    )
    return len(staged), len(staged) - len(missed), len(false)


def main():
    options = house_options(__doc__).parse_args()
    runs = on_each_core(run, [(seed, options.robot) for seed in options.seeds])
    staged, reported, false = zip(*runs, strict=True)
    print(f"reported: {share(sum(reported), sum(staged))}; false reports by house: {list(false)}")


if __name__ == "__main__":
    main()
