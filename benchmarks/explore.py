"""How much of a house "explore" maps, and whether it knows where the refrigerator is after a restart."""

import json
import math

import numpy as np

from benchmarks.episodes import episode, house_options, share
from benchmarks.explored import explored_house
from benchmarks.workers import on_each_core
from robot.mapping.floor_map import FREE
from robot.simulation.simulator import Simulator


def run(seed: int, robot: str, afresh: bool) -> tuple[float, bool, int, float]:
    folder = explored_house(seed, robot, afresh=afresh)
    truth, reply = (json.loads((folder / name).read_text()) for name in ("truth.json", "reply.json"))
    simulator = Simulator(f"house:{seed}")
    reachable = simulator.reachable_floor()
    simulator.close()
    with episode(f"house:{seed}", robot, memory=folder / "memory") as errand:
        floor = errand.memory.maps.floor_map()
        answer = errand.assistant.handle("where is the refrigerator?")
        moved = errand.simulator is not None
    assert floor is not None
    cells = floor.sample(floor.cells, reachable.centre_of(np.argwhere(reachable.cells == FREE)), -1)
    fridge = next(thing for thing in truth["objects"] if thing["label"] == "refrigerator")
    centre = np.add(fridge["min"], fridge["max"]) / 2
    error = math.dist(answer.objects[0].position, centre) if answer.objects and not moved else math.inf
    mapped = float((cells == FREE).mean())
    print(
        f"house:{seed}  mapped as free {mapped:.1%}  {reply['status']}  "
        f"{truth['path_length']:.0f} m  collisions {truth['collisions']}  "
        f"refrigerator off by {error:.2f} m  CPU {reply['cpu']:.0f} s",
        flush=True,
    )
    return mapped, reply["status"] == "succeeded", truth["collisions"], error


def main() -> None:
    parser = house_options(__doc__)
    parser.add_argument(
        "--reuse", action="store_true", help="score the last run in each house, if there is one"
    )
    options = parser.parse_args()
    rows = list(on_each_core(run, [(seed, options.robot, not options.reuse) for seed in options.seeds]))
    mapped, ended, collisions, errors = np.array(rows).T
    print(f"Reachable floor mapped as free: mean {mapped.mean():.1%}, least {mapped.min():.1%}")
    print(f"Ended by itself: {ended.sum():.0f} of {len(rows)}. Collisions: {collisions.sum():.0f}")
    print(
        f"Refrigerator within 0.5 m: {share(int((errors <= 0.5).sum()), len(rows))}, "
        f"worst {errors.max():.2f} m"
    )


if __name__ == "__main__":
    main()
