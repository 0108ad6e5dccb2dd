"""From empty memory, does "go to the X" end within 1 m of the right object's footprint?"""

import time

from benchmarks.episodes import episode, gap_to, house_options, share, truth_of
from benchmarks.workers import on_each_core

TARGETS = ("refrigerator", "couch", "bed", "toilet", "potted plant")


def run(seed: int, target: str, robot: str) -> tuple[bool, bool, int]:
    """Whether the robot said that it had arrived, whether it was there, and how often it collided."""
    started = time.process_time()
    with episode(f"house:{seed}", robot) as errand:
        reply = errand.assistant.handle(f"go to the {target}")
        truth, views = truth_of(errand), len(errand.memory.keyframes)
    gap = gap_to(truth, target, (truth["robot"]["x"], truth["robot"]["y"]))
    print(
        f"house:{seed} {target:<13} gap {gap:.2f} m  path {truth['path_length']:.0f} m  "
        f"views {views}  collisions {truth['collisions']}  "
        f"CPU {time.process_time() - started:.0f} s  {reply.text}",
        flush=True,
    )
    return reply.status == "succeeded", gap <= 1, truth["collisions"]


def main() -> None:
    parser = house_options(__doc__)
    parser.add_argument("--targets", nargs="+", default=TARGETS)
    options = parser.parse_args()
    cases = [(seed, target, options.robot) for seed in options.seeds for target in options.targets]
    runs = list(on_each_core(run, cases))
    print(f"Arrived: {share(sum(said and there for said, there, _ in runs), len(runs))}")
    print(f"Said it had arrived when it had not: {sum(said and not there for said, there, _ in runs)}")
    print(f"Collisions: {sum(collisions for *_, collisions in runs)}")


if __name__ == "__main__":
    main()
