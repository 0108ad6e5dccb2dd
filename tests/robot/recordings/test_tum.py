from dataclasses import astuple

import numpy as np
import pytest

from robot.errors import BadInput
from robot.geometry import Pose
from robot.recordings.depth_scale import DepthScaleCheck
from robot.recordings.formats import open_source
from robot.recordings.recording import CameraOptions
from robot.recordings.timeline import PoseTimeline, pose_sample
from tests.support.recordings import LENS, camera_mount, drive, frame_at, write_tum


def read(folder, depth_scale=None):
    recording = open_source(folder, CameraOptions(astuple(LENS)[:4], depth_scale))
    check, observations = DepthScaleCheck(recording), list(recording)
    for observation in observations:
        check.see(observation)
    check.finish()
    return observations, " ".join(recording.remarks.sentences())


def test_streams_pair_by_time_and_not_by_line(tmp_path):
    write_tum(tmp_path)
    lines = (tmp_path / "depth.txt").read_text().replace("/", "\\").splitlines()
    (tmp_path / "depth.txt").write_text("\r\n".join(reversed(lines[2:])), "utf-16")
    observations, remarks = read(tmp_path)
    assert "Skipped 1 frame with no depth" in remarks
    for seen, (stamp, pose) in zip(observations, drive()[1:], strict=True):
        assert np.abs(seen.frame.depth - frame_at(stamp, pose).depth).max() < 1e-3
        assert np.allclose(
            seen.known_pose @ seen.frame.base_from_camera, pose.matrix() @ camera_mount(), atol=1e-4
        )


def test_missing_and_damaged_pictures_are_skipped_and_named(tmp_path):
    write_tum(tmp_path)
    gone, cut = sorted((tmp_path / "rgb").iterdir())[2], sorted((tmp_path / "depth").iterdir())[5]
    gone.unlink()
    cut.write_bytes(cut.read_bytes()[:200])
    observations, remarks = read(tmp_path)
    assert len(observations) == 10
    assert "Skipped 2 frames" in remarks
    assert gone.name in remarks


def test_without_ground_truth_there_are_no_poses(tmp_path):
    (write_tum(tmp_path) / "groundtruth.txt").unlink()
    assert [seen.known_pose for seen in read(tmp_path)[0]] == [None] * 12


def test_ground_truth_of_another_time_is_refused(tmp_path):
    (write_tum(tmp_path) / "groundtruth.txt").write_text("5.0 0 0 0 0 0 0 1\n")
    with pytest.raises(BadInput, match="no pose"):
        read(tmp_path)


def test_an_unknown_camera_asks_for_its_intrinsics(tmp_path):
    with pytest.raises(BadInput, match="--intrinsics"):
        list(open_source(write_tum(tmp_path)))


@pytest.mark.parametrize(("written", "given"), [(1000, None), (5000, 1000)])
def test_a_wrong_depth_scale_is_caught_by_parallax(tmp_path, written, given):
    write_tum(tmp_path, depth_scale=written)
    with pytest.raises(BadInput, match=f"try --depth-scale {written}"):
        read(tmp_path, given)
    assert read(tmp_path, written)[1] == ""


@pytest.mark.parametrize(("written", "given"), [(1000, None), (5000, 1)])
def test_a_wrong_depth_scale_is_caught_by_range_with_no_poses(tmp_path, written, given):
    (write_tum(tmp_path, depth_scale=written) / "groundtruth.txt").unlink()
    with pytest.raises(BadInput, match="depth scale"):
        read(tmp_path, given)


def test_the_real_desk_names_its_own_camera(datasets):
    first = next(iter(open_source(datasets / "rgbd_dataset_freiburg1_rpy")))
    assert astuple(first.frame.intrinsics) == (517.3, 516.5, 318.6, 255.3, 640, 480)


def test_poses_interpolate_the_short_way_round_and_not_across_gaps():
    timeline = PoseTimeline(max_gap=1.0)
    for stamp, pose in ((1.0, Pose(2, 0, -3.0)), (0.0, Pose(0, 0, 3.0)), (9.0, Pose())):
        timeline.add(stamp, pose_sample(pose.matrix()))
    assert np.allclose(timeline.at(0.5), Pose(1, 0, np.pi).matrix())
    assert timeline.at(5.0) is None
