"""Finds where a sweep fits a submap: a correlative search, then point-to-line least squares."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from robot.geometry import Array, Pose, wrap
from robot.mapping.grid import RESOLUTION
from robot.mapping.sweep import thinned

REACH = 4  # cells around a surface point that are drawn to it
COARSE = 3  # cells along the side of one cell of the wide search
NO_PRIOR = np.eye(3)  # as information: a metre and a radian


@dataclass(frozen=True)
class Match:
    pose: Pose
    fit: float  # the share of the points that lie on the submap's surfaces
    information: Array  # over x, y and yaw in the robot's own frame


class Submap:
    def __init__(self, surface: Array) -> None:
        margin = (REACH + 2) * RESOLUTION
        extent = surface[:, :2] if len(surface) else np.zeros((1, 2))
        self._origin = extent.min(axis=0) - margin
        columns, rows = ((extent.max(axis=0) + margin - self._origin) / (RESOLUTION * COARSE)).astype(int) + 1
        self._nearest = np.zeros((rows * COARSE, columns * COARSE), np.int32)
        self._field = np.zeros(self._nearest.shape, np.float32)
        self._surface = _draw(np.ascontiguousarray(surface), self._origin, self._nearest, self._field)

    def refine(
        self, surface: Array, start: Pose, prior: Pose | None = None, trust: Array = NO_PRIOR
    ) -> Match:
        """The best pose close to `start`, drawn towards `prior` with the information `trust`."""
        prior = prior or start
        state = np.array([start.x, start.y, prior.yaw + wrap(start.yaw - prior.yaw)])
        mean = np.array([prior.x, prior.y, prior.yaw])
        axes = Pose(yaw=prior.yaw).matrix()[:3, :3]
        trust = axes @ trust @ axes.T
        for _ in range(15):
            hessian, gradient, fit = _linearise(surface, state, self._surface, self._nearest, self._origin)
            step = np.linalg.solve(hessian + trust, -gradient - trust @ (state - mean))
            state += step
            if abs(step[0]) + abs(step[1]) + 3 * abs(step[2]) < 1e-3:
                break
        pose = Pose(float(state[0]), float(state[1]), wrap(float(state[2])))
        return Match(pose, fit, axes.T @ (hessian + trust) @ axes)

    def track(self, surface: Array, guess: Pose, trust: Array) -> Match:
        """The best pose within a few centimetres and degrees of a good guess."""
        turns = np.radians(np.arange(-6, 6.1, 1.0))
        scores = self._scores(self._field, RESOLUTION, thinned(surface, 0.15), guess, 2, turns)
        shifts = np.arange(-2, 3) * RESOLUTION
        # In a bare corridor all shifts score alike, and the guess should stand.
        scores *= 1 - 2 * (shifts[:, None] ** 2 + shifts**2) - 4 * turns[:, None, None] ** 2
        turn, row, column = np.unravel_index(np.argmax(scores), scores.shape)
        start = Pose(guess.x + shifts[column], guess.y + shifts[row], guess.yaw + turns[turn])
        return self.refine(surface, start, guess, trust)

    def search(self, surface: Array, guess: Pose, shift: float, turn: float, count: int) -> list[Match]:
        """Up to `count` distinct fits within `shift` and `turn` of the guess, the best first."""
        size, step = RESOLUTION * COARSE, math.radians(2)
        cells = math.ceil(shift / size)
        turns = np.arange(-math.ceil(turn / step), math.ceil(turn / step) + 1)[:180] * step
        sparse = thinned(surface, 0.25)
        sparse = sparse[:: len(sparse) // 200 + 1]
        matches: list[Match] = []
        for heading, row, column in self._peaks(sparse, guess, cells, turns, count):
            start = Pose(
                guess.x + (column - cells) * size, guess.y + (row - cells) * size, guess.yaw + heading
            )
            matches.append(self.track(surface, start, NO_PRIOR))
        distinct: list[Match] = []
        for match in sorted(matches, key=lambda match: -match.fit):
            if not any(alike(match.pose, other.pose) for other in distinct):
                distinct.append(match)
        return distinct

    def _peaks(
        self, surface: Array, guess: Pose, cells: int, turns: Array, count: int
    ) -> list[tuple[float, int, int]]:
        peaks = []
        # A few headings at a time, so that searching a large building needs little memory.
        for some in np.array_split(turns, math.ceil(len(turns) / 30)):
            scores = self._scores(self._coarse_field, RESOLUTION * COARSE, surface, guess, cells, some)
            best, heading = scores.max(axis=0), scores.argmax(axis=0)
            for _ in range(count):
                row, column = (int(n) for n in np.unravel_index(np.argmax(best), best.shape))
                if best[row, column] > 0:
                    peaks.append((-best[row, column], float(some[heading[row, column]]), row, column))
                best[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3] = 0
        return [peak[1:] for peak in sorted(peaks)[:count]]

    @cached_property
    def _coarse_field(self) -> Array:
        blocks = [
            self._field[row::COARSE, column::COARSE] for row in range(COARSE) for column in range(COARSE)
        ]
        return np.ascontiguousarray(np.max(blocks, axis=0))

    def _scores(
        self, field: Array, size: float, surface: Array, guess: Pose, cells: int, turns: Array
    ) -> Array:
        scores = np.zeros((len(turns), 2 * cells + 1, 2 * cells + 1), np.float32)
        corner = (guess.xy - self._origin) / size - cells
        _correlate(field, np.ascontiguousarray(surface[:, :2]) / size, corner, guess.yaw + turns, scores)
        return scores


def alike(a: Pose, b: Pose, shift: float = 0.25, turn: float = 0.1) -> bool:
    return math.hypot(a.x - b.x, a.y - b.y) < shift and abs(wrap(a.yaw - b.yaw)) < turn


@njit(cache=True)
def _draw(surface: Array, origin: Array, nearest: Array, field: Array) -> Array:
    """Average the points of each cell, and note in the cells around them which is nearest and how near."""
    merged, weights, count = np.zeros((len(surface) + 1, 4)), np.zeros(len(surface) + 1), 0
    for point in surface:
        row, column = int((point[1] - origin[1]) / RESOLUTION), int((point[0] - origin[0]) / RESOLUTION)
        if nearest[row, column] == 0:
            count += 1
            nearest[row, column] = count
        k = nearest[row, column]
        if merged[k, 2] * point[2] + merged[k, 3] * point[3] >= 0:
            weights[k] += 1
            for axis in range(4):
                merged[k, axis] += point[axis]
    for k in range(1, count + 1):
        length = math.hypot(merged[k, 2], merged[k, 3])
        scale = 1 / length if length > 0.4 * weights[k] else 0.0
        merged[k, 0], merged[k, 1] = merged[k, 0] / weights[k], merged[k, 1] / weights[k]
        merged[k, 2], merged[k, 3] = merged[k, 2] * scale, merged[k, 3] * scale
        x, y = (merged[k, 0] - origin[0]) / RESOLUTION, (merged[k, 1] - origin[1]) / RESOLUTION
        for row in range(int(y) - REACH, int(y) + REACH + 1):
            for column in range(int(x) - REACH, int(x) + REACH + 1):
                closeness = 1 / (1 + ((row + 0.5 - y) ** 2 + (column + 0.5 - x) ** 2) / 6) ** 2
                if closeness > field[row, column]:
                    field[row, column], nearest[row, column] = closeness, k
    return merged


@njit(cache=True, fastmath=True)
def _correlate(field: Array, points: Array, corner: Array, headings: Array, scores: Array) -> None:
    side = scores.shape[1]
    for k in range(len(headings)):
        cos, sin = math.cos(headings[k]), math.sin(headings[k])
        for point in points:
            left = math.floor(corner[0] + cos * point[0] - sin * point[1])
            top = math.floor(corner[1] + sin * point[0] + cos * point[1])
            first, last = max(0, -left), min(side, field.shape[1] - left)
            if first >= last:
                continue
            for row in range(max(0, -top), min(side, field.shape[0] - top)):
                source, target = field[top + row, left + first : left + last], scores[k, row, first:last]
                for column in range(last - first):
                    target[column] += source[column]


@njit(cache=True)
def _linearise(
    surface: Array, state: Array, targets: Array, nearest: Array, origin: Array
) -> tuple[Array, Array, float]:
    hessian, gradient, fitting = np.zeros((3, 3)), np.zeros(3), 0
    cos, sin = math.cos(state[2]), math.sin(state[2])
    # Neighbouring beams share their errors: a sweep counts as 60 readings that are good to 3 cm.
    worth = 60 / max(len(surface), 60) / 0.03**2
    for point in surface:
        rx, ry = cos * point[0] - sin * point[1], sin * point[0] + cos * point[1]
        row = math.floor((ry + state[1] - origin[1]) / RESOLUTION)
        column = math.floor((rx + state[0] - origin[0]) / RESOLUTION)
        if not (0 <= row < nearest.shape[0] and 0 <= column < nearest.shape[1]) or nearest[row, column] == 0:
            continue
        target = targets[nearest[row, column]]
        nx, ny = cos * point[2] - sin * point[3], sin * point[2] + cos * point[3]
        if nx * target[2] + ny * target[3] < -0.1:  # the other face of a wall
            continue
        dx, dy = rx + state[0] - target[0], ry + state[1] - target[1]
        if target[2] != 0 or target[3] != 0:
            nx, ny = target[2], target[3]
        flat = nx != 0 or ny != 0
        error = abs(nx * dx + ny * dy) if flat else math.hypot(dx, dy)
        fitting += error < 0.07
        weight = worth / (1 + (error / 0.03) ** 2) * (1.0 if flat else 0.4)
        for axis in range(1 if flat else 2):
            if not flat:
                nx, ny = 1.0 - axis, float(axis)
            slope = (nx, ny, ny * rx - nx * ry)
            for i in range(3):
                gradient[i] += weight * slope[i] * (nx * dx + ny * dy)
                for j in range(3):
                    hessian[i, j] += weight * slope[i] * slope[j]
    return hessian, gradient, fitting / max(len(surface), 1)
