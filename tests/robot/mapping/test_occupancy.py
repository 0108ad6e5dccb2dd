import numpy as np
import pytest

from robot.errors import BadInput
from robot.geometry import Pose
from robot.mapping.floor_map import FREE, OCCUPIED, UNKNOWN
from robot.mapping.mapper import Mapper
from robot.sensors import Observation
from tests.support.box_world import FLAT, Rover, box, cells_in

TABLE_TOP = box(1.2, -0.5, 2.0, 0.5, top=0.75, bottom=0.72)
SHOE = box(1.2, -0.1, 1.45, 0.1, top=0.1)
AHEAD = (0.0, -0.5)


def started(*extra, **options):
    rover = Rover([*FLAT, *extra], **options)
    rover.mapper = Mapper(rover.spec)
    rover.tick()
    return rover


def solid(rover, thing):
    return np.count_nonzero(cells_in(rover.mapper.floor_map(), *thing[:2], *thing[3:5]) == OCCUPIED)


def test_one_scan_gives_walls_and_floor_and_nothing_beyond():
    floor = started().mapper.floor_map()
    assert (cells_in(floor, -1, -1, 1, 1) == FREE).all()
    assert (cells_in(floor, -1, -2.1, 0.5, -1.95) == OCCUPIED).any(axis=0).mean() > 0.9
    assert (cells_in(floor, -1, -2.4, 0.5, -2.2) == UNKNOWN).all()


@pytest.mark.parametrize("thing", [TABLE_TOP, SHOE])
def test_what_only_the_camera_sees_outlasts_the_laser_and_clears_once_seen_gone(thing):
    rover = started(thing)
    rover.tick(look=AHEAD)
    seen = solid(rover, thing)
    assert seen > 0.6 * (thing[3] - thing[0]) * (thing[4] - thing[1]) / 0.05**2
    rover.wait(50)
    rover.tick(look=(0.0, -0.9))
    assert solid(rover, thing) >= seen
    assert (cells_in(rover.mapper.atlas.structure(), *thing[:2], *thing[3:5]) == FREE).all()
    rover.boxes.remove(thing)
    for _ in range(2):
        rover.tick(look=AHEAD)
    assert solid(rover, thing) == 0


def test_what_the_robot_can_pass_under_is_no_obstacle():
    shelf = box(1.5, -0.5, 2.0, 0.5, top=1.5, bottom=1.3)
    rover = started(shelf)
    rover.tick(look=(0.0, 0.0))
    assert solid(rover, shelf) == 0


def test_a_box_appears_and_clears_by_laser_while_the_robot_stands():
    crate = box(1.0, -0.2, 1.4, 0.2, top=0.5)
    rover = started()
    rover.wait(30)
    rover.boxes.append(crate)
    rover.wait(10)
    assert solid(rover, crate) >= 6
    rover.wait(30)
    rover.boxes.remove(crate)
    rover.wait(40)
    assert solid(rover, crate) == 0
    assert not rover.mapper.lost


@pytest.mark.parametrize("laser", [True, False])
def test_noisy_depth_leaves_the_floor_clean_and_the_door_open(laser):
    rover = started(laser=laser, camera=True, depth_noise=0.008, drift=0.02)
    rover.drive((4.5, 0), (1.0, 0))
    floor = rover.mapper.floor_map()
    assert (cells_in(floor, 1.0, -0.6, 2.6, 0.6) == FREE).all()
    assert (cells_in(floor, 2.6, -0.33, 3.5, 0.33) == FREE).all()
    assert (cells_in(floor, 2.9, 0.6, 3.2, 1.0) == OCCUPIED).any(axis=1).all()


def test_with_no_sensor_but_wheels_the_robots_track_is_free():
    rover = started(laser=False)
    rover.drive((2.5, 0))
    assert rover.error() == pytest.approx((0, 0), abs=1e-6)
    assert (cells_in(rover.mapper.floor_map(), 0, -0.1, 2.5, 0.1) == FREE).all()


def test_an_unchanged_map_is_not_composed_again():
    mapper = started().mapper
    assert mapper.floor_map() is mapper.floor_map()


def test_poses_in_the_wrong_unit_are_refused_before_the_grid_eats_all_memory():
    rover, mapper = Rover(), Mapper()
    mapper.update(Observation(0.0, scan=rover.scan(), known_pose=np.eye(4)))
    with pytest.raises(BadInput, match="in metres"):
        mapper.update(Observation(1.0, scan=rover.scan(), known_pose=Pose(5000, 5000).matrix()))
