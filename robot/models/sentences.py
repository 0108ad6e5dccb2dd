"""Sentence embeddings from MiniLM, run by ONNX Runtime so that loading takes a fraction of a second."""

import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from robot.errors import Unavailable
from robot.models.hub import model_file

MODEL = "Xenova/all-MiniLM-L6-v2"  # the ONNX export of sentence-transformers/all-MiniLM-L6-v2
FILES = ("tokenizer.json", "onnx/model.onnx")
DIMENSIONS = 384
MAX_TOKENS = 128
BATCH = 32


class SentenceEncoder:
    def __init__(self) -> None:
        import onnxruntime
        from tokenizers import Tokenizer

        vocabulary, weights = (model_file(MODEL, name) for name in FILES)
        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        # A sentence takes a few milliseconds on one thread, and the detector needs the others.
        options.intra_op_num_threads = 1
        try:
            self._tokenizer = Tokenizer.from_file(str(vocabulary))
            self._session = onnxruntime.InferenceSession(weights, options, ["CPUExecutionProvider"])
        # Both libraries raise bare exceptions for a damaged file.
        except Exception as error:
            raise Unavailable(
                f"The model {MODEL} is damaged; delete {vocabulary.parents[2]} and it will be fetched again."
            ) from error
        self._tokenizer.enable_truncation(MAX_TOKENS)
        self._tokenizer.enable_padding()

    def encode(self, texts: Sequence[str]) -> NDArray[np.float32]:
        """A unit vector for each text, (n, 384). Safe to call from any thread."""
        vectors = np.zeros((len(texts), DIMENSIONS), np.float32)
        by_length = np.argsort([len(text) for text in texts])  # so that little of a batch is padding
        for start in range(0, len(texts), BATCH):
            rows = by_length[start : start + BATCH]
            vectors[rows] = self._encode_batch([texts[row] for row in rows])
        return vectors

    def _encode_batch(self, texts: list[str]) -> NDArray[np.float32]:
        encodings = self._tokenizer.encode_batch([text.encode(errors="replace").decode() for text in texts])
        ids = np.array([encoding.ids for encoding in encodings], np.int64)
        mask = np.array([encoding.attention_mask for encoding in encodings], np.int64)
        inputs = {"input_ids": ids, "attention_mask": mask, "token_type_ids": np.zeros_like(ids)}
        summed = (self._session.run(None, inputs)[0] * mask[..., None]).sum(axis=1)
        return summed / np.linalg.norm(summed, axis=1, keepdims=True)


_loading = threading.Lock()
_encoder: SentenceEncoder | None = None


def sentence_encoder() -> SentenceEncoder:
    """The one encoder of this process, loaded on first use."""
    global _encoder
    with _loading:
        if _encoder is None:
            _encoder = SentenceEncoder()
        return _encoder
