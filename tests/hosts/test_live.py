from pathlib import Path

import pytest

import olfc
from olfc.runs.runner import replayed
from olfc_coordinator.runtime import process
from olfc_core.runs.status import RunStatus
from olfc_core.shutdown import StopRequest
from support.grids import lone_agc, pair, random_grid
from support.logs import differing, tables

EXAMPLE = Path(__file__).parents[2] / "examples" / "event_triggered.py"
BAD_CHANNEL = {
    "period": 0.02,
    "delay": 0.05,
    "jitter": 0.05,
    "loss": 0.2,
    "timeout": 0.1,
    "own_value": "matched",
}


def event_triggered():
    scenario = pair(communication={"delay": 0.02, "loss": 0.2})
    for area in scenario["areas"].values():
        area["controller"] = {"kind": "python", "file": str(EXAMPLE), "class": "EventTriggered"}
    return scenario


@pytest.mark.parametrize(
    "scenario",
    [
        random_grid(3),
        random_grid(3, communication=BAD_CHANNEL),
        event_triggered(),
        lone_agc(communication={"delay": 0.2, "loss": 0.3}),
    ],
    ids=["plain", "bad-channel", "plug-in", "agc"],
)
def test_a_live_run_replays_in_lockstep_to_the_same_bytes(scenario, tmp_path):
    olfc.run(scenario, {"duration": 5}, live=1000, out=tmp_path / "live", figure=False)
    olfc.run(replayed(tmp_path / "live"), engine="inline", out=tmp_path / "again", figure=False)
    assert not differing(tables(tmp_path / "again"), tables(tmp_path / "live"))


class FakeTime:
    now = 100.0

    def perf_counter(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


def test_a_live_step_waits_for_its_time_and_one_that_misses_it_is_counted(monkeypatch):
    clock, status, began = FakeTime(), RunStatus("run"), []
    monkeypatch.setattr(process, "time", clock)
    pace = process.Pacer(0.25, status, StopRequest())
    for tick, work in enumerate([0.125, 0.125, 0.875, 0, 0, 0, 0], start=40):
        pace(tick)
        began.append(clock.now - 100)
        clock.sleep(work)
    assert began == pytest.approx([0, 0.25, 0.5, 1.375, 1.375, 1.375, 1.5])
    assert (status.late_steps, status.worst_lateness) == (2, pytest.approx(0.625))


def test_a_run_without_its_messages_cannot_be_replayed(tmp_path):
    olfc.run(pair(duration=0.1, record_messages=False), engine="inline", out=tmp_path, figure=False)
    with pytest.raises(olfc.InputError, match="no messages to replay"):
        olfc.replay(tmp_path)


def test_logs_that_are_cut_short_are_replayed_only_as_far_as_they_are_whole(tmp_path):
    lossy = {"duration": 2, "communication.loss": 0.5, "events": [{"at": 0, "area": "area1", "load": 1.5}]}
    first = olfc.run("paper", lossy, engine="inline", out=tmp_path, figure=False)
    expected, path = first.omega.loc[:0.24], tmp_path / "agents/area2/messages.csv"
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:51]) + b"area1,25,0.2")
    with pytest.raises(olfc.InputError, match=r"whole only up to 0\.24 s.*--set duration=0\.24"):
        olfc.replay(tmp_path)
    assert olfc.replay(tmp_path, {"duration": 0.24}).omega.equals(expected)
