import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.laser_slam import mapped, relation_errors
from robot.geometry import Pose
from robot.mapping.floor_map import FREE, OCCUPIED
from robot.mapping.mapper import Mapper
from robot.recordings.carmen import CarmenLog
from tests.support.box_world import Rover, box, cells_in, room


@pytest.fixture(scope="module")
def log():
    rover = Rover(drift=0.08)
    rover.tick()
    rover.drive((5, 0), (5, -1), (2, 0.2), (0, 0))
    return rover.log


def worst_error(log, observations):
    _, poses, _ = mapped(observations)
    return np.linalg.norm(poses[:, :2, 3] - [truth.xy for _, truth in log], axis=1).max()


def nan_ranges(index, observation):
    ranges = observation.scan.ranges.copy()
    ranges[:: 1 if index % 20 == 10 else 3] = np.nan
    return replace(observation, scan=replace(observation.scan, ranges=ranges))


def stamps_out_of_order(index, observation):
    stamp = observation.stamp - 5 * (index % 7 == 3)
    return replace(observation, stamp=stamp, scan=replace(observation.scan, stamp=stamp))


def stamps_all_equal(_, observation):
    return replace(observation, stamp=1.0, scan=replace(observation.scan, stamp=1.0))


def no_odometry(_, observation):
    return replace(observation, odometry=None)


def nan_odometry(index, observation):
    return replace(observation, odometry=Pose(math.nan)) if index % 9 == 4 else observation


def odometry_reset(index, observation):
    return replace(observation, odometry=Pose(40, 9, 2) @ observation.odometry) if index > 30 else observation


@pytest.mark.parametrize(
    "damage", [nan_ranges, stamps_out_of_order, stamps_all_equal, no_odometry, nan_odometry, odometry_reset]
)
def test_every_scan_of_a_damaged_log_gets_its_true_pose(log, damage):
    assert worst_error(log, [damage(n, observation) for n, (observation, _) in enumerate(log)]) < 0.1


def test_odometry_that_stalls_and_catches_up_is_not_counted_twice(log):
    quick = log[::2]
    observations = [observation for observation, _ in quick]
    observations[10:14] = [replace(o, odometry=observations[9].odometry) for o in observations[10:14]]
    assert worst_error(quick, observations) < 0.05


def test_known_poses_are_kept_as_given(log):
    frame = Pose(3, 4, 0.5)
    _, poses, floor = mapped(replace(o, known_pose=(frame @ truth).matrix()) for o, truth in log)
    assert poses == pytest.approx(np.array([(frame @ truth).matrix() for _, truth in log]), abs=1e-5)
    assert (cells_in(floor, 2.5, 3.5, 3.5, 4.5) == FREE).all()


def test_the_same_log_gives_the_same_result(log):
    first, second = (mapped(observation for observation, _ in log) for _ in range(2))
    assert np.array_equal(first[1], second[1])
    assert np.array_equal(first[2].cells, second[2].cells)


def test_a_late_frame_is_placed_where_it_was_taken():
    rover = Rover()
    rover.mapper = Mapper(rover.spec)
    rover.wait(1)
    rover.turn(0.5)
    frame, truth = rover.frame(), rover.truth
    rover.turn(0.3)
    rover.mapper.update(replace(rover.tick(0.05), frame=frame))
    view = rover.mapper.place(frame)
    placed = rover.mapper.atlas.graph.poses[view.anchor] @ view.anchor_from_camera
    assert placed == pytest.approx(truth.matrix() @ frame.base_from_camera, abs=0.015)


def test_a_bare_corridor_is_as_long_as_the_wheels_say():
    rover = Rover(room(-30, -1, 30, 1))
    rover.mapper = Mapper(rover.spec)
    rover.tick()
    rover.drive((8, 0))
    rover.wait(30)
    assert rover.error()[0] < 0.2


def test_closing_a_loop_removes_drift_that_the_laser_could_not_see():
    landmarks = [box(-1, -1, -0.6, -0.3), box(1.2, -1, 1.9, -0.7), box(-1, 1.5, -0.7, 2.4)]
    rover = Rover([*room(-1, -1, 25, 4), box(1, 1, 23, 2), *landmarks])
    rover.mapper = Mapper(rover.spec)
    rover.tick()
    rover.drift = 0.06
    rover.drive((24, 0), (24, 3))
    rover.drift = -0.03
    rover.drive((5, 3))
    assert rover.error()[0] > 0.3
    rover.drive((0, 3), (0, 0), (3, 0))
    assert rover.error()[0] < 0.05
    end_wall = cells_in(rover.mapper.floor_map(), -2.5, 2.6, 0.5, 3.6) == OCCUPIED
    assert end_wall.any(axis=0).sum() <= 3


@pytest.mark.slow
def test_the_first_loop_of_the_intel_lab(datasets):
    scans = [
        observation
        for _, observation in zip(range(2400), CarmenLog(datasets / "laser/intel.clf.bz2"), strict=False)
    ]
    stamps, poses, _ = mapped(scans)
    relations = np.loadtxt(datasets / "laser/intel.relations")
    relations = relations[relations[:, :2].max(axis=1) < stamps[-1]]
    assert np.ptp(relations[:, :2], axis=1).max() > 300
    assert relation_errors(stamps, poses, relations)[:, 0].mean() < 0.035
