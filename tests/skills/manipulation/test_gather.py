"""Errands of several things, in a staged room where the driving and the arm are stand-ins."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from memory.carrying import Held, note_held, note_placed
from robot.errors import Cancelled, TaskFailed
from robot.geometry import Pose
from robot.manipulation.boxes import Box
from skills.manipulation import fetch, gather
from skills.manipulation.fetch import UNREAD_LABEL
from skills.outcome import Outcome
from skills.search.misses import NotFound
from tests.support.painted_model import open_room
from tools.intents import Fetch, PickUp, make_intent

TOP = 0.75


class Kitchen:
    """Three cups and a pill bottle on a table, a desk, and a bin."""

    def __init__(self, memory, monkeypatch):
        self.room = room = open_room(memory)
        room.put("brown", "dining table", 2.0, 0)
        room.put("white", "desk", 2.0, -2.2, size=(0.6, 1.2, TOP))
        room.put("purple", "trash can", 2.0, 2.0, size=(0.3, 0.3, 0.4))
        for colour, y in (("red", -0.45), ("blue", -0.15), ("green", 0.15)):
            room.put(colour, "cup", 1.75, y, TOP)
        room.put("yellow", "pill bottle", 1.75, 0.45, TOP, size=(0.05, 0.05, 0.09))
        for target in ((2.0, 0, TOP), (2.0, -2.2, TOP), (2.0, 2.0, 0.3)):
            room.look(target, spots=((0.3, 0), (0.5, 0.8), (0.5, -0.8)))
        arm = SimpleNamespace(spec=SimpleNamespace(max_opening=0.13))
        spec = SimpleNamespace(has_depth=True)
        self.body = SimpleNamespace(pose=Pose(), task=room.context.task, spec=spec, arm=arm, held=None)
        self.context = replace(room.context, body=self.body)
        self.trips, self.trouble = [], {}
        monkeypatch.setattr(gather, "set_out", lambda *_: None)
        monkeypatch.setattr(gather, "find_one", self.find_one)
        monkeypatch.setattr(gather, "things_on", self.things_on)
        monkeypatch.setattr(gather, "take", self.take)
        monkeypatch.setattr(fetch, "deliver", self.deliver)

    def find_one(self, context, wanted):
        if found := context.retriever.recall(wanted).objects:
            return found[0]
        raise NotFound(Outcome("I did not find it.", "failed", failure="not_found"))

    def things_on(self, context, support):
        return list(context.retriever.recall(f"everything on {support.label} #{support.id}").objects)

    def take(self, context, known, whatever_it_is):
        if error := self.trouble.get(known.colour):
            raise error
        self.body.held = Held(known.id, known.label, 0.05, [], [0.04] * 3, [], 0.2)
        note_held(context.memory, self.body.held)

    def deliver(self, context, goal):
        if error := self.trouble.get(len(self.trips)):
            raise error
        holder = self.find_one(context, goal.target) if goal.target else None
        centre = (*(holder.position[:2] if holder else (0.5, 0)), holder.top + 0.05 if holder else 0.05)
        box = Box.upright(np.add(centre, (0, 0.1 * len(self.trips) - 0.1, 0)), np.full(3, 0.04))
        held, self.body.held = self.body.held, None
        note_held(context.memory, None)
        note_placed(context.memory, held.object_id, self.room.view((0, 0), centre), box)
        self.trips.append((held.label, holder and holder.label))
        return f"on the {holder.label}" if holder else "on the floor next to you"

    def do(self, **args):
        return Fetch(**args).run(self.context)


@pytest.fixture
def kitchen(memory, monkeypatch):
    return Kitchen(memory, monkeypatch)


def test_all_of_a_kind_are_moved_once_and_those_already_there_are_left(kitchen):
    assert kitchen.do(object="two cups", destination="the desk").reply == "I put two cups on the desk."
    outcome = kitchen.do(object="all the cups", destination="the desk")
    assert outcome.reply == "I put the cup on the desk. Two cups were there already."
    assert outcome.status == "succeeded"
    assert kitchen.trips == [("cup", "desk")] * 3


def test_too_few_is_said(kitchen):
    outcome = kitchen.do(object="five cups")
    assert outcome.reply == "I put three cups on the floor next to you. I found only three of the five."
    assert outcome.failure == "not_found"


def test_one_failure_does_not_end_the_errand_and_is_named(kitchen):
    kitchen.trouble["blue"] = TaskFailed("I cannot pick up the cup: it is too wide.", failure="too_big")
    outcome = kitchen.do(object="the cups", destination="the desk")
    assert outcome.reply == "I put two cups on the desk. I cannot pick up the cup: it is too wide."
    assert (outcome.status, outcome.failure) == ("failed", "too_big")
    assert {known.colour for known in outcome.objects} == {"red", "green"}


@pytest.mark.parametrize("error", [Cancelled("Stopped."), TaskFailed("No room.", failure="no_room")])
def test_an_errand_cut_short_accounts_for_every_thing(kitchen, error):
    kitchen.trouble[1] = error
    outcome = kitchen.do(object="everything", source="the dining table", destination="the desk")
    assert outcome.failure == error.failure
    assert outcome.reply.startswith("I put the cup on the desk. I have not moved a cup and a pill bottle.")
    assert f"{error} I am still holding the cup" in outcome.reply


def test_a_thing_let_go_before_a_jam_is_not_said_to_be_unmoved(kitchen, monkeypatch):
    def let_go_and_jam(context, goal):
        kitchen.deliver(context, goal)
        raise TaskFailed("My arm is stuck.", failure="stuck")

    monkeypatch.setattr(fetch, "deliver", let_go_and_jam)
    reply = kitchen.do(object="all the cups", destination="the desk").reply
    assert reply == "I let go of the cup, but have not seen where it lies. My arm is stuck."


def test_what_was_not_named_is_thrown_away_only_after_a_yes(kitchen):
    outcome = kitchen.do(object="everything on the dining table", destination="the bin")
    assert outcome.reply == "I found three cups and a pill bottle. Shall I throw them all away?"
    assert len(outcome.pictures) == 4
    assert not kitchen.trips

    kitchen.context.memory.objects.discard(kitchen.context.memory.objects.tracks()[outcome.objects[0].id])
    assert make_intent(outcome.offer.tool, outcome.offer.args).run(kitchen.context).status == "succeeded"
    assert sorted(kitchen.trips) == sorted((known.label, "trash can") for known in outcome.objects[1:])


def test_things_are_put_away_on_another_top_and_never_in_the_bin(kitchen):
    outcome = PickUp(object="everything on the dining table").run(kitchen.context)
    assert outcome.reply == f"I put three cups and a pill bottle on the desk. {UNREAD_LABEL}"


def test_everything_needs_a_place(kitchen):
    assert kitchen.do(object="everything").failure == "ambiguous"
    assert not kitchen.trips


@pytest.mark.parametrize(
    ("phrase", "several", "count"),
    [
        ("my keys", False, None),
        ("my pills", False, None),
        ("the glasses", False, None),
        ("some apples", False, None),
        ("something to drink", False, None),
        ("one of the cups", False, None),
        ("the two litre bottle", False, None),
        ("the slippers", True, None),
        ("every cup", True, None),
        ("both of the cups", True, 2),
        ("a couple of apples", True, 2),
        ("all 3 red cups", True, 3),
    ],
)
def test_how_many_are_meant(memory, phrase, several, count):
    wanted = open_room(memory).context.retriever.read(phrase)
    assert (wanted.several, wanted.thing.count) == (several, count)
