"""Picking up and putting down with contact physics, among props, scored from the simulator's truth."""

import numpy as np
import pytest

from skills.manipulation import identity
from skills.search import close_look
from skills.search.close_look import Fit
from tests.support.robots import run
from tests.support.workbench import block, boxes, open_box, true, workbench
from tools.intents import Fetch, Find, PickUp, PutDown

CAN = (0.06, 0.06, 0.1)
GREEN = (0.1, 0.5, 0.2)


def counter(label="counter", height=0.75, top=(0.8, 1.0)):
    return boxes(label, label, (0.8 + top[0] / 2, 0, 0), [((*top, height), (0, 0, 0))])


def bookcase():
    boards = [((0.3, 0.8, 0.02), (0, 0, z)) for z in (0.05, 0.48, 0.85, 1.3)]
    sides = [((0.3, 0.02, 1.3), (0, y, 0)) for y in (-0.4, 0.4)]
    return boxes("bookcase", "bookcase", (1.25, 0, 0), [*boards, *sides, ((0.02, 0.8, 1.3), (0.15, 0, 0))])


def unnamed(name, at, size, mass=0.1):
    return boxes(name, "", at, [(size, (0, 0, 0))], mass=mass, colour=GREEN)


def middle(errand, name):
    thing = true(errand, name)
    return np.add(thing["min"], thing["max"]) / 2


def holding(errand):
    return errand.simulator.truth()["holding"]


def test_a_key_three_millimetres_thick_is_taken_from_between_neighbours_on_the_floor(tmp_path):
    neighbours = [unnamed("left", (1, 0.075, 0), CAN), unnamed("right", (1, -0.07, 0), (0.1, 0.05, 0.01))]
    with workbench(tmp_path, [block("keys", (1, 0, 0), (0.06, 0.025, 0.003), 0.02), *neighbours]) as errand:
        assert run(errand, PickUp(object="the keys")).reply == "I am holding the keys."
        assert holding(errand) == "keys"
        assert middle(errand, "left")[:2] == pytest.approx((1, 0.075), abs=0.005)
        assert middle(errand, "right")[:2] == pytest.approx((1, -0.07), abs=0.005)


def test_a_phone_is_taken_from_far_in_and_left_on_the_top_rather_than_the_floor(tmp_path):
    phone = block("cell phone", (1.3, 0, 0.75), (0.14, 0.07, 0.008), yaw=0.5)
    with workbench(tmp_path, [counter(top=(1.5, 2.4)), phone]) as errand:
        assert run(errand, PickUp(object="the phone")).status == "succeeded"
        assert holding(errand) == "cell phone"
        assert run(errand, PutDown()).reply == "I put the cell phone on the counter."
        assert true(errand, "cell phone")["on"] == "counter"


def test_a_can_is_taken_out_of_a_shelf_and_put_back_into_one(tmp_path):
    with workbench(tmp_path, [bookcase(), block("can", (1.18, 0.1, 0.5), CAN)]) as errand:
        outcome = run(errand, Fetch(object="the can", destination="the bookcase"))
        assert outcome.reply == "I put the can on the bookcase."
        assert middle(errand, "can")[0] > 1.1 and middle(errand, "can")[2] > 0.5
        assert errand.simulator.truth()["collisions"] == 0


def test_two_things_go_into_one_box(tmp_path):
    things = [block("can", (0.9, 0.2, 0), CAN), block("sponge", (0.9, -0.1, 0), (0.1, 0.06, 0.03))]
    with workbench(tmp_path, [open_box("box", (1.0, 0.9, 0), (0.35, 0.35, 0.2)), *things]) as errand:
        for name in ("can", "sponge"):
            assert run(errand, Fetch(object=f"the {name}", destination="the box")).reply.endswith(
                "in the box."
            )
        for name in ("can", "sponge"):
            assert middle(errand, name)[:2] == pytest.approx((1.0, 0.9), abs=0.17)
            assert true(errand, name)["min"][2] < 0.02


@pytest.mark.parametrize(
    ("prop", "failure", "reason"),
    [
        (block("can", (1, 0, 0), CAN, mass=12), "too_heavy", "too heavy for me, or fixed"),
        (block("can", (1, 0, 0), CAN, mass=None), "too_heavy", "too heavy for me, or fixed"),
        (block("parcel", (1, 0, 0), (0.2, 0.2, 0.1)), "too_big", "it is 20 cm wide"),
    ],
    ids=["heavy", "fixed", "wide"],
)
def test_what_cannot_be_lifted_is_left_standing_and_the_reason_is_given(tmp_path, prop, failure, reason):
    with workbench(tmp_path, [prop]) as errand:
        outcome = run(errand, PickUp(object=f"the {prop[0].label}"))
        assert (outcome.failure, holding(errand)) == (failure, None)
        assert reason in outcome.reply and "knocked" not in outcome.reply
        assert middle(errand, prop[0].name) == pytest.approx((1, 0, 0.05), abs=0.02)
        assert errand.simulator.arm.positions() == pytest.approx(errand.simulator.arm.spec.stowed, abs=0.02)


def test_a_neighbour_that_is_disturbed_is_reported(tmp_path):
    hook = [(CAN, (0, 0, 0)), ((0.02, 0.16, 0.004), (0, 0.08, 0))]
    can = boxes("can", "can", (1, 0, 0), hook, mass=0.2, colour=(0.7, 0.1, 0.1))
    with workbench(tmp_path, [can, unnamed("tower", (1, 0.15, 0.004), (0.03, 0.04, 0.14), 0.02)]) as errand:
        outcome = run(errand, PickUp(object="the can"))
        assert np.linalg.norm(middle(errand, "tower") - (1, 0.15, 0.07)) > 0.03
        assert outcome.reply.endswith("Something next to the can was pushed or knocked over as my arm moved.")


def test_a_full_top_is_said_to_be_full_and_the_thing_is_kept(tmp_path):
    rows = [((0.05, 0.05, 0.08), (x, y, 0)) for x in (-0.1, 0, 0.1) for y in (-0.1, 0, 0.1)]
    stool = boxes("stool", "stool", (1.1, 0.7, 0), [((0.3, 0.3, 0.45), (0, 0, 0))])
    things = [stool, boxes("jars", "", (1.1, 0.7, 0.45), rows), block("can", (0.9, 0, 0), CAN)]
    with workbench(tmp_path, things) as errand:
        outcome = run(errand, Fetch(object="the can", destination="the stool"))
        assert (outcome.failure, holding(errand)) == ("no_room", "can"), outcome.reply
        assert "I see no free spot" in outcome.reply and "still holding the can" in outcome.reply


def test_what_is_brought_goes_on_a_surface_within_reach_though_it_has_no_name(tmp_path):
    crate = boxes("crate", "", (0, 0.7, 0), [((0.4, 0.4, 0.5), (0, 0, 0))])
    with workbench(tmp_path, [crate, block("can", (1.4, 0, 0), CAN)]) as errand:
        assert (
            run(errand, Fetch(object="the can")).reply
            == "Here is the can, on a surface 50 cm high next to you."
        )
        assert true(errand, "can")["on"] == "crate"


def test_a_thing_that_does_not_look_right_from_close_by_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr(
        close_look, "fits", lambda context, frame, things, *_: [Fit(-6.0, -6.0)] * len(things)
    )
    monkeypatch.setattr(identity, "DETECTED", 1.0)
    with workbench(tmp_path, [block("can", (1, 0, 0), CAN)]) as errand:
        errand.observer.listeners.append(lambda view, _: view < 14 or errand.toolbox.stop())
        said = []
        assert run(errand, PickUp(object="the can"), said.append).status != "succeeded"
        assert "I left what I took for the can, since from close by it does not look like a can." in said
        assert middle(errand, "can") == pytest.approx((1, 0, 0.05), abs=0.002)


def test_a_thing_that_only_may_be_it_is_taken_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(close_look, "fits", lambda context, frame, things, *_: [Fit(0.0, 0.0)] * len(things))
    monkeypatch.setattr(identity, "DETECTED", 1.0)
    with workbench(tmp_path, [block("can", (1.6, 0, 0), CAN)]) as errand:
        run(errand, Find(targets=["the can"]))
        reply = run(errand, PickUp(object="the can")).reply
        assert reply == "I am holding the can. I am not sure that what I took is the can, so please check."


def test_a_cheap_camera_with_holes_and_lag_will_do(tmp_path):
    remote = block("remote", (1.0, 0, 0.75), (0.16, 0.045, 0.02), yaw=1.0)
    with workbench(tmp_path, [counter(), remote], faults=True) as errand:
        assert run(errand, PickUp(object="the remote")).reply == "I am holding the remote."
        assert holding(errand) == "remote"
        assert run(errand, PutDown()).reply == "I put the remote on the counter."


def test_if_one_cannot_be_taken_another_is(tmp_path):
    fixed, loose = boxes("fixed", "can", (0.9, 0, 0), [(CAN, (0, 0, 0))]), block("can", (-1.2, -1.6, 0), CAN)
    with workbench(tmp_path, [fixed, loose]) as errand:
        said = []
        reply = run(errand, PickUp(object="a can"), said.append).reply
        assert (
            reply
            == "I am holding the can. I could not pick up the first one that I found, so this is another."
        )
        assert holding(errand) == "can" and any(step.endswith("I will try another.") for step in said)


def test_a_thing_behind_a_footboard_is_taken_from_the_side(tmp_path):
    parts = [((1.0, 0.7, 0.45), (0, 0, 0)), ((0.05, 0.7, 0.95), (-0.5, 0, 0))]
    remote = block("remote", (1.0, 0, 0.45), (0.16, 0.045, 0.02))
    with workbench(tmp_path, [boxes("bed", "", (1.3, 0, 0), parts), remote]) as errand:
        said = []
        assert run(errand, PickUp(object="the remote"), said.append).reply == "I am holding the remote."
        assert not any(step.startswith("Trying again") for step in said)
