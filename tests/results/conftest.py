import shutil

import pytest

import olfc
from support.grids import pair

LOSSY = {"period": 0.05, "delay": 0.15, "jitter": 0.08, "loss": 0.2}


@pytest.fixture(scope="session")
def paper():
    return olfc.run("paper", engine="inline")


@pytest.fixture(scope="session")
def lossy():
    """Ten seconds of areas a and b, whose messages are lost, delayed and reordered."""
    return olfc.run(pair(duration=10, communication=LOSSY), engine="inline")


@pytest.fixture
def folder(lossy, tmp_path):
    """A copy of that run to tamper with, as it was before it was summed up."""
    return shutil.copytree(lossy.folder, tmp_path / "run", ignore=shutil.ignore_patterns("summary.json"))
