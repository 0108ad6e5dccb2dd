import os
from pathlib import Path

import pytest
from hypothesis import settings

from memory.home import Memory

settings.register_profile("errand", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("errand")


@pytest.fixture(scope="session")
def datasets():
    folder = Path(os.environ.get("ERRAND_DATASETS", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public test data in {folder}; set ERRAND_DATASETS")
    return folder


@pytest.fixture
def memory(tmp_path):
    opened = Memory(tmp_path / "memory")
    yield opened
    opened.close()
