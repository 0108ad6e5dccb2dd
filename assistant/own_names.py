"""Keeps a user's own robot.py or tools.py, beside their script, from being taken for Errand's packages."""

import sys
import warnings
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path

_NAMES = ("tools", "skills", "memory", "robot", "prompts")


def claim_own_names() -> None:
    """A process has one module of each name, so Errand either takes the name or says why it cannot."""
    root = Path(__file__).parents[1]
    for name in _NAMES:
        ours = PathFinder.find_spec(name, [str(root)])
        if ours is None or ours.origin is None or ours.loader is None:
            continue  # not installed as plain files
        theirs = _file_of(name)
        if theirs and Path(theirs).resolve() == Path(ours.origin).resolve():
            continue
        if name in sys.modules:
            raise ImportError(
                f"Errand needs the module name {name!r}, which {theirs or 'another module'} has taken; "
                f"rename that, for instance to my_{name}."
            )
        if theirs:  # a folder with no code, such as a memory, deserves no warning
            warnings.warn(
                f"`import {name}` now gives Errand's package; to import {theirs} as well, rename it.",
                stacklevel=3,
            )
        sys.modules[name] = module_from_spec(ours)
        ours.loader.exec_module(sys.modules[name])


def _file_of(name: str) -> str | None:
    """What `import name` would give, found without running it."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    spec = find_spec(name)
    return spec.origin if spec else None
