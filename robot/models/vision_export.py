"""Exporters of the standard vision models. Only the converting child process imports this.

Every graph takes one RGB image as bytes, (1, height, width, 3), and normalises it itself.
"""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch

IMAGENET_MEAN = (0.485, 0.456, 0.406)
IMAGENET_STD = (0.229, 0.224, 0.225)
DINO_SIDE = 224


def detr(source: Path, target: Path) -> None:
    from transformers import DetrForObjectDetection

    model = DetrForObjectDetection.from_pretrained(source, attn_implementation="eager")
    body = model.model

    # The library's own forward pass, less the padding masks that a single image does not need.
    def forward(pixels: Any) -> Any:
        features = body.backbone.model(pixels)[-1]
        places = body.position_embedding(shape=features.shape, device=pixels.device, dtype=pixels.dtype)
        places = places.flatten(2).transpose(1, 2)
        tokens = body.input_projection(features).flatten(2).transpose(1, 2)
        encoded = body.encoder(inputs_embeds=tokens, spatial_position_embeddings=places)
        queries = body.query_position_embeddings.weight[None]
        decoded = body.decoder(
            inputs_embeds=torch.zeros_like(queries),
            spatial_position_embeddings=places,
            object_queries_position_embeddings=queries,
            encoder_hidden_states=encoded.last_hidden_state,
        ).last_hidden_state
        return model.class_labels_classifier(decoded), model.bbox_predictor(decoded)

    _write(model, forward, target, side=96, any_size=True)


def dino(source: Path, target: Path) -> None:
    model = _dino(source)
    _write(model, lambda pixels: model(pixels).pooler_output, target, side=DINO_SIDE)


def dino_patches(source: Path, target: Path) -> None:
    model = _dino(source)
    _write(model, lambda pixels: model(pixels).last_hidden_state[:, 1:], target, side=DINO_SIDE)


def _dino(source: Path) -> Any:
    from transformers import Dinov2Model

    model = Dinov2Model.from_pretrained(source, attn_implementation="eager")
    embeddings = model.embeddings
    tokens = torch.zeros(1, (DINO_SIDE // model.config.patch_size) ** 2 + 1, model.config.hidden_size)
    places = embeddings.interpolate_pos_encoding(tokens, DINO_SIDE, DINO_SIDE).detach()
    embeddings.interpolate_pos_encoding = lambda *_: places
    return model


def resnet(source: Path, target: Path) -> None:
    import timm

    model = timm.create_model(f"local-dir:{source}", pretrained=True)
    _write(model, model, target, side=64, any_size=True)


def _write(
    model: Any, forward: Callable[[Any], Any], target: Path, side: int, any_size: bool = False
) -> None:
    mean, std = (torch.tensor(values).view(1, 3, 1, 1) * 255 for values in (IMAGENET_MEAN, IMAGENET_STD))

    class FromBytes(torch.nn.Module):
        def __init__(self) -> None:
            super().__init__()
            self.model = model

        def forward(self, image: Any) -> Any:
            return forward((image.permute(0, 3, 1, 2).float() - mean) / std)

    with torch.no_grad(), warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            FromBytes().eval(),
            (torch.zeros(1, side, side, 3, dtype=torch.uint8),),
            str(target),
            input_names=["image"],
            dynamic_axes={"image": {1: "height", 2: "width"}} if any_size else None,
            opset_version=17,
            dynamo=False,
        )
