"""A release's processes and today's take part in one run."""

import json

import pandas as pd
import pytest

import olfc
from support.by_hand import finish
from support.every_model import every_model
from support.grids import pair
from support.logs import differing, events, tables

pytestmark = pytest.mark.release


def assert_nothing_was_rejected(run):
    assert [entry for log in run.rglob("log.jsonl") for entry in events(log, "rejected")] == []


def test_released_agents_of_every_model_join_todays_coordinator(release, start, tmp_path):
    study, controller = every_model(tmp_path), ["--controller", tmp_path / "learning.py"]
    agents = [start("agent", area, *controller, installation=release) for area in olfc.load(study).areas]
    finish(start("coordinator", study), *agents)
    expected = olfc.run(study, engine="inline")
    assert differing(tables(tmp_path / "run"), tables(expected.folder)) == []
    assert_nothing_was_rejected(tmp_path / "run")


def test_todays_agent_joins_the_released_coordinator_beside_a_released_agent(release, start, tmp_path):
    scenario = pair(duration=1, communication={"delay": 0.05, "jitter": 0.04, "loss": 0.2})
    (study := tmp_path / "study.yaml").write_text(json.dumps(scenario))
    released = [start(*role, installation=release) for role in (("coordinator", study), ("agent", "b"))]
    finish(start("agent", "a"), *released)
    expected = olfc.run(study, engine="inline")
    assert differing(tables(tmp_path / "run"), tables(expected.folder)) == []
    assert_nothing_was_rejected(tmp_path / "run")


def test_the_released_example_of_a_foreign_agent_joins_todays_coordinator(release, start, tmp_path):
    scenario = pair(duration=2, clock={"substeps": 4}, communication={"delay": 0.07, "period": 0.03})
    (study := tmp_path / "study.yaml").write_text(json.dumps(scenario))
    finish(start("coordinator", study), start("example", "a", installation=release), start("agent", "b"))
    found, expected = olfc.Result(tmp_path / "run"), olfc.run(study, engine="inline")
    pd.testing.assert_frame_equal(found.series("a"), expected.series("a"), rtol=0, atol=1e-10)
    assert_nothing_was_rejected(tmp_path / "run")
