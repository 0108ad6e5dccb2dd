"""The worlds that `--world` can name."""

import re
from contextlib import suppress
from random import Random

from robot.errors import BadInput
from robot.simulation.arranging import NoSpace
from robot.simulation.floor_plans import apartment_plan, random_plan
from robot.simulation.furnishing import furnish
from robot.simulation.home import Home

APARTMENT_SEED = 0


def home_named(world: str) -> Home:
    if world == "apartment":
        return furnish(apartment_plan(), Random(APARTMENT_SEED))
    house = re.fullmatch(r"house:([0-9]{1,18})", world)
    if house is None:
        raise BadInput(
            f"There is no world called {world[:80]!r}; "
            "choose apartment, or house:SEED with a whole number, such as house:7."
        )
    random = Random(int(house[1]))
    while True:
        with suppress(NoSpace):
            return furnish(random_plan(random), random)
