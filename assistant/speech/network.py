"""Runs the converted Whisper, at a cost that follows the length of the sound. `export` explains how."""

import json

import numpy as np
from faster_whisper.feature_extractor import FeatureExtractor

from assistant.speech.model import recipe
from assistant.speech.sound import Sound, onnx_session
from robot.models.conversion import converted

POSITIONS = 1500
_SAMPLES_PER_POSITION = 320
_MARGIN_POSITIONS = 50
_LOUDEST = 1.3

# What the decoder attends to, by the name of its input.
Encoded = dict[str, np.ndarray]


def log_mel(sound: Sound, positions: int, bands: int) -> np.ndarray:
    """Features for `positions` + 1 positions, at one level, so that padding always has the same value."""
    padded = np.zeros((positions + 1) * _SAMPLES_PER_POSITION, np.float32)
    padded[: len(sound)] = sound / max(np.abs(sound).max(), 1e-9)
    mel = FeatureExtractor(feature_size=bands)(padded, padding=0)
    return (mel - mel.max() + _LOUDEST).astype(np.float32)


class Network:
    def __init__(self, model: str, threads: int) -> None:
        self._encoder = onnx_session(converted(recipe(model, "encoder")), threads)
        self._decoder = onnx_session(converted(recipe(model, "decoder")), threads)
        self._hubs = np.array(json.loads(self._encoder.get_modelmeta().custom_metadata_map["hubs"]), np.int64)

    def encode(self, sound: Sound, margin: int = _MARGIN_POSITIONS) -> Encoded:
        """Up to 30 s of sound. With a margin of `POSITIONS` the result is exactly Whisper's."""
        positions = min(len(sound) // _SAMPLES_PER_POSITION + margin, POSITIONS)
        hubs = self._hubs[self._hubs >= positions]
        rest = np.setdiff1d(np.arange(positions, POSITIONS, dtype=np.int64), hubs)
        mel = log_mel(sound, positions, bands=self._encoder.get_inputs()[0].shape[0])
        names = [output.name for output in self._encoder.get_outputs()]
        return dict(
            zip(names, self._encoder.run(names, {"mel": mel, "hubs": hubs, "rest": rest}), strict=True)
        )

    def step(
        self, encoded: Encoded, tokens: np.ndarray, past: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The next logits for each row of tokens, and the new past, whose second axis is the row."""
        rows, count = tokens.shape
        if past is None:
            _, heads, _, width = encoded["memory0"].shape
            past = np.zeros((len(encoded), rows, heads, 0, width), np.float32)
        start = past.shape[3]
        mask = np.triu(np.full((count, start + count), -np.inf, np.float32), start + 1)
        logits, added = self._decoder.run(None, {"tokens": tokens, "mask": mask, "past": past, **encoded})
        return logits, np.concatenate([past, added], 3)
