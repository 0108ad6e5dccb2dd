"""Finds what other packages add to Errand, and puts their faults into words."""

import traceback
from contextlib import suppress
from importlib.metadata import EntryPoint, distributions
from pathlib import Path

from robot.errors import ErrandError

# A plug-in that calls sys.exit() must not end Errand.
FAULTS = (Exception, SystemExit)


def installed(group: str) -> list[EntryPoint]:
    """Imports nothing. Packages are read one by one, so that one's damaged metadata hides no other's."""
    found: dict[tuple[str, str], EntryPoint] = {}
    for package in distributions():
        with suppress(OSError, TypeError, ValueError):
            for point in package.entry_points.select(group=group):
                found.setdefault((point.name, point.value), point)
    return list(found.values())


def cause(error: BaseException) -> str:
    """What went wrong and on which line, for the middle of a sentence."""
    text = " ".join(str(error).split())[:300].rstrip(".")
    if isinstance(error, ErrandError):
        return text
    frames = traceback.extract_tb(error.__traceback__)[1:]
    theirs = [frame for frame in frames if "importlib" not in frame.filename]
    where = f" at {Path(theirs[-1].filename).name} line {theirs[-1].lineno}" if theirs else ""
    return type(error).__name__ + where + (f": {text}" if text else "")
