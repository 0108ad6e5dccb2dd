"""Model files from Hugging Face: the local copy when there is one, else a download with progress."""

import logging
import os
from pathlib import Path

from robot.cache import cache_folder
from robot.errors import Unavailable

os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
os.environ.setdefault("TOKENIZERS_PARALLELISM", "false")


def cached_file(model: str, filename: str) -> Path | None:
    """The file if it is already on this machine. Never touches the network."""
    if (imported := cache_folder("imported") / model / filename).is_file():
        return imported
    from huggingface_hub import try_to_load_from_cache

    found = try_to_load_from_cache(model, filename)
    return Path(found) if isinstance(found, str) else None


def model_file(model: str, filename: str) -> Path:
    if found := cached_file(model, filename):
        return found
    from huggingface_hub import hf_hub_download

    logging.getLogger("huggingface_hub").setLevel(logging.ERROR)
    try:
        return Path(hf_hub_download(model, filename))
    # The hub's errors share no base class: they come from its HTTP client, the disk and itself.
    except Exception as error:
        raise Unavailable(
            f"The model {model} is not on this machine and could not be downloaded "
            f"({type(error).__name__}); connect to the internet and run `errand models pull standard`."
        ) from error


def model_folder(model: str, *filenames: str) -> Path:
    """The folder that holds these top-level files of a model, for `from_pretrained`."""
    paths = [model_file(model, filename) for filename in filenames]
    return paths[0].parent
