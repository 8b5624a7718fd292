import os
from functools import cache

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from olfc.cli import main
from support.by_hand import starter
from support.release import COMMITS, LAST, install

# Tests run side by side on few cores, where BLAS threads only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests use every model, so compiling only a few of them first would be wasted.
os.environ.setdefault("OLFC_MODELS", "all")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    """The `olfc` command within this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def start(tmp_path):
    """Starts the coordinator, an agent or the example agent, all for the run in `tmp_path / "run"`."""
    with starter(tmp_path / "run") as start:
        yield start


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    return cache(lambda commit: install(tmp_path_factory.mktemp(commit), commit))


@pytest.fixture(params=COMMITS)
def release(request, installed):
    """Each release in turn."""
    return installed(request.param)


@pytest.fixture(scope="session")
def last_release(installed):
    return installed(LAST)
