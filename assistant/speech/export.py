"""Exports a Whisper checkpoint to ONNX. Runs in a process of its own: no other speech code needs torch.

Whisper always encodes 30 s, nearly all of it padding, and without that padding it mishears and repeats
itself. But the padding's states hardly depend on what was said. So they are computed here, once, and the
exported encoder runs only the frames that hold sound, which attend to the stored keys and values of the rest.
"""

import io
import json
from pathlib import Path

import numpy as np
import onnx
import torch
from onnxruntime.quantization import quantize_dynamic
from torch import Tensor
from torch.nn import Module
from torch.nn.functional import gelu
from transformers import WhisperModel

from assistant.speech.network import POSITIONS, log_mel
from assistant.speech.sound import RATE

# A few padding positions draw much of the attention and gather what was said, so they are recomputed too.
_HUBS = 48


def _heads(attention: Module, states: Tensor) -> Tensor:
    """(batch, time, width) to (batch, head, time, width of a head)."""
    return states.reshape(states.shape[0], -1, attention.num_heads, attention.head_dim).transpose(1, 2)


def _queries(attention: Module, states: Tensor) -> Tensor:
    return _heads(attention, attention.q_proj(states) * attention.scaling)


def _keys_values(attention: Module, states: Tensor) -> list[Tensor]:
    return [_heads(attention, attention.k_proj(states)), _heads(attention, attention.v_proj(states))]


def _mix(attention: Module, scores: Tensor, values: Tensor) -> Tensor:
    return attention.out_proj((scores.softmax(-1) @ values).transpose(1, 2).flatten(2))


def _feed_forward(layer: Module, states: Tensor) -> Tensor:
    return states + layer.fc2(gelu(layer.fc1(layer.final_layer_norm(states))))


class ShortEncoder(Module):
    def __init__(self, whisper: WhisperModel) -> None:
        super().__init__()
        self.encoder, self.decoder = whisper.encoder, whisper.decoder
        self.attention = torch.zeros(POSITIONS)
        self.stored: list[list[Tensor]] = []

        # Padding behaves otherwise after a sound than after nothing; a second of noise stands for any sound.
        noise = np.random.default_rng(0).normal(0, 0.1, RATE).astype(np.float32)
        mel = log_mel(noise, POSITIONS, whisper.config.num_mel_bins)
        states = self.padding = self._embed(torch.from_numpy(mel))
        for layer in self.encoder.layers:
            normed = layer.self_attn_layer_norm(states)
            keys, values = _keys_values(layer.self_attn, normed)
            self.stored.append([keys, values])
            scores = _queries(layer.self_attn, normed) @ keys.transpose(2, 3)
            self.attention += scores.softmax(-1).mean((0, 1, 2))
            states = _feed_forward(layer, states + _mix(layer.self_attn, scores, values))
        self.stored_memory = self._memory(states)

    def forward(self, mel: Tensor, hubs: Tensor, rest: Tensor) -> list[Tensor]:
        """The decoder's keys and values for the positions of `mel`, `hubs` and `rest`: all 1500 in all."""

        def completed(fresh: list[Tensor], stored: list[Tensor]) -> list[Tensor]:
            return [torch.cat([new, old[:, :, rest]], 2) for new, old in zip(fresh, stored, strict=True)]

        states = torch.cat([self._embed(mel), self.padding[:, hubs]], 1)
        for layer, stored in zip(self.encoder.layers, self.stored, strict=True):
            normed = layer.self_attn_layer_norm(states)
            keys, values = completed(_keys_values(layer.self_attn, normed), stored)
            scores = _queries(layer.self_attn, normed) @ keys.transpose(2, 3)
            states = _feed_forward(layer, states + _mix(layer.self_attn, scores, values))
        return completed(self._memory(states), self.stored_memory)

    def _embed(self, mel: Tensor) -> Tensor:
        # The mel has one position to spare, as the convolutions' own zero padding spoils the last.
        states = gelu(self.encoder.conv2(gelu(self.encoder.conv1(mel[None]))))[:, :, :-1].transpose(1, 2)
        return states + self.encoder.embed_positions.weight[: states.shape[1]]

    def _memory(self, states: Tensor) -> list[Tensor]:
        normed = self.encoder.layer_norm(states)
        return [part for layer in self.decoder.layers for part in _keys_values(layer.encoder_attn, normed)]


class DecoderStep(Module):
    def __init__(self, whisper: WhisperModel) -> None:
        super().__init__()
        self.decoder = whisper.decoder
        self.register_buffer("vocabulary", whisper.decoder.embed_tokens.weight.T.contiguous())

    def forward(self, tokens: Tensor, mask: Tensor, past: Tensor, *memory: Tensor) -> tuple[Tensor, Tensor]:
        """Each row's next logits, and what `tokens` add to `past`. All rows share one memory."""
        start = past.shape[3]
        positions = self.decoder.embed_positions.weight[start : start + tokens.shape[1]]
        states = self.decoder.embed_tokens(tokens) + positions
        added = []
        for index, layer in enumerate(self.decoder.layers):
            normed = layer.self_attn_layer_norm(states)
            added += _keys_values(layer.self_attn, normed)
            keys, values = (torch.cat([past[part], added[part]], 2) for part in (2 * index, 2 * index + 1))
            scores = _queries(layer.self_attn, normed) @ keys.transpose(2, 3) + mask
            states = states + _mix(layer.self_attn, scores, values)

            in_one_row = layer.encoder_attn_layer_norm(states).flatten(0, 1)[None]
            scores = _queries(layer.encoder_attn, in_one_row) @ memory[2 * index].transpose(2, 3)
            heard = _mix(layer.encoder_attn, scores, memory[2 * index + 1])
            states = _feed_forward(layer, states + heard.reshape(states.shape))
        return self.decoder.layer_norm(states[:, -1]) @ self.vocabulary, torch.stack(added)


def export_encoder(source: Path, target: Path) -> None:
    whisper = _load(source)
    encoder = ShortEncoder(whisper).eval()
    mel = torch.zeros(whisper.config.num_mel_bins, 22)
    exported = _traced(
        encoder,
        (mel, torch.arange(10, 20), torch.arange(20, POSITIONS)),
        input_names=["mel", "hubs", "rest"],
        output_names=_memory_names(whisper),
        dynamic_axes={"mel": [1], "hubs": [0], "rest": [0]},
    )
    exported.metadata_props.add(key="hubs", value=json.dumps(encoder.attention.topk(_HUBS).indices.tolist()))
    onnx.save(exported, target, format="protobuf")


def export_decoder(source: Path, target: Path) -> None:
    whisper = _load(source)
    names = _memory_names(whisper)
    heads = whisper.config.decoder_attention_heads
    head_width = whisper.config.d_model // heads
    past = torch.zeros(len(names), 2, heads, 4, head_width)
    memory = [torch.zeros(1, heads, POSITIONS, head_width) for _ in names]
    exported = _traced(
        DecoderStep(whisper).eval(),
        (torch.zeros(2, 3, dtype=torch.int64), torch.zeros(3, 7), past, *memory),
        input_names=["tokens", "mask", "past", *names],
        dynamic_axes={"tokens": [0, 1], "mask": [0, 1], "past": [1, 3]},
    )
    # Seven-bit weights, since eight overflow on processors without VNNI.
    quantize_dynamic(exported, target, ["MatMul"], per_channel=True, reduce_range=True)


def _load(source: Path) -> WhisperModel:
    if json.loads((source / "config.json").read_text()).get("model_type") != "whisper":
        raise ValueError("it is not a Whisper model")
    return WhisperModel.from_pretrained(source, dtype=torch.float32).eval().requires_grad_(False)


def _memory_names(whisper: WhisperModel) -> list[str]:
    return [f"memory{index}" for index in range(2 * whisper.config.decoder_layers)]


def _traced(module: Module, example: tuple[Tensor, ...], **names: object) -> onnx.ModelProto:
    written = io.BytesIO()
    torch.onnx.export(module, example, written, opset_version=20, dynamo=False, **names)
    return onnx.load_from_string(written.getvalue())
