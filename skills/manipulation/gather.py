"""Errands of several things: "put all the cups in the sink", "clear the table"."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from memory.objects import relations
from memory.types import KnownObject, Place
from memory.words.nouns import FLOOR_WORDS
from memory.words.phrases import Referent
from robot.errors import Cancelled, TaskFailed
from robot.perception.kinds import kind
from skills import wording
from skills.context import Context
from skills.manipulation.acquire import find_one
from skills.manipulation.clutter import things_on, things_on_the_floor
from skills.manipulation.destinations import (
    Destination,
    Whereto,
    destination_for,
    is_away,
    is_rubbish_bin,
    place_for,
)
from skills.manipulation.fetch import UNREAD_LABEL, carry, ended_by, refusal, set_out
from skills.manipulation.grasp import take
from skills.outcome import Offer, Outcome, combined
from skills.search.go_to import is_place
from skills.search.misses import NotFound

MOST_THINGS = 20
_SAME = 0.06  # metres; memory may hold one thing twice
# After these, the next thing would fare no better.
_GRAVE = ("lost", "stuck", "robot_fault", "unavailable", "timed_out")


def gather(context: Context, wanted: Referent, whereto: Whereto | None) -> Outcome:
    """Carry each thing in turn. However it ends, the reply says what was moved and what was not."""
    if refused := refusal(context, wanted):
        return refused
    if (wanted.thing.count or 0) > MOST_THINGS:
        return Outcome(f"I carry up to {MOST_THINGS} things in one errand.", "declined", failure="bad_input")
    goal = None if is_away(whereto) else destination_for(context, whereto, wanted.thing.labels)
    errand = _Errand(context, wanted, goal)
    try:
        set_out(context, None if wanted.thing.anything else wanted, goal)
        if errand.is_unnamed and goal and is_rubbish_bin(context, goal):
            return errand.ask_first()
        errand.run()
    except (TaskFailed, Cancelled) as error:
        return errand.report(ended_by(context, error))
    return errand.report()


class _Errand:
    def __init__(self, context: Context, wanted: Referent, goal: Destination | None) -> None:
        """With no goal, each thing is put away."""
        self._context, self._body = context, context.require_body()
        self._wanted, self._goal = wanted, goal
        self.is_unnamed = wanted.thing.anything and not wanted.thing.numbers and not wanted.thing.unchecked
        self._moved: dict[str, list[KnownObject]] = defaultdict(list)  # by where they now are, in words
        self._left: list[tuple[KnownObject, TaskFailed]] = []
        self._already: list[KnownObject] = []  # at the goal from the start
        self._waiting: list[KnownObject] = []  # found, and not yet tried
        self._only_room: Place | None = None  # set if the robot chose to do just this room's floor
        self._top: KnownObject | None = None  # that is being cleared
        self._is_cut_short = False

    def run(self) -> None:
        for known in self._things():
            self._settle_the_goal()
            if self._is_dealt_with(known):
                continue
            if self._is_at_the_goal(known):
                self._already.append(known)
            elif len(self._all_moved()) + len(self._left) == MOST_THINGS:
                self._is_cut_short = True
                return
            else:
                self._carry(known)
            if len(self._all_moved()) == self._most():
                self._waiting = []
                return

    def ask_first(self) -> Outcome:
        """Nothing is thrown away that the user has not named, or seen and agreed to."""
        things = [known for known in self._lying_there() if not self._is_at_the_goal(known)][:MOST_THINGS]
        if not things:
            return self.report()
        pictures = filter(None, (self._context.memory.objects.picture(known.id) for known in things))
        return Outcome(
            f"I found {wording.inventory(things)}. Shall I throw {'them all' if things[1:] else 'it'} away?",
            "declined",
            tuple(things),
            tuple(pictures),
            failure="ambiguous",
            offer=Offer("fetch", {"object": " ".join(["things", *(f"#{known.id}" for known in things)])}),
        )

    def report(self, ending: Outcome | None = None) -> Outcome:
        parts = [self._done(where, things) for where, things in self._moved.items()]
        if self._already:
            verb = "were" if self._already[1:] else "was"
            parts.append(
                Outcome(wording.sentence(f"{wording.inventory(self._already)} {verb} there already"))
            )
        parts += [Outcome(str(error), "failed", failure=error.failure) for _, error in self._left]
        if self._waiting:
            parts.append(Outcome(f"I have not moved {wording.inventory(self._waiting)}.", "failed"))
        if last := ending or self._shortfall():
            parts.append(last)
        if not parts:
            parts.append(Outcome(f"I see nothing loose {' '.join(map(str, self._wanted.clauses))}."))
        whole = combined(parts)
        if self._only_room and not ending:
            more = f"That was {wording.the_place(self._only_room.name)}. Shall I do the other rooms too?"
            return replace(whole, reply=f"{whole.reply} {more}", offer=Offer("fetch", {"everywhere": True}))
        return whole

    def _things(self) -> Iterator[KnownObject]:
        thing = self._wanted.thing
        if not thing.numbers and not self.is_unnamed:
            yield from self._of_its_kind()
            return
        objects = self._context.memory.objects
        self._waiting = (
            self._lying_there() if self.is_unnamed else list(filter(None, map(objects.get, thing.numbers)))
        )
        if thing.numbers and not self._waiting:
            raise TaskFailed("I no longer know where those things are.", failure="not_found")
        yield from self._in_turn()
        if self._top and self._moved:  # one thing may have hidden another, or passed for part of it
            self._waiting = [
                one
                for one in self._of_its_colour(things_on(self._context, self._top))
                if not self._is_dealt_with(one)
            ]
            yield from self._in_turn()

    def _in_turn(self) -> Iterator[KnownObject]:
        while self._waiting:
            # The nearest first, since it is in the way of the others.
            self._waiting.sort(key=lambda known: self._body.pose.distance_to(known.position))
            yield self._waiting.pop(0)

    def _of_its_kind(self) -> Iterator[KnownObject]:
        """Only "all" or a number is worth a search for more than memory holds."""
        context, wanted = self._context, self._wanted
        while True:
            recall = context.retriever.recall(wanted)
            goes_on = wanted.thing.every or wanted.thing.count or recall.objects or recall.glimpses
            if (self._moved or self._left) and not goes_on:
                return
            try:
                known = find_one(context, wanted)
            except NotFound:
                if not (self._moved or self._left or self._already):
                    raise
                return
            yield known
            dealt_with = {known.id, *(one.id for one in self._all_moved())}
            wanted = replace(wanted, besides=wanted.besides | dealt_with)

    def _lying_there(self) -> list[KnownObject]:
        """All that is loose where the phrase says, of the colour that it says."""
        context, (first, *later) = self._context, self._wanted.clauses or (None,)
        if first is None:
            advice = 'Which things? Say where they are, as in "everything on the table".'
            raise TaskFailed(advice, failure="ambiguous")
        place = replace(first.landmark, clauses=tuple(filter(None, later)))
        if place.thing.noun in FLOOR_WORDS:
            room = next((clause.landmark for clause in place.clauses), None)
            things = self._on_the_floor(place.thing.room or (room.head if room else None))
        elif is_place(context, place):
            things = self._on_the_floor(place.head)
        else:
            self._top = find_one(context, place)
            things = things_on(context, self._top)
        return self._of_its_colour(things)

    def _of_its_colour(self, things: list[KnownObject]) -> list[KnownObject]:
        colours = self._wanted.thing.colours
        return [known for known in things if not colours or known.colour in colours]

    def _on_the_floor(self, room_name: str | None) -> list[KnownObject]:
        """With no room named: this one, and the others only if it is clear or the user said so."""
        context, places = self._context, self._context.memory.places
        self._body.update_rooms()
        if room_name and room_name not in ("here", "this room", "the room"):
            if (room := places.named(room_name)) is None or room.polygon is None:
                raise TaskFailed(f"I do not know which room is {room_name}.", failure="not_found")
            return things_on_the_floor(context, room.polygon)
        if not context.everywhere and (room := places.room_at(self._body.pose.xy)):
            self._body.task.report(f"Looking over the floor of {wording.the_place(room.name)}.")
            things = [one for one in things_on_the_floor(context, room.polygon) if not self._is_the_goal(one)]
            if things or room_name:
                self._only_room = None if room_name or len(places.rooms()) == 1 else room
                return things
        return things_on_the_floor(context, None)

    def _carry(self, known: KnownObject) -> None:
        context, was_taken = self._context, False

        def get_hold() -> None:
            nonlocal was_taken
            take(context, known, whatever_it_is=self._wanted.thing.anything)
            was_taken = True

        try:
            goal = self._goal or place_for(context, known)
            held, where = carry(context, get_hold, goal)
        except (TaskFailed, Cancelled) as error:
            if isinstance(error, Cancelled) or self._body.held or error.failure in _GRAVE:
                if not self._body.held and was_taken:
                    unseen = f"I let go of {wording.the(known)}, but have not seen where it lies."
                    self._left.append((known, TaskFailed(unseen, failure="dropped")))
                elif not self._body.held:
                    self._waiting.append(known)
                raise
            self._left.append((known, error))
            self._body.task.report(str(error))
            return
        self._moved[where].append(context.memory.objects.get(held.object_id) or known)
        self._body.task.report(f"I put {wording.the(known)} {where}.")

    def _settle_the_goal(self) -> None:
        """All go to the same holder, and none is picked up before the robot knows that there is one."""
        context, goal = self._context, self._goal
        if goal and goal.target and goal.kind in ("onto", "into") and not goal.known:
            remembered = context.retriever.recall(goal.target, self._body.pose).objects
            self._goal = replace(goal, known=remembered[0] if remembered else find_one(context, goal.target))

    def _is_dealt_with(self, known: KnownObject) -> bool:
        met = [*self._all_moved(), *self._already, *(one for one, _ in self._left)]
        is_met = any(
            known.id == one.id or np.linalg.norm(known.position - one.position) < _SAME for one in met
        )
        return is_met or self._context.memory.objects.get(known.id) is None or self._is_the_goal(known)

    def _holders(self) -> Sequence[KnownObject]:
        if not (goal := self._goal) or not goal.target or goal.kind not in ("onto", "into"):
            return ()
        return (goal.known,) if goal.known else self._context.retriever.recall(goal.target).objects

    def _is_the_goal(self, known: KnownObject) -> bool:
        return any(known.id == holder.id for holder in self._holders())

    def _is_at_the_goal(self, known: KnownObject) -> bool:
        return any(relations.TESTS["from"](known, holder) for holder in self._holders())

    def _all_moved(self) -> list[KnownObject]:
        return [known for things in self._moved.values() for known in things]

    def _most(self) -> int | None:
        return self._wanted.thing.count if self._wanted.several else 1

    def _done(self, where: str, things: list[KnownObject]) -> Outcome:
        names = wording.inventory(things) if things[1:] else wording.the(things[0])
        reply = f"I put {names} {where}."
        reply += f" {UNREAD_LABEL}" * any(kind(known.label).medicine for known in things)
        pictures = filter(None, (self._context.memory.objects.picture(known.id) for known in things))
        return Outcome(reply, objects=tuple(things), pictures=tuple(pictures))

    def _shortfall(self) -> Outcome | None:
        if self._is_cut_short:
            return Outcome(f"I stopped after {MOST_THINGS} things; ask again for more.", "failed")
        count, found = self._wanted.thing.count, len(self._all_moved()) + len(self._left) + len(self._already)
        if count and found < count:
            reply = f"I found only {wording.number(found)} of the {wording.number(count)}."
            return Outcome(reply, "failed", failure="not_found")
        return None
