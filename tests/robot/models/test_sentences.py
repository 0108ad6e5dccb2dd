import numpy as np
import pytest

from robot.errors import Unavailable
from robot.models.sentences import SentenceEncoder, sentence_encoder


@pytest.mark.slow
def test_near_meanings_get_near_unit_vectors_whatever_the_batch():
    texts = ["a long sentence about the weather in spring", "a sofa", "a couch", "\ud800"]
    vectors = sentence_encoder().encode(texts)
    assert np.allclose(np.linalg.norm(vectors, axis=1), 1, atol=1e-5)
    assert vectors[1] @ vectors[2] > 0.7 > 0.3 > vectors[1] @ vectors[0]
    assert np.allclose(vectors[1], sentence_encoder().encode(["a sofa"])[0], atol=1e-4)


def test_a_damaged_model_is_named(tmp_path, monkeypatch):
    (tmp_path / "half").write_text("{")
    monkeypatch.setattr("robot.models.sentences.model_file", lambda model, name: tmp_path / "half")
    with pytest.raises(Unavailable, match="damaged"):
        SentenceEncoder()
