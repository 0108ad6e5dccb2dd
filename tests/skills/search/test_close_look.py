"""What a look from close by makes of a small thing that the detector does not name."""

from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from memory.home import Memory
from robot.geometry import Pose
from skills.search import close_look
from skills.search.close_look import CloseLooks, Fit
from tests.support.painted_model import open_room

WALLET = (0.9, 0.0, 0.0)


@pytest.fixture
def room(tmp_path):
    with closing(Memory(tmp_path)) as memory:
        room = open_room(memory)
        room.model.strength = 0.55
        room.put("red", "wallet", *WALLET, size=(0.12, 0.09, 0.04))
        room.context = replace(room.context, body=SimpleNamespace(pose=Pose()))
        room.look(WALLET, [(0, 0)])
        yield room


def judge(room, looks, phrase="the wallet"):
    sure = looks.judge(room.context.retriever.recall(phrase), np.zeros(3))
    return sure, room.context.retriever.recall(phrase)


def test_a_thing_that_is_too_faint_to_name_is_found_by_its_lead_over_other_names(room):
    assert not room.context.retriever.recall("the wallet").objects
    assert judge(room, CloseLooks(room.context), "the keys")[0] == set()
    sure, recall = judge(room, CloseLooks(room.context))
    (known,) = recall.objects
    assert sure == {known.id} and np.linalg.norm(known.position - WALLET) < 0.05


@pytest.mark.parametrize(
    ("leads", "state"),
    [
        ((-1.0,), "nothing"),
        ((0.1,), "maybe"),
        ((0.1, 0.1), "found"),
        ((-0.4, -0.4, 0.6), "maybe"),
        ((0.7,), "sure"),
    ],
)
def test_looks_are_averaged_so_that_one_lucky_look_does_not_decide(room, monkeypatch, leads, state):
    looks = CloseLooks(room.context)
    for lead in leads:
        monkeypatch.setattr(close_look, "fits", lambda *_, lead=lead: [Fit(lead, 0.0)])
        sure, recall = judge(room, looks)
    assert state == (
        "sure" if sure else "found" if recall.objects else "maybe" if recall.glimpses else "nothing"
    )


def test_what_has_not_the_size_of_its_name_is_not_enlarged(tmp_path):
    with closing(Memory(tmp_path)) as memory:
        room = open_room(memory)
        room.put("red", "pill bottle", *WALLET, size=(0.08, 0.08, 0.3))
        room.context = replace(room.context, body=SimpleNamespace(pose=Pose()))
        room.look(WALLET, [(0, 0)])
        assert not judge(room, CloseLooks(room.context), "the pill bottle")[0] and room.model.encoded == 1
