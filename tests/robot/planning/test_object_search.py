import math

import numpy as np
import pytest

from robot.mapping.floor_map import FREE, FloorMap
from robot.planning.object_search import PomdpSearch
from robot.planning.search_tour import TourSearch
from robot.planning.value_map import ValueMap
from robot.planning.viewpoints import Lead
from tests.support.floors import flat
from tests.support.situations import FIELD, situation_at

HALL = (4.1, 4.8)
WEST, EAST = (1.0, 3.5), (7.5, 3.2)


class Hints:
    """Each target is likely on one side of the flat, -1 for the west, or has been located, 0."""

    here = HALL

    def __init__(self, *sides, views=()):
        self.sides, self.views, self.reaches = sides, list(views), [3.0] * len(sides)

    def position(self):
        return self.here

    def likelihoods(self, floor):
        x, y = np.moveaxis(floor.centre_of(np.moveaxis(np.indices(floor.cells.shape), 0, -1)), -1, 0)
        return np.array(
            [np.where((side * (x - 4) > 0) & (y < 4), 3, 0.05) * abs(side) for side in self.sides]
        )

    def overlooked(self, floor, reach):
        return np.zeros(floor.cells.shape, bool)

    def similarities(self):
        return self.views


def test_the_value_map_follows_the_papers_equations():
    floor = FloorMap(np.full((200, 200), FREE, np.int8), 0.05, (0.0, 0.0))
    value_map, spot = ValueMap(floor, 2, FIELD), tuple(floor.cell_of(np.array([8.025, 5.025])))
    value_map.update(np.array([5.025, 5.025, 0]), np.array([0.2, 0.6]))
    assert value_map.confidence[spot] == pytest.approx(1, abs=1e-3)
    # A quarter of the field off the axis, the confidence is a half.
    value_map.update(np.array([5.025, 5.025, FIELD / 4]), np.array([0.8, 0.0]))
    assert value_map.values[:, *spot] == pytest.approx([0.4, 0.4], abs=1e-3)
    assert value_map.confidence[spot] == pytest.approx(1.25 / 1.5, abs=1e-3)
    assert value_map.decay()[spot] == pytest.approx(1 / (1 + math.exp(2 - 3)))
    assert value_map.shared()[0, 0] == 0 and value_map.shared().max() == 1


@pytest.mark.parametrize("side", [-1, 1])
def test_the_tour_goes_to_the_likely_room(side):
    strategy = TourSearch(Hints(side))
    x, y = strategy.choose(situation_at(flat(), [HALL], strategy)).point
    assert side * (x - 4) > 0 and y < 4.5


@pytest.mark.parametrize("kind", [TourSearch, PomdpSearch])
@pytest.mark.parametrize("side", [-1, 1])
def test_image_text_similarity_draws_the_search(kind, side):
    views = [
        (np.array([4.1, 4.8, heading]), np.array([0.25 + 0.1 * side * math.cos(heading)]))
        for heading in (0, math.pi)
    ]
    hints = Hints(1, views=views)
    hints.likelihoods = lambda floor: np.ones((1, *floor.cells.shape))
    strategy, corridor = kind(hints), flat({"hall": (-4, 4.1, 12.2, 5.5)}, [], [])
    assert side * (strategy.choose(situation_at(corridor, [HALL], strategy)).point[0] - 4.1) > 0


def test_a_thing_seen_far_off_waits_until_the_likely_room_next_door_is_searched():
    strategy = TourSearch(Hints(-1, 0))
    far, near = (Lead(1, np.array(point), 1.0) for point in ((7.8, 0.6), (3.9, 4.8)))
    assert strategy.choose(situation_at(flat(), [HALL], strategy, [far])).lead is None
    assert strategy.choose(situation_at(flat(), [HALL], strategy, [far, near])).lead == 1


@pytest.mark.parametrize("kind", [TourSearch, PomdpSearch])
def test_a_search_for_what_is_not_there_sees_the_likely_room_and_ends(kind):
    hints = Hints(1)
    floor, strategy, stops = flat(), kind(hints), [HALL]
    while viewpoint := strategy.choose(situation := situation_at(floor, stops, strategy)):
        stops.append(viewpoint.point)
        hints.here = viewpoint.point
        assert len(stops) < 30
    seen = situation.sight.seen_from(situation.cameras, FIELD)
    assert floor.sample(seen, np.array([EAST, (7.5, 0.5), (5, 0.5)]), False).all()


def test_a_likely_room_is_worth_a_look_from_a_second_place_but_not_from_the_same():
    hints, floor, spot = Hints(1), flat(), np.array([6.5, 3.2])
    strategy, first, second = TourSearch(hints), (5.2, 3.2), (7.7, 3.2)

    def worth(here, stops):
        hints.here = here
        return floor.sample(situation_at(floor, stops, strategy).worth, spot, -1)

    assert worth(first, [first]) == 0
    away = (0.5, 4.8)
    assert worth(away, [away]) > worth(away, [first]) > worth(away, [first, second]) > 0


@pytest.mark.parametrize("side", [-1, 1])
def test_it_stands_by_a_thing_on_the_side_of_the_next_stop(side):
    hints, hall = Hints(0, 0), flat({"hall": (-4, 1, 12.2, 5.5)}, [], [])
    spots = np.array([(3.4, 2.55), (4.1, 2.6), (4.8, 2.55)])
    leads = [Lead(0, spots[1], 1.0, spots), Lead(1, np.array([4.1 + 7 * side, 2.5]), 1.0)]
    strategy = TourSearch(hints)
    choice = strategy.choose(situation_at(hall, [HALL], strategy, leads))
    assert choice.lead == 0 and tuple(choice.point) == tuple(spots[1 + side])
