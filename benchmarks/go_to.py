"""From empty memory, does "go to the X" end within 1 m of the right object's footprint?"""

import time

from benchmarks.episodes import episode, gap_to, house_options, share, truth_of

TARGETS = ("refrigerator", "couch", "bed", "toilet", "potted plant")


def main() -> None:
    parser = house_options(__doc__)
    parser.add_argument("--targets", nargs="+", default=TARGETS)
    options = parser.parse_args()
    arrivals = false_claims = collisions = 0
    for seed in options.seeds:
        for target in options.targets:
            started = time.process_time()
            with episode(f"house:{seed}", options.robot) as errand:
                reply = errand.assistant.handle(f"go to the {target}")
                truth, views = truth_of(errand), len(errand.memory.keyframes)
            gap = gap_to(truth, target, (truth["robot"]["x"], truth["robot"]["y"]))
            arrivals += reply.status == "succeeded" and gap <= 1
            false_claims += reply.status == "succeeded" and gap > 1
            collisions += truth["collisions"]
            print(
                f"house:{seed} {target:<13} gap {gap:.2f} m  path {truth['path_length']:.0f} m  "
                f"views {views}  collisions {truth['collisions']}  "
                f"CPU {time.process_time() - started:.0f} s  {reply.text}",
                flush=True,
            )
    print(f"Arrived: {share(arrivals, len(options.seeds) * len(options.targets))}")
    print(f"Said it had arrived when it had not: {false_claims}. Collisions: {collisions}")


if __name__ == "__main__":
    main()
