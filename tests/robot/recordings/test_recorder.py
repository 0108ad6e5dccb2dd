from dataclasses import astuple, replace
from types import SimpleNamespace

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from robot.errors import BadInput
from robot.geometry import Pose
from robot.recordings.formats import open_source
from robot.recordings.recorder import Recorder
from robot.sensors import DepthCamera, Observation, RightImage
from tests.support.recordings import LENS, START, camera_mount, drive, frame_at, scan_at


def record(path, change=lambda frame: frame):
    run = [
        Observation(stamp - START, pose, scan_at(stamp - START, pose, Pose(0.1)), change(frame))
        for step, (stamp, pose) in enumerate(drive(5))
        for frame in [frame_at(stamp - START, pose, camera_mount(down=step / 10))]
    ]
    twice = iter([observation for observation in run for _ in range(2)])
    recorder = Recorder(
        SimpleNamespace(observe=lambda camera: next(twice), close=lambda: None, arm="arm"), path
    )
    for _ in range(10):
        recorder.observe(camera=True)
    assert recorder.arm == "arm"
    recorder.close()
    return run


def test_a_run_replays_as_it_was_seen(tmp_path):
    run = record(tmp_path / "run.mcap")
    for seen, real in zip(open_source(tmp_path / "run.mcap"), run, strict=True):
        assert astuple(seen.odometry) == pytest.approx(astuple(real.odometry))
        assert seen.scan.points() == pytest.approx(real.scan.points(), abs=1e-4)
        assert np.allclose(seen.frame.base_from_camera, real.frame.base_from_camera)
        assert np.abs(seen.frame.depth - real.frame.depth).max() < 1e-3
        assert np.abs(seen.frame.colour.astype(int) - real.frame.colour).max() <= 2


def test_calibration_survives(tmp_path):
    own = DepthCamera(replace(LENS, fx=110.0), Pose(0.03).matrix())
    record(tmp_path / "depth.mcap", lambda frame: replace(frame, depth_camera=own))
    seen = next(iter(open_source(tmp_path / "depth.mcap"))).frame.depth_camera
    assert seen.intrinsics == own.intrinsics
    assert np.allclose(seen.colour_from_depth, own.colour_from_depth)
    record(
        tmp_path / "pair.mcap",
        lambda frame: replace(frame, depth=None, right=RightImage(frame.colour, 0.12, 3)),
    )
    right = next(iter(open_source(tmp_path / "pair.mcap"))).frame.right
    assert (right.baseline, right.disparity_offset) == pytest.approx((0.12, 3))


def test_another_library_reads_the_file_by_its_own_definitions(tmp_path):
    record(tmp_path / "run.mcap")
    with AnyReader([tmp_path / "run.mcap"]) as reader:
        messages = [
            (link.topic, reader.deserialize(data, link.msgtype)) for link, _, data in reader.messages()
        ]
    assert [len(message.ranges) for topic, message in messages if topic == "/scan"] == [180] * 5


def test_an_earlier_recording_is_not_overwritten(tmp_path):
    (tmp_path / "run.mcap").write_text("precious")
    with pytest.raises(BadInput, match="already exists"):
        record(tmp_path / "run.mcap")
    assert (tmp_path / "run.mcap").read_text() == "precious"
