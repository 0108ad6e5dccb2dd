"""Informed RRT* (Karaman and Frazzoli 2011; Gammell, Srinivasa and Barfoot 2014)."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from robot.geometry import Array, Pose
from robot.planning.costmap import Costmap
from robot.planning.failures import GaveUp
from robot.planning.planner import check_ends, no_route
from robot.planning.routes import line_cost
from robot.planning.rrt_tree import PARENT, SPENT, grow

_BATCH = 400  # samples between two chances to stop
_MOST_SAMPLES = 600_000
_NARROW_SHARE = 0.1  # of samples go to narrow places, which uniform ones seldom hit
_REWIRING = 1.1  # times the least reach at which RRT* converges to the optimum


@dataclass(frozen=True)
class RrtStar:
    """Improves its first route for `samples` more, or until `seconds` of CPU time are spent.

    With no limit on time, the same seed gives the same route.
    """

    seed: int = 0
    samples: int = 30_000
    seconds: float = math.inf

    def plan(
        self, costmap: Costmap, start: Array, goal: Array, check: Callable[[], None] = lambda: None
    ) -> Array:
        deadline, best, drawn = time.thread_time() + self.seconds, None, 0
        for best in self.routes(costmap, start, goal):
            check()
            drawn += _BATCH * (best is not None)
            if drawn >= self.samples or time.thread_time() >= deadline:
                break
        if best is None:
            raise GaveUp("There is a route, but RRT* did not find it in time; try A*.")
        return best

    def warm_up(self) -> None:
        costs, point = np.ones((1, 1), np.float32), np.zeros(2)
        line_cost(costs, point, point)
        grow(costs, np.zeros((1, 3)), np.zeros((1, 3), np.int32), 0, np.empty((0, 2)), 1.0, False)

    def routes(self, costmap: Costmap, start: Array, goal: Array) -> Iterator[Array | None]:
        """The best route so far after each batch of samples, or None while there is none."""
        check_ends(costmap, start, goal)
        floor, costs = costmap.floor, costmap.costs
        first, last = (
            (np.asarray(point, float) - floor.origin) / floor.resolution for point in (start, goal)
        )
        if line_cost(costs, first, last) <= math.dist(first, last) + 1e-6:
            yield np.array([start, goal], float)
            return
        sampler = _Sampler(np.isfinite(costs), first, last, np.random.default_rng(self.seed))
        if not sampler.is_open(last):
            raise no_route(goal)
        size = _MOST_SAMPLES + 2 * _BATCH
        nodes, links = np.empty((size, 3)), np.empty((size, 3), np.int32)
        nodes[0], links[0], count, end = (*first, 0), -1, 1, None
        for _ in range(_MOST_SAMPLES // _BATCH):
            bound = math.inf if end is None else nodes[end, SPENT]
            useful = count if end is None else int(sampler.could_improve(nodes[:count, :2], bound).sum())
            crowd = max(useful, 50)
            reach = _REWIRING * math.sqrt(6 * sampler.area(bound) / math.pi * math.log(crowd) / crowd)
            count = grow(costs, nodes, links, count, sampler.draw(bound), reach, end is None and count < 3000)
            if end is None and grow(costs, nodes, links, count, last[None].copy(), reach, False) > count:
                end, count = count, count + 1
            if end is None:
                yield None
                continue
            chain = [end]
            while chain[-1]:
                chain.append(links[chain[-1], PARENT])
            yield np.vstack([start, nodes[chain[-2:0:-1], :2] * floor.resolution + floor.origin, goal])


class _Sampler:
    """Draws from the floor that the start is joined to; later only where a shorter route could pass."""

    def __init__(self, free: Array, start: Array, goal: Array, random: np.random.Generator) -> None:
        self._start, self._goal, self._random = start, goal, random
        filled = free.astype(np.uint8)
        self._area = cv2.floodFill(filled, None, (int(start[0]), int(start[1])), 2)[0]
        self._open = filled == 2
        wide = cv2.morphologyEx(self._open.view(np.uint8), cv2.MORPH_OPEN, np.ones((5, 5), np.uint8))
        self._cells, self._narrow = np.flatnonzero(self._open), np.flatnonzero(self._open & ~wide.view(bool))

    def is_open(self, points: Array) -> Array:
        inside = ((points >= 0) & (points < self._open.shape[::-1])).all(axis=-1)
        columns, rows = (points * inside[..., None]).astype(int).T
        return np.asarray(inside & self._open[rows, columns])

    def could_improve(self, points: Array, bound: float) -> Array:
        return np.asarray(np.hypot(*(points - self._start).T) + np.hypot(*(points - self._goal).T) <= bound)

    def area(self, bound: float) -> float:
        return float(min(self._area, max(math.pi * math.prod(self._half_axes(bound)), 1)))

    def draw(self, bound: float) -> Array:
        narrow = self._within(self._narrow, min(int(_BATCH * _NARROW_SHARE), len(self._narrow)))
        count = _BATCH - len(narrow)
        if self.area(bound) == self._area:
            points = self._within(self._cells, count)
        else:
            radii, angles = np.sqrt(self._random.random(count)), self._random.uniform(0, math.tau, count)
            disc = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
            across, up = self._goal - self._start
            x, y = (self._start + self._goal) / 2
            frame = Pose(x, y, math.atan2(up, across))
            points = frame.apply(disc * self._half_axes(bound))
        points = np.concatenate([narrow, points])
        return points[self.is_open(points) & self.could_improve(points, bound)]

    def _within(self, cells: Array, count: int) -> Array:
        rows, columns = np.divmod(self._random.choice(cells, count), self._open.shape[1])
        return np.asarray(np.column_stack([columns, rows]) + self._random.random((count, 2)))

    def _half_axes(self, bound: float) -> tuple[float, float]:
        return bound / 2, math.sqrt(max(bound**2 - math.dist(self._start, self._goal) ** 2, 0)) / 2
