from benchmarks.large_home import home_with
from robot.simulation.building import build_scene
from robot.simulation.shell import build_shell

MOST_MATERIALS_DRAWN = 1000


def test_a_home_of_fifty_rooms_is_built_whole_and_can_be_drawn():
    home = home_with(wings=10, seed=1)
    assert len(build_shell(home).ceilings) == len(home.rooms) == 51
    assert len(build_scene(home).spec.materials) < MOST_MATERIALS_DRAWN
