"""Release 00c5827 redispatches under every controller. No run or sweep may mix that rule with today's."""

import json
import subprocess
import sys

import pytest

import olfc
from support import user_programs
from support.by_hand import finish, outcome
from support.data import ROOT
from support.grids import GAS, STEAM, lone_agc
from support.logs import differing, events, tables

pytestmark = [pytest.mark.release, pytest.mark.xdist_group("release-redispatch")]

REDISPATCH = {"areas.only.redispatch": True}


def with_a_trip(at=1, **keys):
    grid = lone_agc(events=[{"at": at, "area": "only", "unit": "gas", "generator": "trip"}], **keys)
    grid["areas"]["only"] |= {"generator": None, "units": {"steam": STEAM, "gas": GAS}, "load": 0.2}
    grid["areas"]["only"]["controller"] = {"kind": "agc", "ki": 0.01}
    return grid


def run(*arguments):
    return olfc.run(*arguments, engine="inline")


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_a_run_that_it_interrupted_ends_under_its_rule_and_says_so(engine, last_release, tmp_path):
    grid = with_a_trip(at=30, duration=40)
    last_release.call(user_programs.run_all, {"whole": grid}, tmp_path)
    last_release.call(user_programs.interrupt, grid, tmp_path / "run")
    resumed = olfc.resume(tmp_path / "run", engine=engine, figure=False)
    assert 0 < events(tmp_path / "run/coordinator/log.jsonl", "resumed")[0]["time"] < 30
    asked, today = run(grid, REDISPATCH), run(grid)
    assert tables(tmp_path / "run") == tables(tmp_path / "whole") == tables(asked.folder)
    assert "agents/only/series.csv" in differing(tables(tmp_path / "run"), tables(today.folder))
    assert any("began under olfc 0.1.0" in note for note in resumed.summary["notes"])


def test_its_sweep_is_not_continued_with_other_numbers(last_release, tmp_path):
    sweep = with_a_trip(duration=3), {"events.0.at": [5, 1]}
    last_release.call(user_programs.sweep_with_notices, *sweep, 1, tmp_path)
    before = (tmp_path / "results.csv").read_bytes()
    with pytest.raises(
        olfc.InputError, match=r"made by olfc 0\.1\.0, in which events\.0\.at=1\.0, seed=1 gave"
    ):
        user_programs.sweep_with_notices(*sweep, 2, tmp_path)
    assert (tmp_path / "results.csv").read_bytes() == before


def test_its_agent_is_refused_only_where_the_rule_matters(last_release, start, tmp_path):
    grid = with_a_trip(duration=2)
    keeping = grid["areas"]["only"]
    grid["areas"] |= {"asks": keeping | {"redispatch": True}, "whole": keeping}
    grid["events"].append(grid["events"][0] | {"area": "asks"})
    grid["lines"] = [{"between": ["only", other], "susceptance": 1} for other in ("asks", "whole")]
    (study := tmp_path / "study.yaml").write_text(json.dumps(grid))
    coordinator = start("coordinator", study)
    code, output = outcome(start("agent", "only", installation=last_release))
    assert (code, "cannot simulate keeps_targets" in output) == (2, True)
    released = [start("agent", area, installation=last_release) for area in ("asks", "whole")]
    finish(start("agent", "only"), *released, coordinator)
    expected = run(study)
    assert differing(tables(tmp_path / "run"), tables(expected.folder)) == []


def test_todays_agent_follows_the_rule_of_its_coordinator(last_release, start, tmp_path):
    (study := tmp_path / "study.yaml").write_text(json.dumps(with_a_trip(duration=2)))
    finish(start("coordinator", study, installation=last_release), start("agent", "only"))
    expected = run(study, REDISPATCH)
    assert differing(tables(tmp_path / "run"), tables(expected.folder)) == []


@pytest.mark.parametrize(
    "test",
    [
        "test_a_lasting_loss_leaves_the_frequency_that_droop_and_damping_give[0-steam trips]",
        "test_a_lasting_loss_leaves_the_frequency_that_droop_and_damping_give[8-the wind drops]",
        "test_no_store_gives_more_than_it_holds[0]",
    ],
)
def test_the_tests_from_physics_find_its_faults(test, last_release):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-p",
        "no:cacheprovider",
        f"tests/physics/test_balances.py::{test}",
    ]
    done = subprocess.run(command, cwd=ROOT, env=last_release.environment, capture_output=True, text=True)
    assert "1 failed" in done.stdout
    assert "AssertionError" in done.stdout
