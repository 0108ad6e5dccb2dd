"""Does "pick up the X" lift each YCB object, from a random pose on the floor or a table, and hold it for 5 s?

The robot starts with an empty memory, about a metre away and facing the object. The detector is the real one.
"""

import argparse
import math
import tarfile
import time
from collections import Counter
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

import mujoco
import numpy as np
import trimesh
from PIL import Image

from assistant.reply import Listener
from assistant.wiring import Errand
from benchmarks.datasets import dataset
from benchmarks.episodes import REPORTED_SEEDS, share, truth_of
from benchmarks.fetch_stage import staged
from benchmarks.workers import on_each_core
from robot.cache import cache_folder
from robot.geometry import Array, Pose
from robot.mapping.floor_map import FREE, FloorMap
from robot.simulation.chassis import DECK_HEIGHT, RADIUS
from robot.simulation.scene import COLLISION_ONLY, Thing
from robot.simulation.simulator import Simulator
from robot.simulation.worlds import home_named

WORDS = {name: name for name in ("mug", "banana", "apple", "orange", "bowl")} | {"mustard_bottle": "bottle"}
HELD_FOR = 5.0
MOST_VIEWS = 10  # after which it is stopped, and has failed: this is no test of searching
NAME = "ycb"


def ycb_prop(name: str, foot: Array, yaw: float) -> Callable[[mujoco.MjSpec], None]:
    """With the mass and convex parts that the data set gives it."""
    folder = cache_folder("ycb")
    if not (folder / "orange.xml").exists():
        with tarfile.open(dataset("ycb.tar.xz")) as archive:
            archive.extractall(folder, filter="data")
    mass = mujoco.MjSpec.from_file(str(folder / f"{name}.xml")).body(name).mass
    parts = sorted((folder / name).glob("*.stl"))
    low, high = trimesh.util.concatenate([trimesh.load_mesh(part) for part in parts]).bounds
    offset = (*-(low + high)[:2] / 2, -low[2])
    pixels = Image.open(folder / name / "texture_map.png").convert("RGB").resize((512, 512))

    def build(spec: mujoco.MjSpec) -> None:
        body = spec.worldbody.add_body(name=NAME, pos=foot, quat=(math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)))
        body.add_freejoint(name=NAME)
        flat = mujoco.mjtTexture.mjTEXTURE_2D
        spec.add_texture(name=NAME, type=flat, width=512, height=512, nchannel=3).data = pixels.tobytes()
        spec.add_material(name=NAME, emission=0.08).textures[mujoco.mjtTextureRole.mjTEXROLE_RGB] = NAME
        spec.add_mesh(name=NAME, file=str(folder / name / "textured.obj"))
        mesh: dict[str, Any] = {"type": mujoco.mjtGeom.mjGEOM_MESH, "pos": offset}
        body.add_geom(meshname=NAME, material=NAME, contype=0, conaffinity=0, density=0, **mesh)
        for part in parts:
            spec.add_mesh(name=part.stem, file=str(part))
            body.add_geom(meshname=part.stem, group=COLLISION_ONLY, mass=mass / len(parts), **mesh)

    return build


def draw_layout(world: str, floor: Any, on_table: bool, random: np.random.Generator) -> tuple[Array, Pose]:
    """The object's foot, and the robot's start. There is open floor between them, up to a table's edge."""
    home = home_named(world)
    items = home.items
    free = floor.centre_of(np.argwhere(floor.cells == FREE))
    tables = [item for item in items if item.model.label in ("dining table", "coffee table", "desk")]
    while True:
        foot = np.array([*free[random.integers(len(free))], 0.002])
        if on_table:
            table = tables[random.integers(len(tables))]
            top = table.footprint.grown(-0.1)
            foot = np.array(
                [random.uniform(top.x0, top.x1), random.uniform(top.y0, top.y1), table.model.height + 0.002]
            )
            if any(
                item.footprint.grown(0.12).holds(*foot[:2])
                for item in items
                if item.on or item.model.label == "chair"
            ):
                continue
        start = Pose(*foot[:2], random.uniform(0, math.tau)) @ Pose(-random.uniform(0.9, 1.3))
        way = np.linspace(start.xy, foot[:2] + (start.xy - foot[:2]) * 0.65 / start.distance_to(foot), 8)
        one_room = any(room.floor.holds(*foot[:2]) and room.floor.holds(*start.xy) for room in home.rooms)
        if one_room and (floor.sample(floor.cells, way, 1) == FREE).all():
            return foot, start @ Pose(yaw=random.normal(0, 0.1))


def trial(world: str, name: str, foot: Array, start: Pose, yaw: float) -> tuple[bool, bool, str]:
    """Whether it was lifted and held, whether the robot said so, and what it said."""

    def stage(simulator: Simulator) -> None:
        simulator.place_robot(start)
        for item in home_named(world).items:  # or the words would fit another thing as well
            if item.model.label == {"mug": "cup"}.get(name, WORDS[name]):
                simulator.remove_object(item.name)
        simulator.add_prop(Thing(NAME, WORDS[name]), ycb_prop(name, foot, yaw))

    with staged(world, stage) as errand:
        errand.observer.listeners.append(
            lambda keyframe, view: keyframe < MOST_VIEWS or errand.toolbox.stop()
        )
        steps: list[str] = []
        reply = errand.assistant.handle(f"pick up the {WORDS[name]}", listener=Listener(steps.append))
        held = _stays_aloft(errand)
        said = reply.text if held or reply.status != "cancelled" else "The detector did not find it."
        tries = sum(step.startswith("Trying again") for step in steps) + 1
        return (
            held,
            reply.status == "succeeded",
            f"{said} (tries {tries}, collisions {truth_of(errand)['collisions']})",
        )


def _stays_aloft(errand: Errand) -> bool:
    """In the air above the deck, where only the fingers can bear it, at the start and end of the wait."""
    simulator = errand.simulator
    assert simulator is not None

    def aloft() -> bool:
        thing = next(thing for thing in simulator.truth()["objects"] if thing["name"] == NAME)
        over_deck = simulator.true_pose.distance_to(np.add(thing["min"], thing["max"]) / 2) < RADIUS
        return over_deck and thing["min"][2] > DECK_HEIGHT + 0.01

    at_first = aloft()
    for _ in range(round(HELD_FOR / simulator.spec.period)):
        simulator.step()
    return at_first and aloft()


def run(seed: int, name: str, place: str) -> tuple[bool, bool, str]:
    world, started = f"house:{seed}", time.process_time()
    random = np.random.default_rng([seed, list(WORDS).index(name), place == "table"])
    foot, start = draw_layout(world, _standing_room(world), place == "table", random)
    held, claimed, said = trial(world, name, foot, start, random.uniform(0, math.tau))
    print(
        f"{world} {name:<14} {place} {'held' if held else 'FAILED'}  "
        f"CPU {time.process_time() - started:.0f} s  {said}",
        flush=True,
    )
    return held, claimed, said


@cache
def _standing_room(world: str) -> FloorMap:
    return Simulator(world).reachable_floor(radius=0.35, swept=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=REPORTED_SEEDS[:5])
    parser.add_argument("--objects", nargs="+", choices=WORDS, default=list(WORDS))
    options = parser.parse_args()
    lifted: Counter[str] = Counter()
    false_claims = unrecognised = 0
    cases = list(product(options.seeds, options.objects, ("floor", "table")))
    for (_, name, _), (held, claimed, said) in zip(cases, on_each_core(run, cases), strict=True):
        lifted[name] += held
        unrecognised += held and "could not tell" in said
        false_claims += claimed and not held
    each = 2 * len(options.seeds)
    print(f"Lifted and held: {share(lifted.total(), each * len(options.objects))}")
    print(", ".join(f"{name} {count} of {each}" for name, count in lifted.items()))
    print(f"Of those, found by depth alone and not by the detector: {unrecognised}")
    print(f"Said it held the object when it did not: {false_claims}")


if __name__ == "__main__":
    main()
