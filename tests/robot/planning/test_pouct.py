import itertools

import numpy as np
import pytest

from robot.planning.pouct import SearchProblem, best_move


def on_a_line(places, belief, **more):
    places = np.array(places, float)
    own = np.eye(len(places), dtype=bool)
    parts = {"detection": own, "reaches": own, "bonus": np.zeros(len(places)), **more}
    return SearchProblem(np.abs(np.append(places, 0)[:, None] - places), np.array(belief), **parts)


def expected_travel(problem, order):
    total, left, here = 0.0, 1.0, -1
    for move in order:
        total += left * problem.distances[here, move]
        left, here = left - problem.belief[0, move], move
    return total


def test_a_likely_place_comes_before_a_nearer_unlikely_one():
    assert best_move(on_a_line([-2, 3], [[0.05, 0.95]])) == 1
    assert best_move(on_a_line([-2, 3], [[0.6, 0.4]])) == 0


def test_known_things_are_visited_in_the_shortest_order_and_not_nearest_first():
    assert best_move(on_a_line([1, -2, 9], np.eye(3))) == 1


def test_the_frontier_wins_when_its_reward_is_worth_the_drive():
    def choice(reward):
        return best_move(
            on_a_line([1, -4], [[1.0, 0]], bonus=np.array([0, reward]), target_reward=5, discount=0.9)
        )

    assert (choice(1.0), choice(30.0)) == (0, 1)


def test_it_stops_for_a_look_that_tells_which_way_to_go():
    places, belief = [-10, 10, 0.5], [[0.5, 0.5, 0]]
    lookout = np.array([[1, 0, 0], [0, 1, 0], [1, 0, 0]], float)
    problem = on_a_line(places, belief, detection=lookout, bonus=np.array([0, 0, 1e-3]))
    assert best_move(problem) == 2


def test_its_first_moves_cost_little_more_than_the_best():
    random, losses = np.random.default_rng(0), []
    for _ in range(12):
        problem = on_a_line(random.uniform(-8, 8, 5), [random.dirichlet(np.ones(5))])
        costs = {order: expected_travel(problem, order) for order in itertools.permutations(range(5))}
        first = best_move(problem)
        losses.append(min(cost for order, cost in costs.items() if order[0] == first) / min(costs.values()))
    assert np.mean(losses) < 1.02


@pytest.mark.parametrize(("impatience", "first"), [(0.0, 1), (1.0, 0)])
def test_impatience_takes_the_nearer_target_first_though_the_tour_is_longer(impatience, first):
    distances, sure = np.array([[0, 9], [3, 0], [1, 6.0]]), np.eye(2, dtype=bool)
    assert best_move(SearchProblem(distances, sure, sure, sure, np.zeros(2), impatience=impatience)) == first
