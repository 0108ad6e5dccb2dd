"""A* on Moving AI's scenarios: its lengths against the published ones, and its time against pyastar2d."""

import time
from pathlib import Path

import numpy as np

from benchmarks.datasets import dataset
from robot.mapping.floor_map import FREE, OCCUPIED, FloorMap
from robot.planning.astar import AStar, plan_route
from robot.planning.on_a_map import fitted
from robot.planning.routes import route_length

LONG_ROUTES = 100


def read_grid(path: Path) -> FloorMap:
    rows = np.array([list(row) for row in path.read_text().splitlines()[4:]])
    return FloorMap(np.where(np.isin(rows, list(".GS")), FREE, OCCUPIED).astype(np.int8), 1.0, (0.0, 0.0))


def main() -> None:
    import pyastar2d

    planner = AStar()
    planner.warm_up()
    for path in sorted(dataset("movingai").glob("*.map")):
        costmap = fitted(read_grid(path), 0)
        scenarios = np.loadtxt(f"{path}.scen", skiprows=1, usecols=range(4, 9))
        scenarios = scenarios[scenarios[:, 4].argsort()]
        optimal, seconds = 0, []
        for index, (*ends, published) in enumerate(scenarios):
            start, goal = np.reshape(ends, (2, 2))
            began = time.thread_time()
            route = planner.plan(costmap, start + 0.5, goal + 0.5)
            ours = time.thread_time() - began
            optimal += abs(route_length(route) - published) <= 1e-5 * published  # they give six digits
            if index >= len(scenarios) - LONG_ROUTES:
                cells = [(int(y), int(x)) for x, y in (start, goal)]
                began = time.thread_time()
                pyastar2d.astar_path(costmap.costs, *cells, allow_diagonal=True)
                between = time.thread_time()
                plan_route(costmap, start + 0.5, goal + 0.5)
                seconds.append((ours, between - began, time.thread_time() - between))
        ours, theirs, plain = np.median(seconds, axis=0) * 1000
        ratios = np.divide(*np.transpose(seconds)[:2])
        print(
            f"{path.name}: {optimal} of {len(scenarios)} optimal. The {LONG_ROUTES} longest: {ours:.1f} ms, "
            f"pyastar2d {theirs:.1f} ms; "
            f"ratio {ratios.mean():.2f} ± {1.96 * ratios.std() / LONG_ROUTES**0.5:.2f}. "
            f"Without jump points: {plain:.1f} ms"
        )


if __name__ == "__main__":
    main()
