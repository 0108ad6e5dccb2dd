"""Reads the small YAML files that describe maps and cameras, in ROS's and OpenCV's dialects."""

import math
import re
from pathlib import Path
from typing import Any

import yaml

from robot.errors import BadInput
from robot.textfiles import read_text

MAX_BYTES = 256 * 1024


def read_yaml(path: Path) -> dict[str, Any]:
    """Every value comes back as text, as ROS reads it: `010` is not octal, and an image may be `no`."""
    text = read_text(path, MAX_BYTES).replace("\u00a0", " ").expandtabs(2).rstrip("\x1a")
    text = re.sub(r"^%YAML.*|!!opencv-matrix", "", text, flags=re.MULTILINE)
    try:
        if any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
            content = yaml.safe_load(text)  # only this loader follows merge keys
        else:
            content = yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        raise BadInput(f"{path} is not valid YAML{f' (line {mark.line + 1})' if mark else ''}.") from error
    if not isinstance(content, dict):
        raise BadInput(f"{path} should hold `key: value` lines, and does not.")
    return content


def number(value: Any, key: str, path: Path) -> float:
    try:
        if abs(parsed := float(value)) < 1e12 and math.isfinite(parsed):
            return parsed
    except (TypeError, ValueError):
        pass
    shown = repr(value[:40]) if isinstance(value, str) else "something else"
    raise BadInput(f"`{key}` in {path} should be a number such as 0.5, not {shown}.")
