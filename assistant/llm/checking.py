"""Turns a model's calls into intents, or into errors that it can learn from."""

import json
from collections.abc import Sequence
from typing import Any

from langchain.messages import ToolMessage

from assistant.language.interpretation import MAX_STEPS
from assistant.llm.model_text import ToolRequest
from robot.errors import BadInput
from tools.intents import INTENTS, Intent, make_intent

MAX_RESULT_CHARACTERS = 1500


def checked(calls: Sequence[ToolRequest]) -> tuple[list[Intent], list[ToolMessage]]:
    """All the intents, or if any call is broken, none of them and an error for every call."""
    if len(calls) > MAX_STEPS:
        return [], [result(call, "error", f"Make at most {MAX_STEPS} calls at once.") for call in calls]
    intents, problems = [], {}
    for call in calls:
        try:
            intents.append(_intent(call))
        except BadInput as error:
            problems[call.id] = str(error)
    if not problems:
        return intents, []
    skipped = "Not run, because another call was broken. Send all the calls again."
    return [], [result(call, "error", problems.get(call.id, skipped)) for call in calls]


def result(call: ToolRequest, status: str, text: str, **more: Any) -> ToolMessage:
    content = json.dumps(
        {"status": status, "result": text[:MAX_RESULT_CHARACTERS], **more}, ensure_ascii=False
    )
    return ToolMessage(content, tool_call_id=call.id, name=call.name if call.name in INTENTS else None)


def _intent(call: ToolRequest) -> Intent:
    if call.args is None:
        raise BadInput("The call was not whole, valid JSON. Send it again.")
    # Small models fill in what they should leave out, and give one target where a list is due.
    args = {name: value for name, value in call.args.items() if value not in (None, "", "null", "None")}
    if isinstance(args.get("targets"), str) and not args["targets"].startswith("["):
        args["targets"] = [args["targets"]]
    return make_intent(call.name.removeprefix("functions."), args)
