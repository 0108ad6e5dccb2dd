"""The Python API, as a user's script meets it."""

import gc
import os
import subprocess
import sys
import weakref
from pathlib import Path

import pytest

import assistant
from assistant import Errand, ErrandError
from tests.support.plug_ins import EXAMPLES
from tests.support.robots import blind_errand, run
from tools.intents import Turn

ASK = "with Errand(robot='none', memory='memory') as errand: print(errand.say('where is the cup?').status)"


def script(folder, *lines):
    (folder / "mine.py").write_text("\n".join(lines))
    environment = os.environ | {"PYTHONPATH": str(Path(assistant.__file__).parents[1])}
    command = [sys.executable, "mine.py"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.fixture
def crowded(tmp_path):
    for name in ("robot.py", "tools.py"):
        (tmp_path / name).write_text(f"print('ran {name}')")
    (tmp_path / "memory").mkdir()
    return tmp_path


def test_it_answers_with_plain_data_and_refuses_once_closed(tmp_path):
    errand = Errand(robot="none", memory=str(tmp_path), agent={})
    result = errand.say("where is the cup?")
    assert (result.status, result.objects, errand.objects()) == ("succeeded", [], [])
    assert result.intents == [{"tool": "where_is", "args": {"target": "the cup"}}]
    assert errand.say("go to the bed").status == "failed"
    for harmless in (errand.stop, errand.close, errand.close, errand.stop):
        harmless()
    with pytest.raises(ErrandError, match="closed"):
        errand.say("explore")
    Errand(robot="none", memory=tmp_path).close()  # the memory is free again


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"wrld": "house:1"}, "wrld"),
        ({"sim": {"arm": "maybe"}}, "sim.arm"),
        ({"config": "no.toml"}, "no.toml"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, settings, cause):
    with pytest.raises(ErrandError, match=cause):
        Errand(memory=tmp_path, **settings)


@pytest.mark.slow
def test_closing_frees_the_models_without_waiting_for_the_collector(tmp_path):
    gc.disable()
    try:
        with blind_errand(tmp_path) as errand:
            assert run(errand, Turn(direction="left")).status == "succeeded"
            models = weakref.ref(errand.observer.detector), weakref.ref(errand.retriever.taught)
        assert [model() for model in models] == [None, None]
    finally:
        gc.enable()


def test_a_script_works_beside_its_own_robot_and_tools_and_is_told_of_them(crowded):
    done = script(crowded, "from assistant import Errand", ASK)
    assert done.stdout == "succeeded\n", done.stderr
    warnings = [line for line in done.stderr.splitlines() if "rename it" in line]
    assert ["tools.py" in warnings[0], "robot.py" in warnings[1], len(warnings)] == [True, True, 2]


def test_a_script_that_has_imported_its_own_robot_is_told_to_rename_it(crowded):
    done = script(crowded, "import robot", "from assistant import Errand")
    assert done.stderr.splitlines()[-1] == (
        f"ImportError: Errand needs the module name 'robot', which {crowded / 'robot.py'} has taken; "
        "rename that, for instance to my_robot."
    )


@pytest.mark.slow
def test_the_example_finds_the_refrigerator_and_leaves_no_model_behind(crowded):
    # Only the first Errand of a process can be caught in what a library keeps from its import.
    count = "print('models:', sum(type(each).__name__ == 'Network' for each in gc.get_objects()))"
    example = (
        (EXAMPLES / "first_errand.py").read_text().replace("sys.exit(", f"import gc; {count}; sys.exit(")
    )
    done = script(crowded, example)
    assert done.stdout.endswith("models: 0\n")
    assert done.returncode == 0, done.stderr
    assert "\nrefrigerator at (" in done.stdout


@pytest.mark.parametrize("example", sorted(EXAMPLES.rglob("*.py")), ids=lambda path: path.name)
def test_an_example_is_short(example):
    assert len(example.read_text().splitlines()) < 40
