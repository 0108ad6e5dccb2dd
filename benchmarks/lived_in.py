"""Errands in lived-in homes that the robot has explored once: one thing by its name, or several things.

Each episode starts from a copy of that memory, with the user where the robot stands. The user takes the
first choice when asked which one, and does not take up the offer to look everywhere.
"""

import argparse
import math
import time
from collections import Counter
from collections.abc import Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np

from assistant.reply import Listener, Reply
from benchmarks.episodes import print_causes, share, truth_of
from benchmarks.explored import explored_house
from benchmarks.fetch import DELIVERED, centre
from benchmarks.fetch_stage import Stage, staged
from benchmarks.workers import on_each_core
from robot.mapping.floor_map import FREE
from robot.simulation.home import Item
from robot.simulation.simulator import Simulator
from robot.simulation.worlds import home_named

REPORTED_SEEDS = (2055, 2056, 2057, 2058, 2059, 2060)
# What people with ALS put first (Choi et al. 2009), as they would say it, and the true labels that will do.
PRIORITIES = {
    "TV remote": ("remote",),
    "pills": ("pill box", "pill bottle"),
    "prescription bottle": ("pill bottle",),
    "glasses": ("glasses",),
    "phone": ("cell phone",),
}
_ALSO = {"shoe": ("slipper",), "slipper": ("shoe",), "bottle": ("pill bottle",)}
_TOO_BIG = ("laptop",)
_MOVED = 0.1  # metres
_WIDEST = 0.12  # that the gripper takes
_STREWN = 4  # things on a table; the floor gets one fewer
JOBS = ("cups", "table", "floor")

Truth = dict[str, Any]


class Episode(NamedTuple):
    reply: Reply
    before: dict[str, Truth]  # the true things, by name
    after: dict[str, Truth]
    user: tuple[float, float]
    collisions: int

    @property
    def moved(self) -> list[Truth]:
        return [
            thing
            for name, thing in self.after.items()
            if np.abs(np.subtract(thing["min"], self.before[name]["min"])).max() > _MOVED
        ]


def play(seed: int, order: str, arrange: Stage = lambda simulator: None, verbose: bool = False) -> Episode:
    first: Truth = {}

    def stage(simulator: Simulator) -> None:
        arrange(simulator)
        first.update(simulator.truth())

    started, memory = time.process_time(), explored_house(seed, kind="home") / "memory"
    listener = Listener(lambda step: print(f"    {step}", flush=True) if verbose else None)
    with staged(f"home:{seed}", stage, memory=memory) as errand:
        reply = errand.assistant.handle(order, listener=listener)
        if reply.text.startswith("Which one"):
            reply = errand.assistant.handle("the first one", listener=listener)
        last = truth_of(errand)
    print(
        f"home:{seed} {order!r}: {last['path_length']:.0f} m, CPU {time.process_time() - started:.0f} s, "
        f"{last['collisions']} collisions, {reply.failure}: {reply.text}"
    )
    before, after = (
        {thing["name"]: thing for thing in truth["objects"] if thing["name"] != truth["holding"]}
        for truth in (first or last, last)
    )
    user = (first or last)["robot"]
    return Episode(reply, before, after, (user["x"], user["y"]), last["collisions"])


def _labels(name: str) -> tuple[str, ...]:
    return PRIORITIES.get(name, (name, *_ALSO.get(name, ())))


def _meant(seed: int, name: str) -> list[Item]:
    return [item for item in home_named(f"home:{seed}").items if item.model.label in _labels(name)]


def bring(seed: int, name: str, verbose: bool) -> tuple[str, bool, str | None, int]:
    """The name, whether such a thing ended within a metre of the user, the failure code, and collisions."""
    episode = play(seed, f"bring me the {name}", verbose=verbose)
    labels = _labels(name)
    delivered = any(
        thing["label"] in labels and math.dist(centre(thing), episode.user) <= DELIVERED
        for thing in episode.moved
    )
    lay = [(thing["name"], thing["on"]) for thing in episode.before.values() if thing["label"] in labels]
    moved = [thing["name"] for thing in episode.moved]
    print(f"  {'delivered' if delivered else 'FAILED'}; it lay {lay}; moved {moved}", flush=True)
    return name, delivered, episode.reply.failure, episode.collisions


def names_for(seeds: Sequence[int], others: int) -> list[tuple[int, str]]:
    """In each home the five priorities, and the kinds that the homes before it were least asked for."""
    asked: Counter[str] = Counter()
    cases = []
    for seed in seeds:
        kinds = {item.model.label for item in home_named(f"home:{seed}").items if item.model.graspable}
        rest = sorted(kinds.difference(_TOO_BIG, *PRIORITIES.values()))
        Random(seed).shuffle(rest)
        chosen = sorted(rest, key=asked.__getitem__)[:others]
        asked.update(chosen)
        cases += [(seed, name) for name in (*PRIORITIES, *chosen)]
    return cases


def fits_the_gripper(item: Item) -> bool:
    """By its narrow side, or by the rim of a bowl."""
    return min(item.model.width, item.model.depth) <= _WIDEST or item.model.label in ("bowl", "glasses")


def several(seed: int, job: str, verbose: bool) -> tuple[int, int, bool]:
    """How many things ended in the right place, of how many, and whether the reply claimed just those."""
    home = home_named(f"home:{seed}")
    loose, names = [item for item in home.items if item.model.graspable], []

    def leave_on_the_table(simulator: Simulator) -> None:
        on_it = [item for item in loose if item.on == table.name]
        names.extend([item.name for item in on_it if fits_the_gripper(item)][:_STREWN])
        for item in on_it:
            if item.name not in names:
                simulator.remove_object(item.name)

    def strew_the_floor(simulator: Simulator) -> None:
        """Of the robot's room. What lay there is taken away."""
        here, random = simulator.true_pose, Random(seed)
        room = next(room for room in home.rooms if room.bounds.holds(here.x, here.y))
        for item in loose:
            if item.on is None and room.bounds.holds(item.pose.x, item.pose.y):
                simulator.remove_object(item.name)
        rugs = [item.footprint.grown(0.15) for item in home.items if item.model.kind == "rug"]
        floor, taken = simulator.reachable_floor(radius=0.3, swept=False), [here.xy]
        spots = [
            spot
            for spot in floor.centre_of(np.argwhere(floor.cells == FREE))
            if room.floor.holds(*spot) and not any(rug.holds(*spot) for rug in rugs)
        ]
        for item in random.sample(
            [item for item in loose if item.on and fits_the_gripper(item)], _STREWN - 1
        ):
            taken.append(
                random.choice([spot for spot in spots if min(math.dist(spot, at) for at in taken) > 0.5])
            )
            simulator.move_object(item.name, (*taken[-1], 0.0))
            names.append(item.name)

    if job == "cups":
        names += [item.name for item in loose if item.model.label == "cup"]
        episode, holder = play(seed, "put all the cups in the kitchen sink", verbose=verbose), "sink"
    elif job == "table":
        tables = [item for item in home.items if item.model.label in ("coffee table", "dining table", "desk")]
        table = max(
            tables, key=lambda top: sum(item.on == top.name and fits_the_gripper(item) for item in loose)
        )
        order = f"put everything on the {table.model.label} in the box"
        episode, holder = play(seed, order, leave_on_the_table, verbose), "box"
    else:
        order = "pick up everything on the floor and put it in the box"
        episode, holder = play(seed, order, strew_the_floor, verbose), "box"

    def is_inside(thing: Truth) -> bool:
        return any(
            all(other["min"][axis] <= centre(thing)[axis] <= other["max"][axis] for axis in (0, 1))
            and other["min"][2] <= thing["min"][2] < other["max"][2]
            for other in episode.after.values()
            if other["label"] == holder
        )

    arrived = [thing["name"] for thing in episode.moved if is_inside(thing)]
    is_true = len(episode.reply.objects) == len(arrived) and "there already" not in episode.reply.text
    is_true &= job != "cups" or set(arrived) <= set(names)
    print(f"  of {names}, {arrived} arrived; the report is {'true' if is_true else 'FALSE'}", flush=True)
    for thing in (thing for thing in episode.moved if thing["name"] not in arrived):
        print(
            f"  {thing['name']} ended on {thing['on'] or 'the floor'}, at {np.round(thing['min'], 2)}",
            flush=True,
        )
    return len(set(arrived) & set(names)), len(names), is_true


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("bring", "several"))
    parser.add_argument("--seeds", type=int, nargs="+", default=REPORTED_SEEDS)
    parser.add_argument("--others", type=int, default=5, help="kinds in each home, besides the priorities")
    parser.add_argument("--names", nargs="+", help="ask for these alone")
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=JOBS)
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    for seed in options.seeds:
        explored_house(seed, kind="home")
    if options.part == "several":
        jobs = [(seed, job, options.verbose) for seed in options.seeds for job in options.jobs]
        right, things, true = map(sum, zip(*on_each_core(several, jobs), strict=True))
        print(f"Things in the right place: {share(right, things)}\nTrue reports: {true} of {len(jobs)}")
        return
    named = [(seed, name) for seed in options.seeds for name in options.names or ()]
    cases = named or names_for(options.seeds, options.others)
    runs = list(on_each_core(bring, [(*case, options.verbose) for case in cases]))
    kinds = {run[0] for run in runs}
    print(f"Delivered, of {len(kinds)} kinds: {share(sum(run[1] for run in runs), len(runs))}")
    if first := [run[1] for run in runs if run[0] in PRIORITIES]:
        print(f"Of the five priorities: {share(sum(first), len(first))}")
    fitting = [
        run[1] for run, case in zip(runs, cases, strict=True) if any(map(fits_the_gripper, _meant(*case)))
    ]
    print(f"Of those that fit the gripper: {share(sum(fitting), len(fitting))}")
    print(f"Collisions: {sum(run[3] for run in runs)}")
    print_causes(code for _, delivered, code, _ in runs if not delivered)


if __name__ == "__main__":
    main()
