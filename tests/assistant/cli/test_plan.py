import json
import sys

import numpy as np
import pytest
from PIL import Image

from assistant.cli.main import main
from robot.mapping.floor_map import FREE, OCCUPIED, FloorMap
from robot.recordings.map_files import write_map
from tests.support.plans import two_rooms


@pytest.fixture
def plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_map(two_rooms(), tmp_path / "map.yaml", tmp_path / "map.png")
    mask = FloorMap(np.full((50, 10), FREE, np.int8), 0.1, (3.5, 0.0))
    mask.cells[:, 4:6] = OCCUPIED
    write_map(mask, tmp_path / "mask.yaml", tmp_path / "mask.pgm")

    def run(options):
        monkeypatch.setattr(sys, "argv", ["errand", "plan", "map.yaml", *options.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code or 0, *capsys.readouterr()

    return run


def test_the_grid_route_runs_between_cell_centres(plan):
    status, out, _ = plan("--from 1.01,1.01 --to 2.01,1.51 --radius 0 --no-smooth --json")
    result = json.loads(out)
    assert (status, result["path"][0], len(result["path"])) == (0, [1.025, 1.025], 21)
    assert result["length"] == pytest.approx(0.5 + 0.5 * 2**0.5)
    assert result["seconds"] > 0


@pytest.mark.parametrize("planner", ["astar", "RRTstar"])
def test_it_draws_the_route(plan, planner):
    status, out, _ = plan(f"--from (1,1) --to 7,1 --planner {planner} --draw route.png")
    assert (status, out.splitlines()[-1]) == (0, "7.000, 1.000")
    assert (np.asarray(Image.open("route.png")) == (20, 160, 90)).all(axis=2).sum() > 1000


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--from -5,1 --to 7,1", 2, "start (-5.00, 1.00) is off the map"),
        ("--from 1,1 --to 4.05,1", 2, "goal (4.05, 1.00) is inside a wall"),
        ("--from 1,1 --to 3.9,1", 2, "too near a wall"),
        ("--from 1,1 --to 7,1 --radius 0.6", 1, "no route"),
        ("--from 1,1 --to 7,1 --keep-out mask.yaml", 1, "keep-out zone"),
        ("--from 1,1 --to 7,1 --keep-out none.yaml", 2, "none.yaml"),
        ("--from 1 --to 7,1", 2, "--from should be X,Y"),
        ("--from 1,1 --to nan,1", 2, "--to should be X,Y"),
        ("--from 1,1 --to 7,1 --radius -1", 2, "--radius"),
        ("--from 1,1 --to 7,1 --radius nan", 2, "--radius"),
        ("--from 1,1 --to 7,1 --planner prm", 2, "astar or rrtstar"),
        ("--from 1,1 --to 7,1 --draw map.png", 2, "the map's own picture"),
        ("--from 1,1 --to 7,1 --draw nowhere/route.png", 2, "Cannot write"),
    ],
)
def test_a_failure_is_one_sentence(plan, options, status, words):
    code, out, error = plan(options)
    assert (code, out, error.count("\n")) == (status, "", 1)
    assert words in error
