"""What every planner promises, and what is special to each."""

from itertools import islice

import numpy as np
import pytest

from robot.errors import Cancelled
from robot.mapping.floor_map import FREE, OCCUPIED, FloorMap
from robot.planning.astar import AStar, travel_costs
from robot.planning.costmap import Costmap
from robot.planning.failures import GaveUp, GoalBlocked, NoRoute, OffMap, StartBlocked
from robot.planning.on_a_map import fitted, route_on
from robot.planning.routes import is_clear, resample, route_length
from robot.planning.rrt_star import RrtStar
from robot.planning.zones import cells_under, outlines_of
from tests.support.plans import two_rooms

PLANNERS = [AStar(), RrtStar(samples=4000)]


def scattered(seed, share, shape=(30, 40)):
    cells = np.where(np.random.default_rng(seed).random(shape) < share, OCCUPIED, FREE).astype(np.int8)
    return FloorMap(cells, 0.05, (-1.3, 0.7))


def with_a_wall():
    cells = np.full((100, 100), FREE, np.int8)
    cells[:70, 45:55] = OCCUPIED
    return fitted(FloorMap(cells, 0.1, (0.0, 0.0)), 0), np.array([1.5, 3.0]), np.array([8.5, 3.0])


@pytest.mark.parametrize("seed", range(20))
def test_jump_points_lose_no_shortest_route(seed):
    costmap = fitted(scattered(seed, 0.02 * seed), 0)
    start, *goals = costmap.floor.centre_of(
        np.random.default_rng(seed).choice(np.argwhere(costmap.costs == 1), 20)
    )
    shortest = travel_costs(costmap, start)
    for goal in [start, *goals]:
        expected = costmap.floor.sample(shortest, goal, 0)
        if np.isinf(expected):
            with pytest.raises(NoRoute):
                AStar().plan(costmap, start, goal)
        else:
            route = AStar().plan(costmap, start, goal)
            assert route_length(route) == pytest.approx(expected)
            assert is_clear(route, costmap)
            assert np.abs(np.diff(route, axis=0)).max(initial=0) < 0.051


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("seed", range(6))
def test_a_smoothed_route_joins_the_very_points_and_touches_nothing(planner, seed):
    floor = scattered(seed, 0.15)
    floor.cells[:3, :3] = floor.cells[-3:, -3:] = FREE
    start, goal = (-1.24, 0.76), (0.63, 2.11)
    route, _ = route_on(floor, start, goal, planner, radius=0)
    np.testing.assert_array_equal(route[[0, -1]], [start, goal])
    assert is_clear(route, fitted(floor, 0))


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_radius_is_kept(planner):
    floor = two_rooms()
    route, _ = route_on(floor, (1, 1), (7, 1), planner, radius=0.3)
    walls = floor.centre_of(np.argwhere(floor.cells == OCCUPIED))
    assert 0.295 < np.linalg.norm(resample(route, 0.01)[:, None] - walls, axis=2).min() < 0.36


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize(
    ("start", "goal", "door", "failure"),
    [
        ((1, 1), (9, 1), 0.9, OffMap),
        ((4.05, 1), (7, 1), 0.9, StartBlocked),
        ((1, 1), (3.9, 1), 0.9, GoalBlocked),
        ((1, 1), (7, 1), 0.4, NoRoute),
    ],
)
def test_failures_have_the_same_names(planner, start, goal, door, failure):
    with pytest.raises(failure):
        route_on(two_rooms(door), start, goal, planner, radius=0.25)


@pytest.mark.parametrize("planner", [AStar(), RrtStar(samples=10**9)])
def test_planning_can_be_cancelled(planner):
    def stop():
        raise Cancelled("Stopped.")

    with pytest.raises(Cancelled):
        planner.plan(*with_a_wall(), stop)


def test_rrt_star_only_improves_and_nears_the_optimum():
    lengths = [
        route_length(route) for route in islice(RrtStar().routes(*with_a_wall()), 30) if route is not None
    ]
    assert (np.diff(lengths) < 1e-9).all()
    assert lengths[-1] < lengths[0]
    assert 11 <= lengths[-1] < 11.1  # round both corners: 5 + 1 + 5


def test_a_seed_gives_one_route():
    first, again, other = (RrtStar(seed, 1000).plan(*with_a_wall()).tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_rrt_star_minds_the_cost_of_tight_places():
    costmap = Costmap.inflate(two_rooms(), 0.25)
    route = RrtStar(samples=4000).plan(costmap, np.array([1.0, 1]), np.array([7.0, 1]))
    assert costmap.clearance_at(resample(route, 0.02)).min() >= 0.4


def test_running_out_of_time_is_not_called_no_route():
    cells = np.full((201, 200), FREE, np.int8)
    cells[1::4, :-1] = cells[3::4, 1:] = OCCUPIED
    with pytest.raises(GaveUp):
        RrtStar(seconds=0).plan(
            fitted(FloorMap(cells, 1.0, (0.0, 0.0)), 0), np.full(2, 0.5), np.array([0.5, 200.5])
        )


@pytest.mark.parametrize("seed", range(3))
def test_a_masks_outlines_cover_just_its_cells(seed):
    mask = scattered(seed, 0.3 * seed)
    np.testing.assert_array_equal(cells_under(outlines_of(mask), mask), mask.cells == OCCUPIED)


def test_a_zone_is_driven_round():
    floor = FloorMap(np.full((100, 100), FREE, np.int8), 0.1, (0.0, 0.0))
    zone = np.array([(4.51, -5), (5.49, -5), (5.49, 6.99), (4.51, 6.99)])
    route, _ = route_on(floor, (1.5, 3), (8.5, 3), AStar(), radius=0, zones=[zone])
    np.testing.assert_allclose(route, [(1.5, 3), (4.45, 7.05), (5.55, 7.05), (8.5, 3)])
