from dataclasses import replace

import numpy as np
import pytest

from benchmarks.laser_slam import mapped
from robot.geometry import BODY_FROM_OPTICAL, Pose, invert
from robot.mapping.depth_layer import FLOOR, ODDS, DepthImage, DepthLayer
from robot.mapping.floor_map import FREE
from robot.mapping.mapper import Mapper
from robot.mapping.uncertainty import from_vector
from robot.sensors import Frame, Observation
from tests.support.box_world import FLAT, LENS, Rover, box, cells_in, head, photograph, room


def handheld(count=24):
    """Observations from a camera that sways and turns, and its true poses."""
    truths = [
        from_vector(np.array([0.2 * np.sin(n / 3), 0.5, 0, 0.04 * n, 0.02 * n, 1.3 + 0.1 * np.sin(n / 2)]))
        for n in range(count)
    ]
    for n, truth in enumerate(truths):
        truth[:3, :3] = Pose(yaw=0.07 * n).matrix()[:3, :3] @ truth[:3, :3]
    pictures = [photograph(FLAT, truth @ BODY_FROM_OPTICAL) for truth in truths]
    frames = [Frame(n, colour, LENS, BODY_FROM_OPTICAL, depth) for n, (colour, depth) in enumerate(pictures)]
    return [Observation(frame.stamp, frame=frame) for frame in frames], np.array(truths)


def test_the_camera_corrects_drifting_and_slipping_wheels():
    rover = Rover(laser=False, camera=True, drift=0.06, depth_noise=0.004)
    rover.mapper = Mapper(rover.spec)
    rover.tick()
    rover.drive((1.5, 0))
    rover.odometry @= Pose(0.05, 0, 0.2)
    rover.drive((5, 0), (5, -1))
    shift, turn = rover.error()
    assert shift < 0.08
    assert turn < 2


def test_a_blank_picture_with_no_depth_leaves_the_wheels_in_charge():
    rover = Rover(laser=False)
    mapper = Mapper(rover.spec)
    for _ in range(3):
        observation = rover.tick(0.3, look=(0.0, -0.4))
        frame = replace(
            observation.frame, colour=observation.frame.colour * 0, depth=observation.frame.depth * np.nan
        )
        mapper.update(replace(observation, frame=frame))
    assert mapper.pose.x == pytest.approx(0.6)
    assert mapper.place(frame) is not None


def test_a_loop_is_closed_by_sight_after_a_stretch_in_the_dark():
    rover = Rover([*room(-2, -1.5, 6, 4), box(1, 1, 3, 1.5)], laser=False, camera=True)
    rover.mapper = Mapper(rover.spec)
    rover.tick()
    rover.drive((2, 0))
    rover.camera, rover.drift = False, 0.01
    rover.drive((4, 0), (4, 3), (-1, 3), (-1, 0), (0, 0))
    assert rover.error()[0] > 0.15
    rover.camera = True
    rover.drive((2, 0))
    assert rover.error()[0] < 0.05
    assert any(edge.loop for edge in rover.mapper.atlas.graph.edges)


def test_a_handheld_recording_is_tracked_and_levelled_with_the_floor_at_zero():
    observations, truths = handheld()
    blurred = observations[10].frame
    observations[10] = replace(observations[10], frame=replace(blurred, colour=blurred.colour * 0))
    _, poses, floor = mapped(observations)
    errors = np.abs(poses - invert(Pose.from_matrix(truths[0]).matrix()) @ truths).max(axis=(1, 2))
    assert np.delete(errors, 10).max() < 0.04
    assert (cells_in(floor, 1.6, -0.3, 2.4, 0.3) == FREE).all()


def test_a_handheld_frame_that_matches_nothing_is_not_placed():
    observations, _ = handheld(2)
    mapper = Mapper()
    dark = replace(observations[1].frame, colour=observations[1].frame.colour * 0)
    mapper.update(observations[0])
    mapper.update(Observation(1, frame=dark))
    assert mapper.place(observations[0].frame) is not None
    assert mapper.place(dark) is None


def test_a_second_handheld_recording_joins_the_first(memory):
    observations, truths = handheld()
    posed = [replace(o, known_pose=truth) for o, truth in zip(observations[:14], truths, strict=False)]
    for recording in (posed, observations[:7:-1]):
        mapper = memory.maps.open_mapper(None)
        for observation in recording:
            mapper.update(observation)
        mapper.finish()
        memory.maps.save(mapper)
    stamps, poses = memory.maps.trajectory()
    assert len(stamps) == 30
    assert poses == pytest.approx(truths[stamps.astype(int)], abs=0.05)


def test_clutter_and_floor_move_with_their_anchor():
    frame = Rover([box(1.5, -0.2, 1.9, 0.2, top=0.3)]).frame()
    layer = DepthLayer()
    layer.add(
        DepthImage.from_frame(frame), head(), 0, np.eye(4)[None], np.array([0, 0, 0.2, 1.2]), floor=True
    )
    floor = layer.cells[..., FLOOR].sum()
    layer.follow(Pose(5, 1, 0.6).matrix()[None])
    solid = (np.argwhere(layer.cells[..., ODDS] > 0)[:, ::-1] + 0.5) * 0.05 + layer.origin
    assert Pose(5, 1, 0.6).inverse().apply(solid).mean(axis=0) == pytest.approx([1.7, 0], abs=0.06)
    assert layer.cells[..., FLOOR].sum() == pytest.approx(floor, rel=0.05)
