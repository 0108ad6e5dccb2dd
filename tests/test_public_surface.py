"""What has been released may be added to, and never taken away or changed."""

import re
from pathlib import Path

import pytest

import assistant
from tests.support import surface

ROOT = Path(__file__).parents[1]
RELEASED = set((ROOT / "tests" / "public_surface.txt").read_text().splitlines())
MANUAL = (ROOT / "docs" / "python.md").read_text("utf-8")


@pytest.fixture(scope="module")
def present():
    return set(surface.surface())


def test_nothing_released_is_gone(present):
    assert sorted(RELEASED - present) == [], "this would break users"


def test_nothing_became_public_by_accident(present):
    assert sorted(present - RELEASED) == [], surface.__doc__


def test_the_manual_names_the_whole_python_api():
    names = {word for line in surface.python() for word in re.findall(r"\b[A-Za-z]\w+", line)}
    in_code = " ".join(re.findall(r"`([^`\n]+)`", MANUAL))
    assert names - set(re.findall(r"\w+", in_code)) <= {"python", "self", "error", "other", "Exception"}
    assert not hasattr(assistant, "Settings")


def test_the_manual_shows_the_example_skill_as_it_is():
    example = (ROOT / "examples" / "plug_ins" / "patrol_skill.py").read_text()
    assert example.partition("\n\n")[2] in MANUAL
