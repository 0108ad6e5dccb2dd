"""Unfurnished homes: rooms, doorways and windows."""

import math
from dataclasses import replace
from itertools import combinations
from random import Random

from robot.geometry import Pose
from robot.simulation.home import WALL_THICKNESS, Fitting, Home, Rect, Room

DOOR_WIDTH = 0.9
DOOR_MARGIN = 0.25  # from a doorway to the end of its wall

# A room's share of the floor, and the least length of its shorter side. "outside" makes an L of the outline.
SIZES = {
    "living room": (24, 3.7),
    "kitchen": (16, 3.2),
    "bedroom": (15, 3.2),
    "bathroom": (7, 2.1),
    "office": (10, 2.5),
    "hallway": (8, 1.4),
    "outside": (7, 1.5),
}
EXTRA_ROOMS = [[], ["office"], ["hallway"], ["hallway"], ["hallway", "office"], ["hallway", "bedroom"]]


def apartment_plan() -> Home:
    rooms = [
        Room("living room", Rect(0, 0, 5.4, 4.2)),
        Room("kitchen", Rect(5.4, 0, 9.4, 4.2)),
        Room("bedroom", Rect(0, 4.2, 4.2, 7.9)),
        Room("hallway", Rect(4.2, 4.2, 9.4, 5.7)),
        Room("bathroom", Rect(4.2, 5.7, 7.6, 7.9)),
    ]
    doorways = [
        *_doorway(Pose(5.4, 2.1, 0), 1.2),
        *_doorway(Pose(4.8, 4.2, math.pi / 2), DOOR_WIDTH - 0.02),
        *_doorway(Pose(6.3, 4.2, math.pi / 2), DOOR_WIDTH),
        *_doorway(Pose(4.2, 5.0, 0), DOOR_WIDTH),
        *_doorway(Pose(5.6, 5.7, math.pi / 2), DOOR_WIDTH),
    ]
    return _with_outer_fittings(Home(rooms, doorways, []), Random(0))


def random_plan(random: Random) -> Home:
    names = ["living room", "kitchen", "bedroom", "bathroom", *random.choice(EXTRA_ROOMS)]
    area = min(85, max(56, sum(SIZES[name][0] for name in names) * random.uniform(0.9, 1.08)))
    spaces = names + ["outside"] * (random.random() < 0.35)
    area *= _share(spaces) / _share(names)
    while True:
        width = round(math.sqrt(area * random.uniform(0.55, 1.8)), 1)
        outline = Rect(0, 0, width, round(area / width, 1))
        rooms = _divide(outline, random.sample(spaces, len(spaces)), random)
        if not all(_well_shaped(room, outline) for room in rooms):
            continue
        rooms = [room for room in rooms if room.name != "outside"]
        if doorways := _connect(rooms, random):
            return _with_outer_fittings(Home(rooms, doorways, []), random)


def _share(names: list[str]) -> float:
    return sum(SIZES[name][0] for name in names)


def _divide(space: Rect, names: list[str], random: Random) -> list[Room]:
    if len(names) == 1:
        return [Room(names[0], space)]
    cut = random.randrange(1, len(names))
    share = _share(names[:cut]) / _share(names) * random.uniform(0.93, 1.07)
    if random.random() < 0.5:
        x = round(space.x0 + share * space.size[0], 1)
        first, second = replace(space, x1=x), replace(space, x0=x)
    else:
        y = round(space.y0 + share * space.size[1], 1)
        first, second = replace(space, y1=y), replace(space, y0=y)
    return _divide(first, names[:cut], random) + _divide(second, names[cut:], random)


def _well_shaped(room: Room, outline: Rect) -> bool:
    short, long = sorted(room.bounds.size)
    if short < SIZES[room.name][1]:
        return False
    if room.name == "outside":
        return bool(set(room.bounds.corners) & set(outline.corners))
    return short <= 2 if room.name == "hallway" else long < 1.9 * short


def _connect(rooms: list[Room], random: Random) -> list[Fitting] | None:
    """Every room opens on the hallway or the living room. None when the plan does not allow that."""
    ways: dict[frozenset[Room], list[Fitting]] = {}
    for first, second in combinations(rooms, 2):
        wide = {first.name, second.name} == {"living room", "kitchen"} and random.random() < 0.4
        if doorway := _between(first.bounds, second.bounds, 1.2 if wide else DOOR_WIDTH, random):
            ways[frozenset((first, second))] = doorway
    hubs = [room for name in ("hallway", "living room") for room in rooms if room.name == name]
    doorways = []
    for room in rooms:
        if room.name == "living room":
            continue
        options = [ways[pair] for hub in hubs if (pair := frozenset((room, hub))) in ways]
        if room.name == "hallway" and sum(room in pair for pair in ways) < 3:
            return None
        if not options:
            return None
        # A kitchen with two doors makes a loop.
        for doorway in options if room.name == "kitchen" and random.random() < 0.7 else options[:1]:
            doorways += doorway
    return doorways


def _between(a: Rect, b: Rect, width: float, random: Random) -> list[Fitting] | None:
    shared = Rect(max(a.x0, b.x0), max(a.y0, b.y0), min(a.x1, b.x1), min(a.y1, b.y1))
    slack = max(shared.size) - width - 2 * DOOR_MARGIN
    if min(shared.size) != 0 or slack < -1e-6:
        return None
    along = DOOR_MARGIN + width / 2 + slack * random.choice([0, 1, random.random()])
    if shared.size[0] == 0:
        return _doorway(Pose(shared.x0, shared.y0 + along, 0), width)
    return _doorway(Pose(shared.x0 + along, shared.y0, math.pi / 2), width)


def _doorway(middle: Pose, width: float) -> list[Fitting]:
    half = WALL_THICKNESS / 2
    return [Fitting("doorway", middle @ face, width) for face in (Pose(half), Pose(-half, 0, math.pi))]


def _with_outer_fittings(home: Home, random: Random) -> Home:
    """Adds the front door and the windows."""
    fittings = list(home.fittings)
    for room in sorted(home.rooms, key=lambda room: (room.name != "hallway", room.name != "living room")):
        windows = {"hallway": 0, "living room": 2}.get(room.name, 1)
        for side, length in random.sample(room.floor.sides(), 4):
            pose = side @ Pose(0, random.uniform(-1, 1) * max(0, length / 2 - 1.1))
            behind = Rect.around(pose @ Pose(-0.3), 0.1, 1.2)
            if any(other.bounds.overlaps(behind) for other in home.rooms):
                continue
            if room.name in ("hallway", "living room") and all(f.kind != "front door" for f in fittings):
                fittings.append(Fitting("front door", pose, DOOR_WIDTH))
            elif windows:
                windows -= 1
                fittings.append(Fitting("window", pose, 0.7 if room.name == "bathroom" else 1.2))
    return replace(home, fittings=fittings)
