import pytest

from assistant.language.stop import is_stop, opens_with_stop


@pytest.mark.parametrize(
    "text",
    [
        *(
            "stop",
            " Stop. ",
            "STOOOP!!",
            "stpo",
            "no no stop",
            "robot, please stop now",
            "halt",
            "freeze",
            "/stop",
            "🛑",
        ),
        *("cancel that", "never mind", "don't move", "hold on", "stop exploring", "stop what you're doing"),
        *(
            "stop the robot",
            "oh no you are hitting the cat stop",
            "Stop, you will hit the cat",
            "Stop! The cat!",
            "stop the cat is there",
            "stop " * 5000,
        ),
    ],
    ids=lambda text: text[:30],
)
def test_a_stop(text):
    assert is_stop(text)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "don't stop",
        "go to the bus stop",
        "stop by the kitchen",
        "why did you stop",
        "top",
        "freeze the peas",
    ],
)
def test_not_a_stop(text):
    assert not opens_with_stop(text)


@pytest.mark.parametrize(
    "text",
    ["stop and come here", "cancel that, go home", "stop the dishwasher", "the cat! stop! it is there"],
)
def test_a_stop_with_more_to_it(text):
    assert opens_with_stop(text) and not is_stop(text)
