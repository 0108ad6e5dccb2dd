import inspect

import pytest

from robot.errors import BadInput
from tools.dispatch import skill_for
from tools.intents import INTENTS, Stop, make_intent


@pytest.mark.parametrize("intent", [intent for intent in INTENTS.values() if intent is not Stop])
def test_every_tool_has_a_skill_that_takes_its_fields(intent):
    _, *parameters = inspect.signature(skill_for(intent)).parameters
    assert parameters == ["thing" if field == "object" else field for field in intent.model_fields]


@pytest.mark.parametrize(
    ("tool", "args", "cause"),
    [
        ("fly", {}, "no tool 'fly'"),
        ("navigate_to", {}, "target"),
        ("navigate_to", {"target": "bed", "speed": 9}, "speed"),
        ("move", {"direction": "forward", "metres": float("nan")}, "metres"),
        ("find", {"targets": ["cup"] * 20}, "at most 10"),
    ],
)
def test_a_bad_call_names_its_cause(tool, args, cause):
    with pytest.raises(BadInput, match=cause):
        make_intent(tool, args)
