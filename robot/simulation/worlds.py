"""The worlds that `--world` can name. Checking a name imports nothing heavy."""

from __future__ import annotations

import re
from contextlib import suppress
from random import Random
from typing import TYPE_CHECKING

from robot.errors import BadInput

if TYPE_CHECKING:
    from robot.simulation.home import Home


def check_world(world: str) -> None:
    if not re.fullmatch(r"apartment|house:[0-9]{1,20}", world):
        raise BadInput(
            f"There is no world called {world[:80]!r}; "
            "choose apartment, or house:SEED with a whole number, such as house:7."
        )


def home_named(world: str) -> Home:
    from robot.simulation.apartment import apartment
    from robot.simulation.arranging import NoSpace
    from robot.simulation.floor_plans import random_plan
    from robot.simulation.furnishing import furnish

    check_world(world)
    if world == "apartment":
        return apartment()
    random = Random(int(world.removeprefix("house:")))
    while True:
        with suppress(NoSpace):
            return furnish(random_plan(random), random)
