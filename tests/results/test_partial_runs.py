import json
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import olfc
from olfc.results.number_log import NumberLog
from olfc_core.runs.store import Folder
from olfc_core.runs.tables import format_rows


def cut(path, rows):
    """Keep the header, some rows, and all but the last digit of the next."""
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(lines[: rows + 2])[:-2])


def leave_running(folder):
    path = folder / "coordinator" / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"status": "running", "tick": 0, "time": 0.0}))


@pytest.fixture
def killed(folder):
    leave_running(folder)
    for path, rows in {"a/series.csv": 401, "b/series.csv": 301, "a/messages.csv": 50}.items():
        cut(folder / "agents" / path, rows)
    cut(folder / "coordinator" / "lines.csv", 200)
    (folder / "agents" / "a" / "totals.json").unlink()
    return folder


def test_a_killed_run_keeps_every_whole_row(killed, lossy):
    result = olfc.Result(killed)
    assert result.status == "interrupted"
    assert result.series("a").equals(lossy.series("a").loc[:4])
    assert result.omega.count().tolist() == [401, 301]
    assert result.lines.equals(lossy.lines.iloc[:200])
    assert result.messages.query("receiver == 'a'").equals(lossy.messages.iloc[:50])


def test_a_killed_run_has_the_metrics_of_a_run_as_long_as_its_shortest_log(killed, lossy):
    result, short = olfc.Result(killed), olfc.run(lossy.scenario, {"duration": 3}, engine="inline")
    names = [
        name for name in short.metrics if any(word in name for word in ("omega", "final", "rms", "cost"))
    ]
    assert [result.metrics[name] for name in names] == pytest.approx([short.metrics[name] for name in names])
    assert result.links.loc["b", "a"]["lost"] == (lossy.messages["fate"][:50] == "lost").sum()
    assert result.metrics["settling_time"] is None
    assert "the logs of b end earlier" in str(result)


def test_reporting_on_a_killed_run_adds_its_summary_and_figure(killed):
    assert "The run is incomplete: interrupted at t = 3 s of 10 s." in olfc.report(killed).read_text()
    assert json.loads((killed / "summary.json").read_text())["status"] == "interrupted"
    assert (killed / "overview.png").exists()


def test_a_run_killed_before_its_first_row_can_be_opened_and_reported(folder):
    leave_running(folder)
    shutil.rmtree(folder / "agents" / "a")
    (folder / "agents" / "b" / "series.csv").write_text("time,ome")
    result = olfc.Result(folder)
    assert result.omega.shape == (0, 2)
    assert result.metrics["lowest_omega"] is None
    assert "There are no logs of a and b." in olfc.report(folder).read_text()


def test_a_run_whose_coordinator_is_at_work_is_still_running(folder):
    leave_running(folder)
    with Folder(folder / "coordinator").locked():
        assert olfc.Result(folder).status == "running"


def test_a_missing_agent_is_named_and_the_summary_is_mended_once_it_is_gathered(folder, lossy, tmp_path):
    (folder / "agents" / "b").rename(tmp_path / "b")
    notices = []
    olfc.report(folder, notice=notices.append)
    assert [notice.split(".")[0] for notice in notices] == ["There are no logs of b"]
    assert olfc.Result(folder).metrics["final_dispatch_error"] is None
    (tmp_path / "b").rename(folder / "agents" / "b")
    assert olfc.Result(folder).metrics == lossy.metrics
    olfc.report(folder)
    assert json.loads((folder / "summary.json").read_text()) == lossy.summary


def test_logs_of_another_run_are_refused_by_name(folder, lossy):
    again = olfc.run(lossy.scenario, engine="inline")
    shutil.copytree(again.folder / "agents" / "b", folder / "agents" / "b", dirs_exist_ok=True)
    with pytest.raises(olfc.InputError, match="mixes runs: the logs of b are not from run"):
        olfc.report(folder)


def test_logs_without_a_run_id_and_an_edited_scenario_are_pointed_out(folder):
    (folder / "agents" / "a" / "run-id").unlink()
    path = folder / "scenario.yaml"
    path.write_text(path.read_text().replace("q: 2.0", "q: 3.0"))
    unmarked, edited = olfc.Result(folder).summary["gaps"]
    assert "logs of a have no run-id" in unmarked
    assert "not the one with which the run began" in edited


@pytest.mark.parametrize("damage", [b"", b"{", b"[]", b'{"tick": 1000}'])
def test_damaged_totals_and_summary_are_worked_out_again(folder, lossy, damage):
    for name in ("summary.json", "agents/a/totals.json"):
        (folder / name).write_bytes(damage)
    metrics = olfc.Result(folder).metrics
    for name in ("lowest_omega", "rms_omega", "loss", "mean_delay", "max_delay"):
        assert metrics[name] == pytest.approx(lossy.metrics[name], rel=1e-12)


def test_logs_that_passed_through_windows_read_the_same(folder, lossy):
    for path in (path for path in folder.glob("*/**/*") if path.is_file()):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    result = olfc.Result(folder)
    assert result.summary == lossy.summary
    assert result.messages.equals(lossy.messages)


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        (1, b"time;omega\n", r"series.csv:1 is not the header"),
        (1, b"time,w,V,P,m,delta,load,angle\n", r"series.csv:1 is not the header"),
        (7, b"0.05,\0\0\0\n", r"series.csv:7 is not a row of 8 numbers"),
        (7, b"0.04,0,0,0,0,0,0,0\n", r"series.csv:7 is not later"),
        (7, b"", r"have rows for different times"),
    ],
)
def test_damage_within_a_log_is_refused_with_its_place(folder, line, text, message):
    path = folder / "agents" / "a" / "series.csv"
    lines = path.read_bytes().splitlines(keepends=True)
    lines[line - 1] = text
    path.write_bytes(b"".join(lines))
    with pytest.raises(olfc.InputError, match=message):
        str(olfc.Result(folder))


@settings(max_examples=60)
@given(
    values=st.lists(st.tuples(st.floats(allow_infinity=False), st.floats(allow_infinity=False)), max_size=9),
    length=st.integers(0, 300),
    zeros=st.sampled_from([0, 5000]),
    chunk=st.integers(1, 4),
    every=st.integers(1, 3),
)
def test_a_log_cut_anywhere_gives_exactly_its_whole_rows(tmp_path, values, length, zeros, chunk, every):
    rows = np.column_stack([np.arange(len(values)), np.reshape(values, (-1, 2))])
    data = (b"time,x,y\n" + format_rows(rows))[:length]
    (tmp_path / "log.csv").write_bytes(data + bytes(zeros))
    read = np.vstack([rows[:0], *NumberLog(tmp_path / "log.csv").chunks(chunk, every)])
    np.testing.assert_array_equal(read, rows[: max(0, data.count(b"\n") - 1) : every])
