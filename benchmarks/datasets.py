"""Finds the public data that benchmarks are scored on."""

import os
from pathlib import Path


def dataset(name: str) -> Path:
    root = Path(os.environ.get("ERRAND_DATASETS", Path(__file__).parents[2] / "shared" / "data"))
    if not (root / name).exists():
        print(f"Skipped: {name} is not in {root}; set ERRAND_DATASETS.")
        raise SystemExit(0)
    return root / name
