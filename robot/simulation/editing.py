"""Moves, removes and adds a home's objects, as the people in it would."""

import math
from collections.abc import Sequence
from dataclasses import replace

from robot.errors import BadInput
from robot.geometry import Pose
from robot.simulation.catalogue import MODELS
from robot.simulation.home import Item, unused_name


def named(items: list[Item], name: str) -> Item:
    for item in items:
        if item.name == name:
            return item
    raise BadInput(f"There is no object called {name!r}; there are {', '.join(item.name for item in items)}.")


def moved(items: list[Item], name: str, position: Sequence[float], yaw: float | None) -> list[Item]:
    """What stands on the object goes with it."""
    old = named(items, name)
    load = [item for item in items if item.on == name]
    new = set_down(
        old, position, old.pose.yaw if yaw is None else yaw, [i for i in items if i not in (old, *load)]
    )
    changed = {name: new} | {
        item.name: replace(item, pose=new.pose @ old.pose.between(item.pose), z=item.z + new.z - old.z)
        for item in load
    }
    return [changed.get(item.name, item) for item in items]


def removed(items: list[Item], name: str) -> list[Item]:
    """What stands on the object goes too."""
    named(items, name)
    return [item for item in items if name not in (item.name, item.on)]


def added(
    items: list[Item], label: str, position: Sequence[float], yaw: float, colour: str | None
) -> list[Item]:
    models = [model for model in MODELS.values() if label in (model.label, model.kind)]
    if not models:
        labels = sorted({model.label for model in MODELS.values()})
        raise BadInput(f"The simulator has no {label!r}; it has {', '.join(labels)}.")
    model = next((model for model in models if colour in (None, model.colour)), None)
    if model is None:
        raise BadInput(
            f"The simulator has no {colour} {label}; it has {', '.join(m.colour for m in models)}."
        )
    return [*items, set_down(Item(unused_name(model, items), model.key, Pose()), position, yaw, items)]


def set_down(item: Item, position: Sequence[float], yaw: float, others: list[Item]) -> Item:
    """At (x, y, z), or at (x, y) on the table, counter or floor that is there."""
    if len(position) not in (2, 3) or not all(map(math.isfinite, (*position, yaw))):
        raise BadInput(f"An object's place is two or three finite numbers, not {position}.")
    x, y, *height = map(float, position)
    tops = [other for other in others if other.model.has_flat_top and other.footprint.holds(x, y)]
    support = tops[0] if tops and item.model.kind not in ("chair", "office chair") else None
    top = support.z + support.model.height if support else 0.0
    z = height[0] if height else top
    return replace(
        item, pose=Pose(x, y, yaw), z=z, on=support.name if support and abs(z - top) < 0.05 else None
    )
