import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import lil_matrix
from scipy.sparse.csgraph import dijkstra

from robot.mapping.floor_map import FREE, OCCUPIED, FloorMap
from robot.planning.astar import plan_route, travel_costs
from robot.planning.costmap import Costmap
from robot.planning.failures import GoalBlocked, NoRoute, OffMap, StartBlocked
from robot.planning.routes import resample, route_length, smooth
from tests.support.plans import drawn, two_rooms


def cluttered(seed):
    cells = np.where(np.random.default_rng(seed).random((12, 15)) < 0.22, OCCUPIED, FREE).astype(np.int8)
    cells[0, 0] = cells[-1, -1] = FREE
    return Costmap.inflate(FloorMap(cells, 1.0, (0.0, 0.0)), 0.0, comfort=0)


def shortest_by_scipy(free):
    graph = lil_matrix((free.size, free.size))
    index = np.arange(free.size).reshape(free.shape)
    for a in np.argwhere(free):
        for b in np.argwhere(free):
            if abs(a - b).max() == 1 and free[a[0], b[1]] and free[b[0], a[1]]:
                graph[index[tuple(a)], index[tuple(b)]] = math.dist(a, b)
    return dijkstra(graph, indices=0).reshape(free.shape)


@pytest.mark.parametrize("seed", range(12))
def test_routes_are_as_short_as_an_independent_search_finds(seed):
    costmap = cluttered(seed)
    start, goal = np.array([0.5, 0.5]), np.array([14.5, 11.5])
    expected = shortest_by_scipy(np.isfinite(costmap.costs))
    np.testing.assert_allclose(travel_costs(costmap, start), expected)
    if np.isfinite(expected[-1, -1]):
        assert route_length(plan_route(costmap, start, goal)) == pytest.approx(expected[-1, -1])
    else:
        with pytest.raises(NoRoute):
            plan_route(costmap, start, goal)


@given(st.integers(0, 10_000))
def test_smoothing_never_lengthens_a_route_or_crosses_an_obstacle(seed):
    costmap = cluttered(seed)
    costs = travel_costs(costmap, np.array([0.5, 0.5]))
    farthest = np.unravel_index(np.where(np.isfinite(costs), costs, -1).argmax(), costs.shape)
    route = plan_route(costmap, np.array([0.5, 0.5]), costmap.floor.centre_of(np.array(farthest)))
    smoothed = smooth(route, costmap)
    assert route_length(smoothed) <= route_length(route) + 1e-6
    assert np.isfinite(costmap.cost_at(resample(smoothed, 0.01))).all()
    np.testing.assert_array_equal(smoothed[[0, -1]], route[[0, -1]])


def test_a_route_takes_the_middle_of_a_door():
    costmap = Costmap.inflate(two_rooms(), 0.25)
    route = resample(smooth(plan_route(costmap, np.array([1, 1]), np.array([7, 1])), costmap), 0.02)
    assert costmap.clearance_at(route).min() > 0.4


@pytest.mark.parametrize(
    ("start", "goal", "door", "failure"),
    [
        ((1, 1), (9, 1), 0.9, OffMap),
        ((-1, 1), (7, 1), 0.9, OffMap),
        ((4.05, 1), (7, 1), 0.9, StartBlocked),
        ((1, 1), (3.9, 1), 0.9, GoalBlocked),
        ((1, 1), (7, 1), 0.4, NoRoute),
    ],
)
def test_failures_have_names(start, goal, door, failure):
    with pytest.raises(failure):
        plan_route(Costmap.inflate(two_rooms(door), 0.25), np.array(start), np.array(goal))


def test_unknown_floor_is_not_crossed():
    with pytest.raises(NoRoute):
        plan_route(
            Costmap.inflate(drawn(".. ..", resolution=1), 0), np.array([0.5, 0.5]), np.array([4.5, 0.5])
        )


def test_a_robot_too_near_a_wall_can_leave_but_not_through_it():
    start = np.array([3.85, 1.0])
    costmap = Costmap.inflate(two_rooms(door=0), 0.27).with_exit_from(start)
    assert route_length(plan_route(costmap, start, np.array([1, 1]))) == pytest.approx(2.85, abs=0.1)
    with pytest.raises(NoRoute):
        plan_route(costmap, start, np.array([7, 1]))
