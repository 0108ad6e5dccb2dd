import math
from copy import deepcopy

import numpy as np
import pytest

from robot.geometry import Pose
from robot.mapping import visual_search
from robot.mapping.feature_matching import Alignment
from robot.mapping.mapper import Mapper
from robot.mapping.uncertainty import spread
from tests.support.box_world import FLAT, Rover, box, room

SENSORS = {"laser": {}, "camera": {"laser": False, "camera": True}}


def look_round(rover):
    for _ in range(8):
        rover.tick(look=(0.0, -0.4) if rover.camera else None)
        camera, rover.camera = rover.camera, False
        rover.turn(math.tau / 8)
        rover.camera = camera


@pytest.fixture(scope="module")
def atlases():
    made = {}
    for name, sensors in SENSORS.items():
        rover = Rover(**sensors)
        rover.mapper = Mapper(rover.spec)
        look_round(rover)
        rover.drive((5, 0))
        look_round(rover)
        made[name] = rover.mapper.atlas
    return made


def reopened(atlas, sensors, at, boxes=FLAT, left_at=None):
    rover = Rover(boxes, at, **SENSORS[sensors])
    rover.mapper = Mapper(rover.spec, deepcopy(atlas), (left_at or Pose()).matrix())
    return rover


def assert_found(rover):
    assert not rover.mapper.lost
    shift, turn = rover.error()
    assert shift < 0.1
    assert turn < 2


@pytest.mark.parametrize(
    ("made_by", "sensors"), [("laser", "laser"), ("camera", "camera"), ("laser", "camera")]
)
@pytest.mark.parametrize("start", [Pose(4.8, -0.6, 2.0), Pose(0.4, 0.5, -1.0)])
def test_started_anywhere_the_robot_finds_itself(atlases, made_by, sensors, start):
    rover = reopened(atlases[made_by], sensors, start)
    assert rover.mapper.lost
    look_round(rover)
    assert_found(rover)


def test_the_pose_comes_from_the_most_precise_view_and_not_the_one_with_most_corners(atlases, monkeypatch):
    atlas = atlases["camera"]
    anchor, features = atlas.keyviews[0]
    search = visual_search.VisualSearch(atlas)
    monkeypatch.setattr(visual_search, "most_alike", lambda *arguments: [0])

    def found_after(pose, covariance, inliers):
        alignment = Alignment(pose.matrix(), covariance, inliers)
        monkeypatch.setattr(visual_search, "align", lambda *arguments, planar: alignment)
        search.vote(features, np.eye(4), planar=True)
        return search.find(np.eye(4), [])

    for _ in range(2):
        assert found_after(Pose(0, 0.2, 0.09), spread(0.2, 0.07), 60) is None
    assert found_after(Pose(), spread(0.03, 0.015), 30) == pytest.approx(atlas.graph.poses[anchor])


def test_new_furniture_does_not_keep_it_lost(atlases):
    rover = reopened(atlases["laser"], "laser", Pose(0.4, 0.5, -1.0), [*FLAT, box(-1.5, -1.5, -0.4, -0.9)])
    rover.tick()
    assert_found(rover)


@pytest.mark.parametrize("sensors", SENSORS)
def test_a_kidnap_is_noticed_and_leaves_no_mark_on_the_map(atlases, sensors):
    rover = reopened(atlases[sensors], sensors, Pose())
    look_round(rover)
    before = rover.mapper.floor_map().cells
    rover.truth = Pose(5.2, -0.7, 2.2)
    look_round(rover)
    assert_found(rover)
    assert np.count_nonzero(rover.mapper.floor_map().cells > 0) == pytest.approx(
        np.count_nonzero(before > 0), rel=0.15
    )


def test_a_kidnap_into_a_smaller_room_that_shares_a_corner_is_noticed(atlases):
    rover = reopened(atlases["laser"], "laser", Pose())
    rover.wait(40)
    rover.boxes = [*FLAT, box(0.9, -2.02, 1.0, 2.52)]
    rover.truth = Pose(-0.5, -0.4, 0.4)
    lost = [rover.tick() and rover.mapper.lost for _ in range(4)]
    assert any(lost)


def test_someone_in_front_of_the_camera_is_no_kidnap(atlases):
    rover = reopened(atlases["camera"], "camera", Pose())
    look_round(rover)
    rover.boxes.append(box(0.5, -0.6, 0.8, 0.6))
    for _ in range(8):
        assert rover.mapper.place(rover.tick(look=(0.0, -0.4)).frame) is not None


@pytest.mark.parametrize("sensors", SENSORS)
def test_in_a_strange_room_it_stays_lost_moves_smoothly_and_writes_nothing(atlases, sensors):
    start = Pose(50, 50, 1.0)
    rover = reopened(atlases[sensors], sensors, start, [*room(48.5, 47, 53, 52), box(51.5, 48, 52, 49)])
    before = rover.mapper.floor_map()
    look_round(rover)
    rover.drive((51, 50))
    assert rover.mapper.lost
    assert rover.mapper.place(rover.tick(look=(0.0, -0.4)).frame) is None
    assert rover.mapper.pose.distance_to(start.between(rover.truth).xy) < 0.05
    assert rover.mapper.floor_map() is before
    assert len(rover.mapper.atlas.graph) == len(atlases[sensors].graph)


def test_in_a_symmetric_room_it_trusts_where_it_was_left_but_never_guesses():
    bare = room(-2.02, -1.52, 2.02, 1.52)
    rover = Rover(bare)
    rover.mapper = Mapper(rover.spec)
    rover.tick()
    rover.drive((1, 0.5))
    left = reopened(rover.mapper.atlas, "laser", rover.truth, bare, left_at=rover.truth)
    left.tick()
    assert_found(left)
    moved = reopened(rover.mapper.atlas, "laser", Pose(0.5, -0.8, 1.0), bare, left_at=rover.truth)
    look_round(moved)
    assert moved.mapper.lost
