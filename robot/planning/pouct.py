"""POUCT (Silver and Veness, 2010) for a robot that moves among a few points to find things at rest."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from robot.geometry import Array

SIMULATIONS = 50_000
_CURIOSITY = 3.0  # times a typical move's cost; with less, UCB1 stays with the first move that looks good
MOST_POINTS = MOST_TARGETS = 60  # each set is kept in the bits of one integer


@dataclass(frozen=True)
class SearchProblem:
    """An action is a move to one of n points. A target is at one of m sites, or at none of them."""

    distances: Array  # (n + 1, n); the last row is from the robot
    belief: Array  # (targets, m); each row sums to at most 1
    detection: Array  # (n, m): the chance of noticing from a point a target that is at a site
    reaches: Array  # (n, m) bool: whether a move to the point finds that target
    bonus: Array  # (n,): the reward for a move to each point, in metres of travel
    target_reward: float = 0.0
    discount: float = 1.0
    impatience: float = 0.0  # what each target still missing adds to the cost of a metre


def best_move(problem: SearchProblem, simulations: int = SIMULATIONS, seed: int = 0) -> int:
    """The point to go to first. The same problem and seed give the same answer."""
    assert len(problem.bonus) <= MOST_POINTS and len(problem.belief) <= MOST_TARGETS
    belief, reaches = np.asarray(problem.belief, float), np.ascontiguousarray(problem.reaches, np.bool_)
    visits = _search(
        np.ascontiguousarray(problem.distances, float),
        np.ascontiguousarray(belief.cumsum(axis=1)),
        np.ascontiguousarray(belief @ reaches.T),
        np.ascontiguousarray(problem.detection, float),
        reaches,
        np.asarray(problem.bonus, float),
        float(problem.target_reward),
        float(problem.discount),
        float(problem.impatience),
        _CURIOSITY * float(problem.distances.mean() + problem.target_reward / 2),
        simulations,
        seed,
    )
    return int(visits.argmax())


@njit(cache=True, nogil=True)
def _search(
    distances: Array,
    cumulative: Array,
    promise: Array,
    detection: Array,
    reaches: Array,
    bonus: Array,
    target_reward: float,
    discount: float,
    impatience: float,
    curiosity: float,
    simulations: int,
    seed: int,
) -> Array:
    """How often each first move was tried. A node of the tree is a history of moves and observations."""
    np.random.seed(seed)
    points, (targets, sites) = len(bonus), cumulative.shape
    visits, values = np.zeros((simulations + 1, points)), np.zeros((simulations + 1, points))
    first_child = np.zeros((simulations + 1, points), np.int64)  # 0 is the root, so it means none
    sibling, observed = np.zeros(simulations + 1, np.int64), np.zeros(simulations + 1, np.int64)
    nodes, moves, rewards = np.zeros(points, np.int64), np.zeros(points, np.int64), np.zeros(points)
    site_of, size = np.zeros(targets, np.int64), 1
    for _ in range(simulations):
        for target in range(targets):
            draw, site = np.random.random(), 0
            while site < sites and cumulative[target, site] <= draw:
                site += 1
            site_of[target] = site
        node, here, visited, missing, depth, fresh = 0, points, 0, (1 << targets) - 1, 0, False
        while missing and depth < points:
            move = _pick(node, visits, values, curiosity, distances[here], promise, bonus, visited, missing)
            if move < 0:
                break
            reward, observation = bonus[move] - distances[here, move], 0
            for target in range(targets):
                reward -= impatience * distances[here, move] * (missing >> target & 1)
                if missing >> target & 1 and site_of[target] < sites:
                    if reaches[move, site_of[target]]:
                        reward, missing = reward + target_reward, missing ^ 1 << target
                        observation |= 1 << target
                    elif np.random.random() < detection[move, site_of[target]]:
                        observation |= 1 << target
            nodes[depth], moves[depth], rewards[depth] = node, move, reward
            here, visited, depth = move, visited | 1 << move, depth + 1
            if node < 0 or fresh:
                node = -1  # beyond the tree, a rollout
                continue
            child = first_child[node, move]
            while child and observed[child] != observation:
                child = sibling[child]
            if not child:
                child, size, fresh = size, size + 1, True
                observed[child], sibling[child] = observation, first_child[node, move]
                first_child[node, move] = child
            node = child
        gain = 0.0
        for step in range(depth - 1, -1, -1):
            gain, node, move = rewards[step] + discount * gain, nodes[step], moves[step]
            if node >= 0:
                visits[node, move] += 1
                values[node, move] += (gain - values[node, move]) / visits[node, move]
    return np.asarray(visits[0])


@njit(cache=True, nogil=True)
def _pick(
    node: int,
    visits: Array,
    values: Array,
    curiosity: float,
    distances: Array,
    promise: Array,
    bonus: Array,
    visited: int,
    missing: int,
) -> int:
    """UCB1 among the moves that can still pay. Untried moves, and rollouts, go by promise over distance."""
    total = 0.0
    for move in range(len(bonus) if node >= 0 else 0):
        total += visits[node, move]
    best, best_score = -1, -math.inf
    for move in range(len(bonus)):
        chance = 0.0
        for target in range(len(promise)):
            chance += promise[target, move] * (missing >> target & 1)
        if visited >> move & 1 or (chance <= 0 and bonus[move] <= 0):
            continue
        if node < 0 or visits[node, move] == 0:
            score = 1e6 + (chance + 0.1) / (distances[move] + 0.5) ** 2
        else:
            score = values[node, move] + curiosity * math.sqrt(math.log(total) / visits[node, move])
        if score > best_score:
            best, best_score = move, score
    return best
