import pytest

from assistant.speech.phrasing import Phrasing, words_of


@pytest.fixture(scope="module")
def score():
    phrasing = Phrasing(wake_word="Marvin")

    def of(text):
        words = tuple(words_of(text))
        parts = [phrasing.score(words[:index], word + " ") for index, word in enumerate(words)]
        return sum(parts) + phrasing.score_end(words)

    return of


@pytest.mark.parametrize(
    ("meant", "misheard"),
    [
        ("fetch the book", "catch the book"),
        ("how many bottles are there", "how many bottles of air"),
        ("stop", "stock"),
        ("Marvin, go home", "Martin, go home"),
        ("find the stapler", "find stapler the"),
    ],
)
def test_the_plausible_beats_what_sounds_like_it(score, meant, misheard):
    assert score(meant) > score(misheard) + 2


def test_no_room_is_a_favourite(score):
    assert score("go to the kitchen") == pytest.approx(score("go to the bathroom"), abs=1.5)


def test_what_the_robot_cannot_do_is_as_plausible_as_what_it_can(score):
    assert score("fold the towel") > score("hold the towel")
    assert score("fill the bottle") == pytest.approx(score("find the bottle"), abs=3)
