"""What an earlier release stored still opens. A sample here is never made again or edited.

A release that changes a format raises its version, and adds a folder of samples beside the others.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

import olfc
from olfc.results.sweep.folder import FORMAT, read_sweep
from olfc.results.sweep.rows import frame
from olfc_core.runs.checkpoints import CHECKPOINT_VERSION
from support.logs import events

VERSIONS = sorted(Path(__file__).parent.glob("version-*"))


@pytest.fixture(params=VERSIONS, ids=lambda path: path.name)
def samples(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "samples")


def test_there_is_a_sample_of_the_present_version():
    result = olfc.run("paper", {"duration": 0.1}, engine="inline")
    assert VERSIONS[-1].name == f"version-{result.summary['version']}"


def test_a_stored_run_opens_and_is_reported(samples):
    result = olfc.Result(samples / "finished")
    assert result.status == "finished"
    assert result.omega.shape == (31, 3)
    assert result.omega.min().min() == result.metrics["lowest_omega"] < 0
    assert olfc.report(result).exists()


def assert_same_run(result, stored):
    """But for the last digits, which belong to the machine."""
    for area in stored.scenario.areas:
        np.testing.assert_allclose(result.series(area), stored.series(area), rtol=0, atol=1e-9)
    assert result.messages.drop(columns="value").equals(stored.messages.drop(columns="value"))


def test_a_stored_scenario_repeats_its_run(samples):
    stored = olfc.Result(samples / "finished")
    assert_same_run(olfc.run(stored.folder / "scenario.yaml", engine="inline"), stored)


def test_a_stored_checkpoint_is_resumed_from_where_it_was_made(samples):
    resumed = olfc.resume(samples / "interrupted", figure=False)
    assert events(resumed.folder / "coordinator/log.jsonl", "resumed")[0]["time"] == 0.15
    assert_same_run(resumed, olfc.Result(samples / "finished"))


def test_a_stored_sweep_is_reported(samples):
    assert "communication.loss" in olfc.report(samples / "sweep").read_text("utf-8")


def test_sweeps_of_both_versions_open_with_the_same_rows():
    """The second sample is the first one's sweep, with the columns that version 2 adds."""
    folders = VERSIONS[0] / "sweep", Path(__file__).with_name(f"sweep-version-{FORMAT}")
    old, new = (frame(sweep.manifest.grid, sweep.in_order()) for sweep in map(read_sweep, folders))
    np.testing.assert_allclose(old["rms_omega"], new["rms_omega"], rtol=1e-9)
    assert old[["step_ok", "itae"]].isna().all().all()
    assert new["step_ok"].all()
    assert (new["itae"] > 0).all()


def test_a_sample_of_the_present_checkpoint_version_is_resumed(tmp_path):
    """Checkpoints have a version of their own. This sample is of the study in version-1/finished."""
    sample = Path(__file__).with_name(f"checkpoint-version-{CHECKPOINT_VERSION}")
    resumed = olfc.resume(shutil.copytree(sample, tmp_path / "run"), figure=False)
    assert events(resumed.folder / "coordinator/log.jsonl", "resumed")[0]["time"] == 0.15
    assert_same_run(resumed, olfc.Result(VERSIONS[0] / "finished"))
