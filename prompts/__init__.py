"""Prompt texts, one file each."""

from functools import cache
from importlib.resources import files


@cache
def load(name: str) -> str:
    """The text of `<name>.md`."""
    return (files("prompts") / f"{name}.md").read_text("utf-8").strip()
