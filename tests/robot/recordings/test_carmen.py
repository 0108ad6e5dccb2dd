import bz2
import gzip
from dataclasses import astuple

import numpy as np
import pytest

from robot.errors import BadInput
from robot.recordings.formats import open_source
from tests.support.recordings import ROOM, carmen_text, drive

SAVED = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "marked": lambda text: text.encode("utf-8-sig"),
    "tabs": lambda text: text.replace(" ", "\t").rstrip().encode(),
    "decimal commas": lambda text: text.replace(".", ",").encode(),
}


def read(tmp_path, data):
    (tmp_path / "run.log").write_bytes(data if isinstance(data, bytes) else data.encode())
    log = open_source(tmp_path / "run.log")
    return list(log), " ".join(log.remarks.sentences())


@pytest.mark.parametrize("form", SAVED)
def test_beams_land_on_the_walls_however_the_log_was_saved(tmp_path, form):
    observations, remarks = read(tmp_path, SAVED[form](carmen_text()))
    assert not remarks
    for seen, (stamp, pose) in zip(observations, drive(), strict=True):
        assert (seen.stamp, *astuple(seen.odometry)) == pytest.approx((stamp, *astuple(pose)), abs=1e-5)
        hits = pose.apply(seen.scan.points())
        assert len(hits) == 180
        assert np.abs(hits[:, None] - ROOM[:, :2]).min(axis=(1, 2)).max() < 0.01


def test_a_cut_line_is_skipped_and_named(tmp_path):
    observations, remarks = read(tmp_path, carmen_text()[:-300])
    assert len(observations) == 11
    assert remarks == "Skipped 1 line cut short or damaged (line 26)."


def test_a_cut_archive_gives_its_start(tmp_path):
    packed = gzip.compress(carmen_text(20).encode() * 10, 0)
    observations, remarks = read(tmp_path, packed[: len(packed) // 2])
    assert 80 < len(observations) <= 100
    assert "cut short" in remarks


def test_nan_and_no_return_are_not_obstacles(tmp_path):
    [seen], remarks = read(tmp_path, "FLASER 4 nan 81.91 2.0 0 1 0 0 1 0 0 5.0 host 5.0\n")
    assert seen.scan.points() == pytest.approx(np.array([[2.0, 0.0]]))
    assert "NaN" in remarks


def test_stamps_that_run_backwards_keep_the_files_order(tmp_path):
    observations, remarks = read(
        tmp_path, "".join(f"FLASER 2 1 1 0 0 0 0 0 0 {t} host 0\n" for t in (5, 7, 6))
    )
    assert [(seen.stamp, seen.odometry) for seen in observations] == [(5, None), (7, None), (6, None)]
    assert "backwards" in remarks


def test_a_sweep_logged_in_two_forms_is_read_once_with_its_mount(tmp_path):
    [seen], _ = read(
        tmp_path,
        "FLASER 3 1 2 3 1.2 0 0 1 0 0 5.0 host 5.0\n"
        "ROBOTLASER1 0 -1.0 2.0 1.0 8.0 0.01 0 3 1 2 8.0 0 1.2 0 0 1 0 0 0 0 0 0 0 5.0 host 5.0\n",
    )
    assert seen.scan.angles.tolist() == [-1, 0, 1]
    assert seen.scan.points()[1:] == pytest.approx(np.array([[2.2, 0.0]]))


@pytest.mark.parametrize(
    ("data", "named"), [(b"", "empty"), (b"hello\n", "not a bag"), (b"1" * 2_000_000, "limit")], ids="abc"
)
def test_what_is_no_log_is_refused(tmp_path, data, named):
    with pytest.raises(BadInput, match=named):
        read(tmp_path, data)
