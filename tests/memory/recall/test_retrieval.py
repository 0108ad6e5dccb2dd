import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from memory.home import Memory
from robot.geometry import Pose
from tests.support.furnished import add_object, context_for, furnish


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    memory = Memory(tmp_path_factory.mktemp("home"))
    keys = {number: key for key, number in furnish(memory).items()}
    yield context_for(memory).retriever, keys
    memory.close()


CHAIRS = {"north chair", "tucked chair", "tv chair"}
CUPS = {"red cup", "blue cup"}


@pytest.mark.parametrize(
    ("phrase", "expected"),
    [
        ("the sofa", {"couch"}),
        ("The FRIDGE!", {"fridge"}),
        ("a telly", {"tv"}),
        ("the T.V.", {"tv"}),
        ("my mug", CUPS),
        ("all of the chairs", CHAIRS),
        ("a cup of coffee", CUPS),
        ("houseplants", {"lounge plant", "bedroom plant"}),
        ("the refridgerator", {"fridge"}),
        ("the cuoch", {"couch"}),
        ("the gren botle", {"table bottle"}),
        ("the red cup", {"red cup"}),
        ("the dark blue mug", {"blue cup"}),
        ("the gray chair", {"tv chair"}),
        ("something red", {"red cup"}),
        ("the chair nearest the TV", {"tv chair"}),
        ("the chair that is closest to the fridge", {"north chair"}),
        ("the chair farthest from the bed", {"tucked chair"}),
        ("the chair next to the television", {"tv chair"}),
        ("the bottle on the table", {"table bottle"}),
        ("the bottle on the kitchen table", {"table bottle"}),
        ("the bottle on the floor", {"floor bottle"}),
        ("things on the table", {"red cup", "table bottle"}),
        ("the toy on the settee", {"teddy"}),
        ("the plant in the bedroom", {"bedroom plant"}),
        ("the plant in the lounge", {"lounge plant"}),
        ("the bedroom plant", {"bedroom plant"}),
        ("the cup in the kitchn", {"red cup"}),
        ("the cup on the table in the kitchen", {"red cup"}),
        ("the cup in the bedroom near the bed", {"blue cup"}),
        ("chairs in the house", CHAIRS),
        ("the big plant", {"lounge plant"}),
        ("the smallest plant", {"bedroom plant"}),
        ("the chair between the table and the fridge", {"north chair"}),
        ("somewhere to sit", {*CHAIRS, "couch"}),
    ],
)
def test_a_phrase_picks_out_its_objects(home, phrase, expected):
    retriever, keys = home
    assert {keys[known.id] for known in retriever.recall(phrase).objects} == expected


@pytest.mark.parametrize(
    "phrase",
    [
        "the toilet",
        "a cat",
        "the yellow cup",
        "the couch in the kitchen",
        "the cup on the bed",
        "the tv remote",
        "the bottle near the toilet",
        "the bed in the garage",
        "a wine glass",
        "cup #999",
    ],
)
def test_what_is_absent_matches_nothing(home, phrase):
    recall = home[0].recall(phrase)
    assert recall.recognisable
    assert recall.objects == ()


@pytest.mark.parametrize(
    "phrase",
    [
        "the cable",
        "my hair",
        "a coach",
        "the pants",
        "the bad",
        "a cap",
        "the kettle",
        "the tv stand",
        "dog bed",
        "a wheelchair",
        "an eggplant",
        "the bottle opener",
        "a cupboard",
        "the table cloth",
        "a picture of a cat",
    ],
)
def test_a_related_or_similar_word_is_not_taken_for_a_known_thing(home, phrase):
    recall = home[0].recall(phrase)
    assert recall.objects == ()


def test_a_number_means_one_object(home):
    retriever, keys = home
    for number in keys:
        assert [known.id for known in retriever.recall(f"thing #{number}").objects] == [number]


def test_the_nearest_comes_first(home):
    retriever, keys = home
    assert keys[retriever.recall("the cup", Pose(1, 9)).objects[0].id] == "blue cup"
    assert keys[retriever.recall("the cup", Pose(1, 1)).objects[0].id] == "red cup"
    assert [keys[k.id] for k in retriever.recall("the nearest chair", Pose(7, 4)).objects] == ["tv chair"]
    assert [keys[k.id] for k in retriever.recall("the bottle on the left", Pose(0, 2)).objects] == [
        "table bottle"
    ]
    assert [keys[k.id] for k in retriever.recall("chairs in here", Pose(7, 2)).objects] == ["tv chair"]


def test_words_that_cannot_be_checked_are_reported(home):
    retriever, _ = home
    assert retriever.recall("the wooden chair").selection.unchecked == ("wooden",)
    assert retriever.recall("the armchair").selection.unchecked == ("armchair",)
    assert retriever.recall("the bottle on the counter").selection.unchecked == ("on the counter",)
    assert retriever.recall("the red cup on the table").selection.unchecked == ()


def test_the_room_is_given_even_when_it_is_unknown(home):
    assert home[0].recall("the toilet in the washroom").room == "bathroom"


WORDS = "the a my red big cup chairs on in near nearest to of and between kitchen # #3 ' me one left here"


@given(st.text(max_size=60) | st.lists(st.sampled_from(WORDS.split()), max_size=9).map(" ".join))
def test_any_text_can_be_asked_for(home, phrase):
    retriever, keys = home
    assert {known.id for known in retriever.recall(phrase, Pose()).objects} <= set(keys)


def test_a_common_noun_loads_no_model(tmp_path):
    memory = Memory(tmp_path)
    furnish(memory)
    memory.close()
    script = f"""
import pathlib, sys
import assistant.wiring
from memory.home import Memory
from skills.questions.answers import where_is
from tests.support.furnished import context_for
context = context_for(Memory(pathlib.Path({str(tmp_path)!r})))
assert where_is(context, "the sofa").objects
print(*{{"torch", "onnxruntime", "openvino", "scipy", "cv2", "spellchecker", "numba"}} & set(sys.modules))
"""
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b""
    )


def test_the_kitchen_sink_is_not_the_bathroom_sink_though_one_in_an_odd_room_may_be(memory):
    furnish(memory)
    retriever = context_for(memory).retriever
    add_object(memory, "sink", "white", (1, 1), 0.6, 0.5, 0, 0.9)
    assert retriever.recall("the kitchen sink").objects and not retriever.recall("the bathroom sink").objects
    in_the_open = add_object(memory, "sink", "white", (9, 1), 0.6, 0.5, 0, 0.9)
    assert [known.id for known in retriever.recall("the bathroom sink").objects] == [in_the_open]
