"""The Whisper model on disk: downloaded and converted for CTranslate2 once, then read from the cache."""

import hashlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

from filelock import FileLock

from assistant.speech.settings import VoiceSettings
from robot.cache import cache_folder
from robot.errors import Unavailable
from robot.models.hub import model_folder

_HUB_FILES = (
    "config.json",
    "generation_config.json",
    "preprocessor_config.json",
    "tokenizer.json",
    "tokenizer_config.json",
    "model.safetensors",
)


def is_prepared(settings: VoiceSettings) -> bool:
    return (_converted_folder(settings.model) / "model.bin").is_file()


def prepare(settings: VoiceSettings | None = None) -> Path:
    """The converted model's folder. Safe to call from several processes at once."""
    settings = settings or VoiceSettings()
    folder = _converted_folder(settings.model)
    if not is_prepared(settings):
        with FileLock(f"{folder}.lock"):
            if not is_prepared(settings):
                _convert(settings.model, folder)
    return folder


def _converted_folder(model: str) -> Path:
    local = Path(model).expanduser()
    if (local / "model.bin").is_file():
        return local
    if local.is_dir():
        model = f"{local.name}-{hashlib.sha256(bytes(local.resolve())).hexdigest()[:8]}"
    return cache_folder("speech") / (re.sub(r"[^\w-]", "-", model) + "-int8")


def _convert(model: str, folder: Path) -> None:
    source = Path(model).expanduser()
    if not source.is_dir():
        source = model_folder(model, *_HUB_FILES)
    print(f"Preparing {model} for this machine; this happens once.", file=sys.stderr)
    partial = folder.with_name(folder.name + ".partial")
    # A process of its own keeps torch, and its gigabyte of memory, out of the assistant.
    command = [sys.executable, "-P", "-m", "ctranslate2.converters.transformers", "--force"]
    command += ["--model", str(source.resolve()), "--output_dir", str(partial), "--quantization", "int8"]
    command += ["--copy_files", "tokenizer.json", "preprocessor_config.json"]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode:
        shutil.rmtree(partial, ignore_errors=True)
        cause = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
        raise Unavailable(f"{model} could not be converted as a Whisper model ({cause}).")
    shutil.rmtree(folder, ignore_errors=True)
    partial.rename(folder)
