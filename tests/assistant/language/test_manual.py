"""docs/language.md must say what the code does."""

import re
from pathlib import Path

from assistant.language.interpreter import Interpreter
from tools.intents import INTENTS

MANUAL = (Path(__file__).parents[3] / "docs" / "language.md").read_text("utf-8")


def tool_row(intent):
    arguments = ", ".join(
        name + "?" * (not field.is_required()) for name, field in intent.model_fields.items()
    )
    return f"| `{intent.tool}({arguments})` | {' '.join(intent.__doc__.split())} |"


def test_the_tool_table_is_that_of_the_intents():
    rows = re.findall(r"^\| `\w+\(.*", MANUAL, re.MULTILINE)
    assert rows == [tool_row(intent) for intent in INTENTS.values()]


def test_every_sentence_in_the_table_is_understood():
    table = MANUAL.split("| To | Say |")[1].split("\n\n")[0]
    readings = {text: Interpreter().interpret(text) for text in re.findall(r'"([^"]+)"', table)}
    assert [text for text, reading in readings.items() if not reading.intents] == []
    assert {intent.tool for reading in readings.values() for intent in reading.intents} == INTENTS.keys()
