"""RRT* against OMPL's on Nav2's maps, with equal CPU time and the same check for collisions.

OMPL calls that check through Python, which slows it, so it is also run with ten times as long.
"""

import math
import time

import numpy as np

from benchmarks.datasets import dataset
from robot.geometry import Array
from robot.planning.astar import travel_costs
from robot.planning.costmap import Costmap
from robot.planning.failures import GaveUp
from robot.planning.on_a_map import fitted
from robot.planning.routes import is_clear, line_cost, route_length
from robot.planning.rrt_star import RrtStar
from robot.recordings.map_files import read_map

MAPS, ROUTES, RADIUS, SECONDS, SEED = ("tb3_sandbox", "depot", "warehouse"), 8, 0.2, 0.2, 1000


def by_ompl(costmap: Costmap, start: Array, goal: Array, seconds: float) -> float:
    from ompl import base, geometric

    floor, costs = costmap.floor, costmap.costs
    open_cells = np.argwhere(np.isfinite(costs))[:, ::-1]
    space, bounds = base.RealVectorStateSpace(2), base.RealVectorBounds(2)
    for axis in (0, 1):
        bounds.setLow(axis, float(open_cells[:, axis].min()))
        bounds.setHigh(axis, open_cells[:, axis].max() + 0.999)
    space.setBounds(bounds)

    class Lines(base.MotionValidator):
        def checkMotion(self, a, b):
            return line_cost(costs, (a[0], a[1]), (b[0], b[1])) < math.inf

    setup = geometric.SimpleSetup(space)
    information = setup.getSpaceInformation()
    setup.setStateValidityChecker(lambda state: bool(costs[int(state[1]), int(state[0])] < math.inf))
    information.setMotionValidator(lines := Lines(information))
    states = [space.allocState(), space.allocState()]
    for state, point in zip(states, (start, goal), strict=True):
        state[0], state[1] = (point - floor.origin) / floor.resolution
    lines.checkMotion(*states)  # compiles it
    setup.setStartAndGoalStates(*states)
    setup.setPlanner(geometric.RRTstar(information))
    deadline = time.thread_time() + seconds
    setup.solve(base.PlannerTerminationCondition(lambda: time.thread_time() > deadline))
    return setup.getSolutionPath().length() * floor.resolution if setup.haveExactSolutionPath() else math.nan


def by_errand(costmap: Costmap, start: Array, goal: Array) -> float:
    try:
        route = RrtStar(SEED, samples=10**9, seconds=SECONDS).plan(costmap, start, goal)
    except GaveUp:
        return math.nan
    assert is_clear(route, costmap)
    return route_length(route)


def far_pair(costmap: Costmap, random: np.random.Generator) -> tuple[Array, Array]:
    """Two points at least half the longest trip apart, with no straight line between them."""
    cells = np.argwhere(np.isfinite(costmap.costs))
    while True:
        start = costmap.floor.centre_of(random.choice(cells))
        costs = travel_costs(costmap, start)
        if np.isfinite(costs).sum() > len(cells) / 2:
            far = np.argwhere(np.isfinite(costs) & (costs > costs[np.isfinite(costs)].max() / 2))
            goal = costmap.floor.centre_of(random.choice(far))
            if not is_clear(np.array([start, goal]), costmap):
                return start, goal


def main() -> None:
    from ompl import util

    util.setLogLevel(util.LOG_ERROR)
    util.RNG.setSeed(SEED)
    RrtStar().warm_up()
    for name in MAPS:
        costmap = fitted(read_map(dataset("ros_maps") / f"{name}.yaml"), RADIUS)
        random = np.random.default_rng(SEED)
        pairs = [far_pair(costmap, random) for _ in range(ROUTES)]
        ours = np.array([by_errand(costmap, *pair) for pair in pairs])
        print(f"{name}: Errand solved {np.isfinite(ours).sum()} of {ROUTES} in {SECONDS} s each")
        for seconds in (SECONDS, 10 * SECONDS):
            theirs = np.array([by_ompl(costmap, *pair, seconds) for pair in pairs])
            excess = 100 * (ours / theirs - 1)[np.isfinite(ours + theirs)]
            spread = 1.96 * excess.std(ddof=1) / len(excess) ** 0.5
            print(
                f"  OMPL in {seconds:g} s solved {np.isfinite(theirs).sum()}; Errand's length against it: "
                f"{excess.mean():+.1f} ± {spread:.1f} %, at worst {excess.max():+.1f} %"
            )


if __name__ == "__main__":
    main()
