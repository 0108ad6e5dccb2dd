"""General knowledge of household things, read from kinds.toml. No other code knows one kind from another."""

import math
import re
import tomllib
from dataclasses import dataclass, fields
from importlib.resources import files
from typing import Any

Range = tuple[float, float]


@dataclass(frozen=True)
class Kind:
    width: Range = (0.0, 4.0)  # the longer side on the floor
    height: Range = (0.0, 3.0)
    depth: float = 0.0  # the shorter side is at least this, even when only the front is seen
    deepest: float = 4.0  # the shorter side is at most this
    top: Range = (0.0, 4.0)  # above the floor, for what does not stand on it
    on_floor: bool = False
    raised: bool = False  # never stands on the floor
    prompts: tuple[str, ...] = ()  # what the detector is asked for
    rooms: tuple[str, ...] = ()  # the kinds of room where it is usual
    belongs: tuple[str, ...] = ()  # the kinds of thing on or in which it is put away
    # kinds.toml explains these, each above its list.
    alive: bool = False
    has_top: bool = False
    container: bool = False
    flat: bool = False
    depicts: bool = False
    solid: bool = False
    carries: bool = False
    worn: bool = False
    built_in: bool = False
    hot: bool = False
    stores: bool = False
    for_rubbish: bool = False
    medicine: bool = False


def listed(text: str) -> list[str]:
    """The items of a list that is separated by commas."""
    return [item for item in re.split(r",\s+", text.strip()) if item]


_TABLES = tomllib.loads((files("robot.perception") / "kinds.toml").read_text("utf-8"))
_TRAITS = [trait.name for trait in fields(Kind) if trait.name in _TABLES and trait.default is False]


def _lists(table: str) -> dict[str, list[str]]:
    return {key: listed(text) for key, text in _TABLES[table].items()}


def _read_kinds() -> dict[str, Kind]:
    prompts, rooms, homes = _lists("prompts"), _lists("rooms"), _lists("put_away")
    traits = {trait: listed(_TABLES[trait]) for trait in _TRAITS}
    kinds = {}
    for entry in _TABLES["sizes"]:
        given: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in entry.items()
        }
        for label in listed(given.pop("labels")):
            given |= {trait: label in labels for trait, labels in traits.items()}
            kinds[label] = Kind(
                prompts=tuple(prompts.get(label, [label])),
                rooms=tuple(room for room, things in rooms.items() if label in things),
                belongs=tuple(home for home, things in homes.items() if label in things),
                **given,
            )
    return kinds


UNKNOWN = Kind()
KINDS = _read_kinds()
BACKGROUND = tuple(listed(_TABLES["background"]))
NAMES, SORTS, GROUPS, PARTS, USES = map(_lists, ("names", "sorts", "groups", "parts", "uses"))
SUGGESTS: dict[str, dict[str, float]] = _TABLES["suggests"]
_LOOK_ALIKES = {(a, b) for group in map(listed, _TABLES["look_alike"]) for a in group for b in group}


def kind(label: str) -> Kind:
    return KINDS.get(label, UNKNOWN)


def look_alike(a: str, b: str) -> bool:
    return a == b or (a, b) in _LOOK_ALIKES


def within(value: float, limits: Range, partial: bool = False) -> float:
    """1 inside the range, falling to a third at 20 % outside it. A partial measure may be any smaller."""
    low, high = limits
    value = max(value, 1e-3)
    ratio = max(value / high, 1.0 if partial else low / value, 1.0)
    return math.exp(-((math.log(ratio) / 0.175) ** 2))
