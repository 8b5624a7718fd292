"""The rows of a sweep on the local cluster, and resuming a sweep."""

import asyncio
import json
import shlex
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

import olfc
from olfc.cli import main
from olfc.loading import dump
from olfc.results.metrics import METRICS
from support.grids import lone_agc, pair
from support.logs import rows_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "event_triggered.py"
NOISY = pair(duration=2, communication={"loss": 0.3, "delay": 0.05, "jitter": 0.03})
DELAYS = {"communication.delay": [0.2, "100ms"]}
FAULTY = """
import os

class Faulty:
    def __init__(self, area, fault):
        self.fault = fault

    def step(self, now, neighbours):
        if now.time >= 0.5 and self.fault == "raises":
            raise ValueError("no more")
        if now.time >= 0.5 and self.fault == "crashes":
            os._exit(9)
        return 1.0
"""


class RecordingWatcher(olfc.Watcher):
    def __init__(self):
        self.counts, self.notices = [], []

    def progress(self, done, total):
        self.counts.append(done)

    def notice(self, message):
        self.notices.append(message)


def sweep(scenario=NOISY, vary=DELAYS, **options):
    return olfc.sweep(scenario, vary, **{"workers": 1, "figure": False} | options)


def metrics_in(line):
    return {name: json.loads(line[name] or "null") for name in METRICS}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return folder, sweep(seeds=3, out=folder, workers=2)


@pytest.fixture
def copy(whole, tmp_path):
    for file in whole[0].iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    return tmp_path


def test_rows_come_in_the_order_given_and_settings_share_their_seeds(whole):
    table = whole[1]
    assert list(table.columns) == ["communication.delay", "seed", "status", *METRICS, "step_ok", "reason"]
    assert table["communication.delay"].tolist() == [0.2] * 3 + [0.1] * 3
    assert table["seed"].tolist() == [1, 2, 3] * 2
    lost = table["messages_lost"].tolist()
    assert lost[:3] == lost[3:]
    assert len(set(lost)) > 1


def test_a_row_has_exactly_the_metrics_of_a_run_with_full_logs(whole):
    folder, table = whole
    line = rows_of(folder / "results.csv")[4]
    alone = olfc.run(NOISY, {"communication.delay": 0.1}, seed=2, engine="inline").metrics
    assert metrics_in(line) == dict(alone)
    assert table["rms_omega"][4] == alone["rms_omega"]


@pytest.mark.parametrize("tail", [b"", b"0.2,3,finis", b"\0\0\0\n"])
def test_a_sweep_that_was_cut_short_runs_only_what_is_missing(whole, copy, tail):
    header, *lines = (copy / "results.csv").read_bytes().splitlines(keepends=True)
    (copy / "results.csv").write_bytes(header + lines[4] + lines[0] + tail)
    sweep(seeds=3, out=copy, watcher=(watcher := RecordingWatcher()))
    assert (watcher.counts[0], watcher.counts[-1]) == (2, 6)
    assert (copy / "results.csv").read_bytes() == (whole[0] / "results.csv").read_bytes()


def test_more_seeds_and_values_add_to_the_rows_that_are_there(whole, copy):
    table = sweep(
        vary={"communication.delay": [0, 0.2, 0.1]},
        seeds=4,
        out=copy,
        watcher=(watcher := RecordingWatcher()),
    )
    assert (watcher.counts[0], len(table)) == (6, 12)
    assert table.query("seed < 4 and `communication.delay` > 0").reset_index(drop=True).equals(whole[1])


def test_a_table_with_a_byte_order_mark_and_windows_line_ends_is_the_same_table(whole, copy):
    clean = (copy / "results.csv").read_bytes()
    (copy / "results.csv").write_bytes(b"\xef\xbb\xbf" + clean.replace(b"\n", b"\r\n"))
    assert sweep(seeds=3, out=copy, watcher=(watcher := RecordingWatcher())).equals(whole[1])
    assert watcher.counts == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"overrides": {"duration": 3}}, "its scenario"),
        ({"vary": {"communication.jitter": [0.2, 0.1]}}, "it varies communication.delay"),
        ({"vary": {"communication.delay": [0.2, 0.3]}}, "communication.delay=0.1, which this one lacks"),
        ({"seeds": 2}, "seed 3, which this one lacks"),
    ],
)
def test_a_different_sweep_is_kept_out_of_the_folder(copy, change, words):
    before = {file: file.read_bytes() for file in copy.iterdir()}
    with pytest.raises(olfc.InputError, match=words):
        sweep(**{"seeds": 3, "out": copy} | change)
    assert {file: file.read_bytes() for file in copy.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("results.csv", ",", ";", "results.csv:1: these are not the sweep's columns"),
        ("results.csv", "false", "FALSE", "results.csv:2: the row has been changed"),
        ("sweep.json", '"format": 2', '"format": 3', "Upgrade olfc"),
        ("sweep.json", '"grid"', "", "sweep.json is damaged"),
        (
            "scenario.yaml",
            "duration: 2",
            "duration: 3",
            "scenario.yaml or a file in inputs/ has been changed",
        ),
    ],
)
def test_a_folder_that_was_tampered_with_is_refused(copy, name, old, new, words):
    (copy / name).write_text((copy / name).read_text().replace(old, new))
    with pytest.raises(olfc.InputError, match=words):
        sweep(seeds=3, out=copy)


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(olfc.InputError, match="nothing is overwritten"):
        sweep(out=tmp_path)


def test_a_varied_file_is_read_for_each_value_and_may_not_change(tmp_path):
    traces = [tmp_path / "near.csv", tmp_path / "far.csv"]
    for trace, delay in zip(traces, (20, 400), strict=True):
        trace.write_text(f"delay_ms\n{delay}\n{delay}\n")
    table = sweep(pair(duration=2), {"communication.trace": traces}, out=tmp_path / "out")
    assert table["mean_delay"][1] == pytest.approx(20 * table["mean_delay"][0])
    traces[1].write_text("delay_ms\n30\n30\n")
    with pytest.raises(olfc.InputError, match=r"far\.csv has changed"):
        sweep(pair(duration=2), {"communication.trace": traces}, out=tmp_path / "out")


def test_without_out_the_same_command_finds_its_folder_and_another_gets_a_new_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.yaml").write_text(dump(olfc.load(NOISY, {"name": "../a b"})))
    command = ["sweep", "pair.yaml", "--workers", "1", "--no-figure", "--seeds"]
    first, other, more = (
        CliRunner().invoke(main, [*command, *rest]) for rest in (["1"], ["1", "--set", "duration=1"], ["2"])
    )
    assert [result.exit_code for result in (first, other, more)] == [0, 0, 0]
    assert sorted(path.name for path in Path("runs").iterdir()) == ["a-b-sweep", "a-b-sweep-2"]
    assert "runs/a-b-sweep has 1 of the 2 runs already" in more.stderr


def test_the_closing_lines_find_the_delay_margin_and_their_command_repeats_the_run(tmp_path):
    # The margin of this loop is 0.923 s.
    (tmp_path / "agc.yaml").write_text(dump(olfc.load(lone_agc(ki=1.0, duration=400, record=1))))
    arguments = [str(tmp_path / "agc.yaml"), "--vary", "communication.delay=3,0,0.5,0.93", "--no-figure"]
    result = CliRunner().invoke(main, ["sweep", *arguments, "--out", str(tmp_path / "my sweep")])
    assert result.exit_code == 0
    assert "settles from 0 s to 500 ms; does not settle at 930 ms; diverges at 3 s" in result.stdout
    _, *again = shlex.split(next(line for line in result.stdout.splitlines() if "olfc run" in line))
    more = ["--engine", "inline", "--no-figure", "--out", str(tmp_path / "again")]
    assert CliRunner().invoke(main, again + more).exit_code == 3
    line = rows_of(tmp_path / "my sweep" / "results.csv")[0]
    assert line["status"] == "diverged"
    assert metrics_in(line) == json.loads((tmp_path / "again" / "summary.json").read_text())["metrics"]


def test_a_setting_without_an_equilibrium_is_a_row():
    table = sweep(vary={"areas.a.load": [100, 1]})
    assert table["status"].tolist() == ["failed", "finished"]
    assert "no steady state" in table["reason"][0]


def test_the_parameters_of_a_plug_in_controller_can_be_varied():
    controller = {"areas.*.controller": {"kind": "python", "file": EXAMPLE, "class": "EventTriggered"}}
    key = "areas.*.controller.parameters.threshold"
    table = sweep(vary={key: [1e-4, 1e-2]}, overrides=controller, seeds=2)
    assert table["messages_sent"][0] > table["messages_sent"][2]
    alone = olfc.run(NOISY, controller | {key: 1e-2}, seed=2, engine="inline")
    assert table["rms_omega"][3] == alone.metrics["rms_omega"]


def test_a_controller_that_raises_or_kills_its_worker_fails_only_its_own_row(tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    controller = {"areas.a.controller": {"kind": "python", "file": tmp_path / "faulty.py", "class": "Faulty"}}
    faults = {"areas.a.controller.parameters.fault": ["raises", "crashes", "none"]}
    table = sweep(vary=faults, overrides=controller, workers=2, watcher=(watcher := RecordingWatcher()))
    assert table["status"].tolist() == ["failed", "failed", "finished"]
    assert table["reason"][0] == "The controller of a failed at t = 0.5 s: ValueError: no more"
    assert "worker died" in table["reason"][1]
    assert 'faulty.py", line 10, in step' in watcher.notices[0]


def test_the_local_cluster_listens_on_loopback_only_and_leaves_no_process():
    before, hosts = set(psutil.Process().children()), set()

    class Listener(olfc.Watcher):
        def progress(self, done, total):
            for child in set(psutil.Process().children()) - before:
                hosts.update(c.laddr.ip for c in child.net_connections() if c.status == psutil.CONN_LISTEN)

    sweep(watcher=Listener())
    assert hosts == {"127.0.0.1"}
    assert set(psutil.Process().children()) <= before


def test_a_sweep_runs_within_an_event_loop_as_in_a_notebook(whole):
    async def cell():
        await asyncio.to_thread(int)  # a notebook has other threads too, so nothing can be forked
        return sweep(seeds=3)

    assert asyncio.run(cell()).equals(whole[1])
