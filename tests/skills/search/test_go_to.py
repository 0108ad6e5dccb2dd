"""Coming up to a thing, among props."""

import numpy as np

from robot.manipulation.boxes import Box
from robot.planning.arrival_poses import surest_points
from tests.support.robots import run
from tests.support.workbench import boxes, true, workbench
from tools.intents import Describe, NavigateTo


def plant(name, x, y):
    return boxes(name, "potted plant", (x, y, 0), [((0.35, 0.35, 1.0), (0, 0, 0))], colour=(0.1, 0.5, 0.1))


def gap_to(errand, name):
    thing, here = true(errand, name), errand.simulator.true_pose.xy
    return np.linalg.norm(np.clip(here, thing["min"][:2], thing["max"][:2]) - here)


def test_if_the_one_in_view_is_out_of_reach_it_goes_to_another(tmp_path):
    fence = boxes("fence", "", (0.55, 0, 0), [((0.1, 4.2, 0.5), (0, 0, 0))])
    screen = boxes("screen", "", (-1.05, 0.5, 0), [((1.1, 0.05, 1.8), (0, 0, 0))])
    with workbench(tmp_path, [fence, screen, plant("far", 2.15, 0), plant("near", -1.3, 0.9)]) as errand:
        run(errand, Describe(fresh=True))
        said = []
        assert run(errand, NavigateTo(target="the plant"), said.append).reply == "I am at the potted plant."
        assert any("looking for a way round" in step for step in said) and gap_to(errand, "near") < 1


def test_a_lamp_that_hangs_before_a_tall_thing_is_no_part_of_its_outline():
    front, lamp = (
        Box.upright(*box).lattice(0.05)
        for box in (((2, 0, 0.95), (0, 0.4, 0.95)), ((1, 0, 1.75), (0.2, 0.2, 0.1)))
    )
    points = np.vstack([front, lamp])
    assert surest_points(points, np.full(len(points), 2))[:, 0].min() == 2
