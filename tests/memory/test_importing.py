import json
from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pytest
from typer.testing import CliRunner

from assistant.cli.main import app
from memory.exporting import export
from memory.importing import import_map, import_recording
from memory.observer import Observer
from robot.errors import BadInput
from robot.mapping.floor_map import OCCUPIED
from robot.recordings.formats import open_source
from robot.recordings.map_files import read_map, write_map
from robot.recordings.recording import CameraOptions
from tests.support.floors import flat
from tests.support.recordings import LENS, ROOM, carmen_text, drive, write_tum


def import_tum(memory, folder, **more):
    blind = Observer(memory, SimpleNamespace(labels=(), detect=lambda image: []))
    return import_recording(memory, open_source(folder, CameraOptions(astuple(LENS)[:4])), blind, **more)


def contents(memory):
    with memory.store.transaction() as db:
        return list(db.iterdump())


def errand(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def test_a_log_goes_in_and_its_trajectory_and_walls_come_out(tmp_path):
    (tmp_path / "run.clf").write_text(carmen_text()[:-300])
    result = errand("import", tmp_path / "run.clf", "--memory", tmp_path / "m", "--json")
    assert json.loads(result.stdout)["scans"] == 11
    assert "Skipped 1 line" in result.stderr
    assert "Importing" in result.stderr
    for what, name in (("trajectory", "out.txt"), ("map", "out.yaml")):
        assert errand("export", what, tmp_path / name, "--memory", tmp_path / "m").exit_code == 0
    expected = [(stamp, pose.x, pose.y) for stamp, pose in drive(11)]
    assert np.abs(np.loadtxt(tmp_path / "out.txt")[:, :3] - expected).max() < 0.04
    floor = read_map(tmp_path / "out.yaml")
    walls = floor.centre_of(np.argwhere(floor.cells == OCCUPIED))
    assert len(walls) > 100
    assert np.abs(walls[:, None] - ROOM[:, :2]).min(axis=(1, 2)).max() < 0.1


def test_a_posed_recording_keeps_its_frame(memory, tmp_path):
    assert import_tum(memory, write_tum(tmp_path / "tum")).frames == 12
    export(memory, "trajectory", tmp_path / "out.txt")
    assert (
        np.abs(np.loadtxt(tmp_path / "out.txt") - np.loadtxt(tmp_path / "tum/groundtruth.txt")).max() < 1e-4
    )
    export(memory, "cloud", tmp_path / "out.ply")
    body = (tmp_path / "out.ply").read_bytes().split(b"end_header\n")[1]
    points = np.frombuffer(body, "<f4").reshape(-1, 7)[:, :3]
    assert np.abs(points[:, None] - ROOM).min(axis=(1, 2)).max() < 0.03


def test_a_failed_import_leaves_memory_as_it_was(memory, tmp_path):
    def interrupt(share):
        if share > 0.8:
            assert len(memory.keyframes)
            raise KeyboardInterrupt

    before = contents(memory)
    with pytest.raises(KeyboardInterrupt):
        import_tum(memory, write_tum(tmp_path / "good"), progress=interrupt)
    with pytest.raises(BadInput, match="depth scale"):
        import_tum(memory, write_tum(tmp_path / "bad", depth_scale=1000))
    assert contents(memory) == before
    assert import_tum(memory, tmp_path / "good").frames == 12


def test_a_recording_goes_in_once_whatever_it_is_called(memory, tmp_path):
    import_tum(memory, write_tum(tmp_path / "first"))
    before = contents(memory)
    assert import_tum(memory, write_tum(tmp_path / "copy")).repeated
    assert contents(memory) == before


def test_a_longer_recording_that_starts_alike_is_new(tmp_path):
    def imported(count):
        (tmp_path / "run.clf").write_text(carmen_text(count)[:-300])
        return errand("import", tmp_path / "run.clf", "--memory", tmp_path / "m")

    imported(8)
    assert "already in" in imported(8).stdout
    longer = imported(12)
    assert "Imported 11 scans" in longer.stdout
    assert "Skipped 1 line" in longer.stderr


def test_a_map_goes_in_and_its_rooms_come_out(tmp_path):
    write_map(flat(), tmp_path / "flat.yaml", tmp_path / "flat.pgm")
    assert "3 rooms" in errand("import", tmp_path / "flat.yaml", "--memory", tmp_path / "m").stdout
    errand("export", "rooms", tmp_path / "rooms.json", "--memory", tmp_path / "m")
    rooms = {
        room["name"]: np.array(room["polygon"]) for room in json.loads((tmp_path / "rooms.json").read_text())
    }
    assert [*rooms["hallway"].min(axis=0), *rooms["hallway"].max(axis=0)] == pytest.approx(
        [0, 4.1, 9, 5.5], abs=0.12
    )
    result = errand("export", "map", tmp_path / "again", "--memory", tmp_path / "m", "--json")
    assert str(tmp_path / "again.pgm") in json.loads(result.stdout)["files"]
    assert (tmp_path / "again.pgm").read_bytes() == (tmp_path / "flat.pgm").read_bytes()


def test_a_failed_export_spoils_no_file(memory, tmp_path):
    import_map(memory, flat())
    (tmp_path / "out.txt").write_text("precious")
    for what, file, named in (
        ("trajectory", tmp_path / "out.txt", "no trajectory"),
        ("pictures", tmp_path / "out.txt", "objects, rooms, trajectory, map, cloud"),
        ("rooms", memory.store.path, "memory itself"),
        ("rooms", tmp_path / "out.txt" / "rooms.json", "Cannot write"),
        ("rooms", tmp_path, "folder"),
    ):
        with pytest.raises(BadInput, match=named):
            export(memory, what, file)
    assert (tmp_path / "out.txt").read_text() == "precious"


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["import", "nowhere"], "There is no nowhere"),
        (["import", "."], "holds no recording"),
        (["import", ".", "--intrinsics", "1,2,3"], "four numbers"),
        (["import", ".", "--depth-scale", "nan"], "positive number"),
        (["export", "objects", "out.json"], "no memory"),
    ],
)
def test_a_bad_command_makes_no_memory(tmp_path, monkeypatch, words, named):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadInput, match=named):
        errand(*words, "--memory", "m")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_real_desk_has_a_keyboard_and_no_toilet(datasets, tmp_path):
    errand("import", datasets / "rgbd_dataset_freiburg1_rpy", "--memory", tmp_path)
    asked = errand(
        "do",
        "where is the keyboard?",
        "where is the toilet?",
        "--robot",
        "none",
        "--json",
        "--memory",
        tmp_path,
    )
    keyboard, toilet = map(json.loads, asked.stdout.splitlines())
    assert 0.7 < keyboard["objects"][0]["position"][2] < 0.9  # it lies on a desk
    assert not toilet["objects"]
    assert "not seen" in toilet["reply"]
