"""Does "pick up the X" lift each YCB object from among four others, on the floor or a table, and hold it 5 s?

The robot starts in a house with an empty memory, about a metre away and facing the things. They lie at
random, from 1.5 to 6 cm apart. With `--pointed`, the object's true outline stands in for the detector.
"""

import argparse
import math
import time
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from assistant.reply import Listener
from assistant.wiring import Errand
from benchmarks.episodes import REPORTED_SEEDS, print_causes, share, truth_of
from benchmarks.fetch_stage import Stage, staged
from benchmarks.workers import on_each_core
from benchmarks.ycb_stage import WORDS, outline_of, ycb_prop
from robot.geometry import Array, Pose
from robot.mapping.floor_map import FREE, FloorMap
from robot.mapping.outlines import distances_to
from robot.simulation.chassis import DECK_HEIGHT, RADIUS
from robot.simulation.scene import Thing
from robot.simulation.simulator import Simulator
from robot.simulation.worlds import home_named
from tests.support.workbench import TruthfulDetector, add_props

PLACES = ("floor", "table")
NEIGHBOURS, GAPS = 4, (0.015, 0.06)
HELD_FOR = 5.0
MOST_VIEWS = 14  # after which it is stopped, and has failed: this is no test of searching
DISTURBED = 0.03  # metres by which a neighbour has moved


@dataclass(frozen=True)
class Layout:
    start: Pose
    height: float
    poses: dict[str, Pose]  # the object first


@dataclass(frozen=True)
class Result:
    held: bool
    failure: str | None
    disturbed: bool
    admitted: bool


def draw_layout(world: str, name: str, on_table: bool, random: np.random.Generator) -> Layout:
    """There is open floor from the start up to 0.65 m from the object."""
    home, floor = home_named(world), _standing_room(world)
    free = floor.centre_of(np.argwhere(floor.cells == FREE))
    tables = [item for item in home.items if item.model.label in ("dining table", "coffee table", "desk")]
    in_the_way = [item.footprint.grown(0.03) for item in home.items if item.on or item.model.label == "chair"]
    rugs = [item.footprint.grown(0.03) for item in home.items if item.model.kind == "rug"]

    def has_room(outline: Array) -> bool:
        if not on_table:  # a rug is only drawn, so things would sink into it
            return not any(rug.holds(*corner) for rug in rugs for corner in outline)
        top = table.footprint.grown(-0.04)
        return all(top.holds(*xy) and not any(rect.holds(*xy) for rect in in_the_way) for xy in outline)

    while True:
        table, xy = tables[random.integers(len(tables))], free[random.integers(len(free))]
        if on_table:
            xy = random.uniform(table.footprint.corners[0], table.footprint.corners[2])
        start = Pose(*xy, random.uniform(0, math.tau)) @ Pose(-random.uniform(0.9, 1.3))
        way = np.linspace(start.xy, xy + (start.xy - xy) * 0.65 / start.distance_to(xy), 8)
        one_room = any(room.floor.holds(*xy) and room.floor.holds(*start.xy) for room in home.rooms)
        poses = {name: Pose(*xy, random.uniform(0, math.tau))}
        outlines = [poses[name].apply(outline_of(name))]
        if not (one_room and (floor.sample(floor.cells, way, 1) == FREE).all() and has_room(outlines[0])):
            continue
        # Two things with one last word, such as two cans, would make the request ambiguous.
        others = [other for other in WORDS if WORDS[other].split()[-1] != WORDS[name].split()[-1]]
        for other in random.permutation(others)[:8].tolist():
            for _ in range(60):
                pose = Pose(*xy + random.uniform(-0.25, 0.25, 2), random.uniform(0, math.tau))
                outline = pose.apply(outline_of(other))
                gaps = [_gap(outline, placed) for placed in outlines]
                if gaps[0] < GAPS[1] and min(gaps) > GAPS[0] and has_room(outline):
                    poses[other] = pose
                    outlines.append(outline)
                    break
            if len(poses) > NEIGHBOURS:
                return Layout(start @ Pose(yaw=random.normal(0, 0.1)), table.model.height * on_table, poses)


def trial(world: str, layout: Layout, pointed: bool) -> tuple[Result, str]:
    name = next(iter(layout.poses))
    props = [
        (Thing(each, WORDS[each]), ycb_prop(each, np.array([*pose.xy, layout.height + 0.001]), pose.yaw))
        for each, pose in layout.poses.items()
    ]

    def stage(simulator: Simulator) -> None:
        for item in home_named(world).items:  # or the words would fit another thing as well
            if item.model.label == {"mug": "cup"}.get(name, WORDS[name].split()[-1]):
                simulator.remove_object(item.name)
        add_props(simulator, props)

    return attempt(world, layout.start, props[0][0], pointed, stage)


def attempt(world: str, start: Pose, thing: Thing, pointed: bool, stage: Stage) -> tuple[Result, str]:
    """Ask for a thing. Returns how it went, and what was said."""
    settled: dict[str, Array] = {}

    def set_up(simulator: Simulator) -> None:
        simulator.place_robot(start)
        stage(simulator)
        for _ in range(10):
            simulator.step()
        settled.update(_centres(simulator))

    with staged(world, set_up) as errand:
        if pointed:
            errand.observer.detector = detector = TruthfulDetector([thing])
            detector.errand = errand
        errand.observer.listeners.append(lambda view, _: view < MOST_VIEWS or errand.toolbox.stop())
        steps: list[str] = []
        reply = errand.assistant.handle(f"pick up the {thing.label}", listener=Listener(steps.append))
        if reply.text.startswith("Shall I"):
            reply = errand.assistant.handle("yes", listener=Listener(steps.append))
        assert errand.simulator is not None
        now, held = _centres(errand.simulator), _stays_aloft(errand, thing.name)
        moved = [
            name for name in now.keys() - {thing.name} if math.dist(now[name], settled[name]) > DISTURBED
        ]
        result = Result(held, reply.failure, bool(moved), "knocked" in reply.text)
        said = " ".join([*(step for step in steps if step.startswith("Trying again")), reply.text])
        return result, f"{said} (collisions {truth_of(errand)['collisions']}, moved {moved})"


def _gap(first: Array, second: Array) -> float:
    return float(min(distances_to(first, second).min(), distances_to(second, first).min()))


def _centres(simulator: Simulator) -> dict[str, Array]:
    return {thing["name"]: np.add(thing["min"], thing["max"]) / 2 for thing in simulator.truth()["objects"]}


def _stays_aloft(errand: Errand, name: str) -> bool:
    """Between the fingers and in the air above the deck, at the start and end of the wait."""
    simulator = errand.simulator
    assert simulator is not None

    def aloft() -> bool:
        truth: dict[str, Any] = simulator.truth()
        thing = next(thing for thing in truth["objects"] if thing["name"] == name)
        over_deck = simulator.true_pose.distance_to(np.add(thing["min"], thing["max"]) / 2) < RADIUS
        return bool(truth["holding"] == name and over_deck and thing["min"][2] > DECK_HEIGHT + 0.01)

    if not aloft():
        return False
    for _ in range(round(HELD_FOR / simulator.spec.period)):
        simulator.step()
    return aloft()


def run(seed: int, name: str, place: str, pointed: bool) -> Result:
    world, started = f"house:{seed}", time.process_time()
    random = np.random.default_rng([seed, list(WORDS).index(name), place == "table"])
    result, said = trial(world, draw_layout(world, name, place == "table", random), pointed)
    verdict, seconds = "held" if result.held else "FAILED", time.process_time() - started
    print(f"{world} {name:<17} {place} {verdict}  CPU {seconds:.0f} s  {said}", flush=True)
    return result


@cache
def _standing_room(world: str) -> FloorMap:
    return Simulator(world).reachable_floor(radius=0.35, swept=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=REPORTED_SEEDS[:1])
    parser.add_argument("--objects", nargs="+", choices=WORDS, default=list(WORDS))
    parser.add_argument("--places", nargs="+", choices=PLACES, default=PLACES)
    parser.add_argument("--pointed", action="store_true")
    options = parser.parse_args()
    cases = list(product(options.seeds, options.objects, options.places, [options.pointed]))
    print_results([case[1] for case in cases], list(on_each_core(run, cases)))


def print_results(names: list[str], results: list[Result]) -> None:
    print(f"Lifted and held: {share(sum(result.held for result in results), len(results))}")
    missed = Counter(name for name, result in zip(names, results, strict=True) if not result.held)
    print("Missed:", ", ".join(f"{name} {count}" for name, count in missed.items()) or "none")
    print_causes(result.failure for result in results if not result.held)
    for words, disturbed, admitted in (
        ("A neighbour moved, and it said so", True, True),
        ("A neighbour moved, unreported", True, False),
        ("It reported a mishap, and no neighbour had moved", False, True),
    ):
        print(f"{words}: {sum((each.disturbed, each.admitted) == (disturbed, admitted) for each in results)}")


if __name__ == "__main__":
    main()
