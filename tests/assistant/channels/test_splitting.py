from hypothesis import given
from hypothesis import strategies as st

from assistant.channels.splitting import split


@given(st.text("ab🙂. \n", max_size=200), st.integers(2, 40))
def test_parts_fit_in_utf16_units_and_lose_nothing(text, limit):
    parts = split(text, limit)
    assert all(0 < len(part.encode("utf-16-le")) <= 2 * limit for part in parts)
    assert "".join("".join(parts).split()) == "".join(text.split())


def test_a_sentence_end_is_preferred_to_a_space():
    assert split("The cup is here. The bed is there.", 24) == ["The cup is here.", "The bed is there."]
