"""Where downloads and converted files are kept. All of it can be deleted and made again."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(*parts: str) -> Path:
    root = os.environ.get("ERRAND_CACHE") or user_cache_path("errand")
    folder = Path(root).expanduser().joinpath(*parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder
