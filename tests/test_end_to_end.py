"""The main job, as a user runs it: the installed command, the simulator and the real detector."""

import json
import math
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.episodes import gap_to

ERRAND = Path(sys.executable).with_name("errand")


@pytest.fixture
def errand(tmp_path):
    # Students' folders often hold files with the names of Errand's own packages.
    for name in ("robot.py", "tools.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module was imported')")

    def run(*arguments, typed=""):
        return subprocess.run([ERRAND, *arguments], cwd=tmp_path, input=typed, capture_output=True, text=True)

    return run


@pytest.mark.slow
def test_it_finds_the_refrigerator_and_remembers_it(errand, tmp_path):
    first = errand("do", "go to the refrigerator", "--memory", "m", "--truth", "first.json", "--json")
    assert first.returncode == 0, first.stderr
    assert json.loads(first.stdout)["intents"][0]["tool"] == "navigate_to"
    truth = json.loads((tmp_path / "first.json").read_text())
    assert gap_to(truth, "refrigerator", (truth["robot"]["x"], truth["robot"]["y"])) < 1
    assert truth["collisions"] == 0

    second = errand("do", "where is the fridge?", "--memory", "m", "--truth", "second.json", "--json")
    answer = json.loads(second.stdout)
    fridge = next(thing for thing in truth["objects"] if thing["label"] == "refrigerator")
    centre = [(low + high) / 2 for low, high in zip(fridge["min"], fridge["max"], strict=True)]
    assert math.dist(answer["objects"][0]["position"], centre) < 0.5
    assert Path(answer["pictures"][0]).read_bytes().startswith(b"\xff\xd8")
    assert json.loads((tmp_path / "second.json").read_text())["robot"] == pytest.approx(
        truth["robot"], abs=1e-3
    )

    other_world = errand("do", "explore", "--memory", "m", "--world", "house:1")
    assert (other_world.returncode, other_world.stderr.count("\n")) == (2, 1)
    assert "is of apartment" in other_world.stderr


@pytest.mark.slow
def test_an_absent_thing_ends_in_an_honest_answer(errand):
    result = errand("do", "go to the dog", "--memory", "m", "--world", "house:2")
    assert result.returncode == 1
    assert "did not find a dog" in result.stdout


def test_the_chat_answers_piped_lines_in_turn(errand):
    result = errand(
        "--robot", "none", "--memory", "m", typed="where is the cup?\n\ngo to the bed\nquit\nexplore\n"
    )
    first, second = result.stdout.splitlines()
    assert "not seen" in first
    assert "no robot" in second
    assert result.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["do", "explore", "--robot", "r2d2"], 2, "robot"),
        (["do", "explore", "--world", "castle"], 2, "castle"),
        (["do", "explore", "--llm", "gemini:any"], 2, "GEMINI_API_KEY"),
        (["do", "explore", "--config", "absent.toml"], 2, "absent.toml"),
        (["do", "explore", "--truth", "no/folder.json"], 2, "no folder"),
        (["do", "explore", "--speed", "9"], 2, "--speed"),
        (["dance"], 2, "dance"),
        (["--robot", "none", "do", "explore"], 2, "Options follow the command"),
        (["do", "explore", "--robot", "none"], 1, "no robot"),
    ],
)
def test_bad_input_gets_one_line_and_the_right_status(errand, arguments, status, cause):
    result = errand(*arguments)
    (line,) = (result.stdout + result.stderr).splitlines()
    assert cause in line
    assert result.returncode == status


def test_the_doctor_names_a_missing_model_and_its_remedy(errand, tmp_path, monkeypatch):
    monkeypatch.setenv("ERRAND_CACHE", str(tmp_path / "empty"))
    result = errand("doctor", "--json")
    findings = {finding["part"]: finding for finding in map(json.loads, result.stdout.splitlines())}
    assert findings["Memory"]["works"]
    assert "errand models pull standard" in findings["Vision models"]["detail"]
    assert result.returncode == 1
