"""A Compose file of a release runs on today's image."""

import json
import shutil
from pathlib import Path

import pytest

import olfc
from support.every_model import CONTROLLER
from support.grids import pair
from support.logs import differing, tables

pytestmark = [pytest.mark.release, pytest.mark.docker, pytest.mark.xdist_group("docker")]


def test_the_shipped_file(release, project):
    shutil.copy(release.source / "docker-compose.yml", project.folder)
    project.compose("up", OLFC_DURATION="1", OLFC_LOSS="10 %", OLFC_SET="events.0.at=0")
    assert set(project.exit_codes().values()) == {0}
    expected = olfc.run(
        "paper", {"duration": 1, "communication.loss": 0.1, "events.0.at": 0}, engine="inline"
    )
    assert not differing(tables(Path("runs/paper")), tables(expected.folder))


def test_a_file_that_it_wrote_for_a_study_with_a_controller_and_a_trace(release, project):
    scenario = pair(duration=1, communication={"trace": "ping.csv"})
    scenario["areas"]["b"]["controller"] = {"kind": "python", "file": "learning.py", "class": "Learning"}
    Path("study.yaml").write_text(json.dumps(scenario))
    Path("learning.py").write_text(CONTROLLER)
    Path("ping.csv").write_text("rtt_ms\n120\n40\n300\n")
    Path("docker-compose.yml").write_text(release.python("-m", "olfc", "compose", "study.yaml", "--seed=3"))
    project.compose("up")
    assert set(project.exit_codes().values()) == {0}
    expected = olfc.run("study.yaml", seed=3, engine="inline")
    assert not differing(tables(Path("runs/study")), tables(expected.folder))
