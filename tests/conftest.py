import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from memory.home import Memory

settings.register_profile("errand", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("errand")

# A background job ignores these, and so would the child processes that tests send them to.
for name in ("SIGINT", "SIGQUIT", "SIGHUP"):
    if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) is signal.SIG_IGN:
        signal.signal(getattr(signal, name), signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--ros", action="store_true", help="also run the tests that need ROS 2")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--ros"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("ros")])
        items[:] = [item for item in items if not item.get_closest_marker("ros")]
    elif os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST":
        raise pytest.UsageError("These tests send velocities, so they run only through `make test-ros`.")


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


@pytest.fixture(scope="session", autouse=True)
def apart_from_the_users_own_errand(tmp_path_factory):
    """The developer's settings, keys and memories play no part. Only the download cache is shared."""
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for name in os.environ.keys() - {"ERRAND_CACHE", "ERRAND_DATASETS"}:
            if name.startswith(("ERRAND_", "OPENAI_", "GEMINI_", "GOOGLE_")):
                patch.delenv(name)
        patch.setenv("XDG_CONFIG_HOME", str(home / "config"))
        patch.setenv("XDG_DATA_HOME", str(home / "data"))
        yield


@pytest.fixture
def site(tmp_path):
    """A folder on Python's path, to install plug-ins in."""
    from tests.support.plug_ins import own_site

    with own_site(tmp_path / "site") as folder:
        yield folder


@pytest.fixture(autouse=True)
def free_the_models(request):
    """Models that a test loads itself may hang in cycles, and their size is hidden from the collector."""
    yield
    if request.node.get_closest_marker("slow"):
        gc.collect()
