"""Picks out the objects that a noun phrase refers to."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from memory.maps.places import Places
from memory.objects import relations
from memory.types import FOUND, MAYBE, KnownObject, Place
from memory.words.nouns import FLOOR_WORDS
from memory.words.phrases import Clause, Referent, Thing, name_key, read_phrase
from memory.words.rooms import room_kind
from memory.words.vocabulary import Vocabulary, nearest_spelling
from robot.geometry import Pose
from robot.perception.kinds import kind, look_alike

NEAR_SPOT = 1.5

# Light and shade turn one of these into the other.
_MISTAKEN_FOR = {
    "white": ("grey", "beige"),
    "grey": ("white",),
    "black": ("grey",),
    "beige": ("white", "brown"),
    "brown": ("beige", "orange"),
    "orange": ("brown",),
}
_WHOLE_HOME = re.compile(
    r"(?:(?:whole|entire) )?(?:house|home|flat|apartment|building|place|map|memory|total)"
)
_WORKTOPS = {"table", "desk", "counter", "countertop", "worktop", "workbench", "kitchen counter"}
_ROBOT = {"me", "you", "us", "here", "robot", "yourself", "where you are"}
_COMMON_ROOMS = ("kitchen", "bedroom", "bathroom", "livingroom", "diningroom", "office", "hallway", "lounge")


@dataclass(frozen=True)
class Selection:
    thing: Thing
    objects: tuple[KnownObject, ...]
    clauses: tuple[Clause, ...] = ()
    unchecked: tuple[str, ...] = ()
    room: str | None = None
    name: str | None = None  # the taught name that the phrase is
    missing_landmark: Thing | None = None


def rooms_called(places: Places, phrase: str) -> list[Place]:
    """Every room that the phrase may mean, since "the bedroom" can be either of two."""
    kind, place = room_kind(phrase), places.named(phrase)
    found = [room for room in places.rooms() if kind and room_kind(room.name.rstrip("0123456789")) == kind]
    # A corner of an open-plan room stands for the room.
    if place and place.yaw is None and (room := places.room_at(place.position)):
        found.append(room)
    return list({room.name: room for room in found}.values())


@dataclass(frozen=True)
class Scene:
    """What a phrase is understood against."""

    objects: Sequence[KnownObject]
    vocabulary: Vocabulary
    places: Places
    taught: Callable[[str, Thing], str | None]  # the taught name that these words are, if any
    robot: Pose | None = None

    def select(self, wanted: Referent | str, among: Sequence[KnownObject] | None = None) -> Selection:
        wanted = read_phrase(wanted, self.vocabulary) if isinstance(wanted, str) else wanted
        whole = " ".join([wanted.head, *map(str, wanted.clauses)])
        # A name may hold a word such as "on" or "in".
        if wanted.clauses and self.taught(whole, Thing(whole, whole)):
            wanted = replace(wanted, head=whole, thing=replace(wanted.thing, said=whole), clauses=())
        among = [one for one in (self.objects if among is None else among) if one.id not in wanted.besides]
        return self._select(wanted, wanted.clauses, among)

    def _select(self, wanted: Referent, clauses: Sequence[Clause], among: Sequence[KnownObject]) -> Selection:
        head, thing = wanted.head, wanted.thing
        if thing.number is not None:
            return Selection(thing, tuple(known for known in among if _is_numbered(known, thing)))
        if name := self.taught(head, thing):
            named = tuple(known for known in among if known.name == name)
            found = Selection(Thing(name, thing.noun, thing.labels), named, name=name)
        else:
            found = self._of_kind(thing, among)
        later = list(clauses)
        while later:
            found = self._narrow(found, later.pop(0), later)
        return replace(found, objects=self._ordered(found.objects, found.thing), clauses=tuple(clauses))

    def _of_kind(self, thing: Thing, among: Sequence[KnownObject]) -> Selection:
        among = [known for known in among if thing.plural or thing.said not in known.not_meant_by]
        fitting = [_as(thing, known) for known in among if _fits(thing, known)]
        of_its_kind = [known for known in among if thing.anything or _is_one_of(known, thing)]
        unchecked = [*thing.unchecked, *([thing.noun] if thing.narrower else [])]
        if unchecked and fitting:
            objects, unchecked = fitting, []
        else:
            objects = list({known.id: known for known in (*fitting, *of_its_kind)}.values())
        if thing.owner not in (None, "my"):
            unchecked.append(str(thing.owner))
        if thing.anything and thing.unchecked and not fitting:
            objects = []
        if thing.colours:
            exact = [known for known in objects if known.colour in thing.colours]
            alike = {None, *(other for colour in thing.colours for other in _MISTAKEN_FOR.get(colour, ()))}
            objects = exact or [known for known in objects if known.colour in alike]
            unchecked += [] if exact or not objects else thing.colours
        found = Selection(thing, tuple(objects), unchecked=tuple(unchecked))
        if thing.room:
            in_room = self._in_place(found, thing.room)
            # A kitchen chair is still one in the dining room.
            maybe = _keep(found, lambda known: not _belongs_to_its_room(known))
            is_ruled_out = found.objects and not maybe.objects
            return in_room if in_room and (in_room.objects or is_ruled_out) else _unsure(maybe, thing.room)
        return found

    def _narrow(self, found: Selection, clause: Clause, later: list[Clause]) -> Selection:
        """Apply one clause. Those `later` ones that describe its landmark are used up."""
        landmark = name_key(clause.landmark.head).removeprefix("my ")
        if clause.relation in ("in", "near", "from") and _WHOLE_HOME.fullmatch(landmark):
            return found
        if landmark in FLOOR_WORDS:
            return _keep(found, relations.on_floor)
        if landmark in ("left", "right", "left side", "right side"):
            return replace(found, thing=replace(found.thing, extreme=f"{landmark.split()[0]}most"))
        if landmark in _ROBOT or clause.landmark.head in ("this room", "the room"):
            return self._by_robot(found, clause)
        if clause.relation in ("in", "from") and (in_place := self._in_place(found, clause.landmark.head)):
            return in_place
        if clause.pair:
            first, second = (self.select(part).objects for part in clause.pair)
            return _keep(found, lambda k: any(relations.is_between(k, a, b) for a in first for b in second))
        landmarks = self._select(clause.landmark, later, self.objects)
        if not landmarks.objects and (in_place := self._in_place(found, clause.landmark.head)):
            return in_place
        if landmarks.objects:
            later.clear()
            found = replace(found, room=found.room or landmarks.room)
        else:
            # The later clauses may be about the thing itself.
            landmarks = self._select(clause.landmark, [], self.objects)
        return _related(found, clause, landmarks)

    def _in_place(self, found: Selection, phrase: str) -> Selection | None:
        """None if the phrase is no place."""
        place = self.places.named(phrase)
        if place and place.yaw is not None:
            spot = Pose(*place.position)
            return _keep(found, lambda known: spot.distance_to(known.position) <= NEAR_SPOT)
        if not place and not room_kind(phrase) and not re.search(r"room(?: \w+)?$", phrase):
            slip_for = nearest_spelling(name_key(phrase), _COMMON_ROOMS)
            return self._in_place(found, slip_for) if slip_for else None
        names = [room.name for room in rooms_called(self.places, phrase)]
        room = place.name if place and len(names) == 1 else room_kind(phrase) or name_key(phrase)
        return replace(_keep(found, lambda known: known.room in names), room=room)

    def _by_robot(self, found: Selection, clause: Clause) -> Selection:
        robot = self.robot
        if clause.relation in ("nearest", "farthest"):
            return replace(found, thing=replace(found.thing, extreme=clause.relation))
        if robot is None:
            return found
        room = self.places.room_at(robot.xy)
        found = _keep(found, lambda known: room is None or known.room == room.name)
        bearing = {"in front of": 0.0, "left of": 1.57, "behind": 3.14, "right of": -1.57}.get(
            clause.relation
        )
        if bearing is None:
            return found
        turned = robot @ Pose(yaw=bearing)
        return _keep(found, lambda known: abs(turned.bearing_to(known.position)) < 0.9)

    def _ordered(self, objects: tuple[KnownObject, ...], thing: Thing) -> tuple[KnownObject, ...]:
        robot = self.robot or Pose()
        keys: dict[str, Callable[[KnownObject], float]] = {
            "biggest": lambda known: -relations.bulk(known),
            "smallest": relations.bulk,
            "tallest": lambda known: -relations.height(known),
            "shortest": relations.height,
            "nearest": lambda known: robot.distance_to(known.position),
            "farthest": lambda known: -robot.distance_to(known.position),
            "leftmost": lambda known: -_bearing(robot, known, objects),
            "rightmost": lambda known: _bearing(robot, known, objects),
        }
        if thing.extreme:
            return tuple(sorted(objects, key=keys[thing.extreme]))[: None if thing.plural else 1]
        return tuple(sorted(objects, key=keys["nearest"])) if self.robot else objects


def _fits(thing: Thing, known: KnownObject) -> bool:
    """Whether a check has shown the words to fit it. For a glimpse, "perhaps" is enough."""
    names = (thing.described, *(thing.labels if thing.described == thing.label else ()))  # a group's kinds
    return max(known.fits.get(name, 0.0) for name in names) >= (FOUND if known.believed else MAYBE)


def _belongs_to_its_room(known: KnownObject) -> bool:
    """As a bathroom's sink does. One in a living room may be that of an open kitchen."""
    usual = kind(known.label)
    return usual.built_in and room_kind(known.room or "") in usual.rooms


def _is_one_of(known: KnownObject, thing: Thing) -> bool:
    """Whether it is of the thing's kind, and neither a person nor a check has said otherwise."""
    denied = known.fits.get(known.label) == 0 or known.fits.get(thing.described, 1.0) < MAYBE
    return known.label in thing.labels and not denied


def _as(thing: Thing, known: KnownObject) -> KnownObject:
    """A thing may have several right names, and is spoken of by the one that was asked for."""
    if known.label in thing.labels:
        return known
    fitting = [label for label in thing.labels if label in known.fits]  # of a group's kinds, as of "pills"
    return replace(known, label=max(fitting, key=known.fits.__getitem__, default=thing.label))


def _is_numbered(known: KnownObject, thing: Thing) -> bool:
    """ "Cup #12" is no couch, though later views may have made a vase of it."""
    fits = known.name or not thing.labels or any(look_alike(known.label, label) for label in thing.labels)
    return known.id in thing.numbers and bool(fits)


def _related(found: Selection, clause: Clause, landmarks: Selection) -> Selection:
    if not landmarks.objects:
        return _without_landmark(replace(found, missing_landmark=landmarks.thing), clause, landmarks.thing)

    def others(known: KnownObject) -> list[KnownObject]:
        return [landmark for landmark in landmarks.objects if landmark.id != known.id]

    def reach(known: KnownObject) -> float:
        return min(relations.distance(known, landmark) for landmark in others(known))

    found = _keep(found, lambda known: any(landmark.id != known.id for landmark in landmarks.objects))
    if clause.relation in ("nearest", "farthest"):
        ranked = sorted(found.objects, key=reach, reverse=clause.relation == "farthest")
        return replace(found, objects=tuple(ranked[: 3 if found.thing.plural else 1]))
    holds = relations.TESTS.get(clause.relation, relations.is_near)
    return _keep(found, lambda known: any(holds(known, landmark) for landmark in others(known)))


def _without_landmark(found: Selection, clause: Clause, landmark: Thing) -> Selection:
    """No detector knows a counter or a window, and a table is easily missed under what is on it."""
    if clause.relation in ("on", "from") and landmark.noun in _WORKTOPS:
        found = _keep(found, lambda known: not relations.on_floor(known) and 0.55 < known.bottom < 1.1)
    elif landmark.labels or found.thing.anything:
        return replace(found, objects=())
    elif clause.relation == "on":
        found = _keep(found, lambda known: not relations.on_floor(known))
    return _unsure(found, str(clause))


def _bearing(robot: Pose, known: KnownObject, group: Sequence[KnownObject]) -> float:
    """How far to the left it lies, for a robot that has turned to face the group."""
    middle = sum(other.position for other in group) / len(group)
    return (robot @ Pose(yaw=robot.bearing_to(middle))).bearing_to(known.position)  # type: ignore[arg-type]


def _keep(found: Selection, test: Callable[[KnownObject], bool]) -> Selection:
    return replace(found, objects=tuple(filter(test, found.objects)))


def _unsure(found: Selection, words: str) -> Selection:
    return replace(found, unchecked=(*found.unchecked, words))
