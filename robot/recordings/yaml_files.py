"""Reads the small YAML files that describe maps and cameras, in ROS's and OpenCV's dialects."""

import math
import re
from pathlib import Path
from typing import Any

import yaml

from robot.errors import BadInput
from robot.textfiles import MAX_NESTING, lower_keys, read_text

MAX_BYTES = 256 * 1024
MAX_ALIASES = 16  # each may multiply the size of what is read


def read_yaml(path: Path) -> dict[str, Any]:
    """Keys are in lower case, and values text, as ROS reads them: `010` is not octal, nor `no` false."""
    text = read_text(path, MAX_BYTES).replace("\u00a0", " ").expandtabs(2).rstrip("\x1a")
    text = re.sub(r"^%YAML.*|!!opencv-matrix", "", text, flags=re.MULTILINE)
    try:
        # Only the safe loader follows merge keys.
        content = yaml.safe_load(text) if _aliases_in(text, path) else yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        raise BadInput(f"{path} is not valid YAML{f' (line {mark.line + 1})' if mark else ''}.") from error
    if not isinstance(content, dict):
        raise BadInput(f"{path} should hold `key: value` lines, and does not.")
    return lower_keys(content, path)


def _aliases_in(text: str, path: Path) -> int:
    aliases = 0
    opened: list[str | None] = []
    for event in yaml.parse(text, yaml.BaseLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append(event.anchor)
        elif isinstance(event, yaml.CollectionEndEvent):
            opened.pop()
        alias = event.anchor if isinstance(event, yaml.AliasEvent) else None
        aliases += alias is not None
        if len(opened) > MAX_NESTING or (alias and alias in opened):
            raise BadInput(f"{path} nests deeper than the limit of {MAX_NESTING}.")
        if aliases > MAX_ALIASES:
            raise BadInput(f"{path} has more than the limit of {MAX_ALIASES} aliases.")
    return aliases


def number(value: Any, key: str, path: Path) -> float:
    try:
        if abs(parsed := float(value)) < 1e12 and math.isfinite(parsed):
            return parsed
    except (TypeError, ValueError):
        pass
    shown = repr(value[:40]) if isinstance(value, str) else "something else"
    raise BadInput(f"`{key}` in {path} should be a number such as 0.5, not {shown}.")
