"""The Whisper model on disk: downloaded and converted once, then read from the cache."""

import re

from assistant.speech.settings import VoiceSettings
from robot.models.conversion import Recipe, converted, is_converted

HUB_FILES = ("config.json", "generation_config.json", "tokenizer.json", "model.safetensors")


def recipe(model: str, part: str) -> Recipe:
    name = re.sub(r"[^\w-]", "-", model)
    return Recipe(f"{name}-{part}-v1", model, f"assistant.speech.export:export_{part}", HUB_FILES)


def is_prepared(settings: VoiceSettings) -> bool:
    return all(is_converted(recipe(settings.model, part)) for part in ("encoder", "decoder"))


def prepare(settings: VoiceSettings | None = None) -> None:
    for part in ("encoder", "decoder"):
        converted(recipe((settings or VoiceSettings()).model, part))
