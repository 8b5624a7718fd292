import sys

import pytest

if sys.platform != "linux":
    pytest.skip("the benchmark needs Linux", allow_module_level=True)

import psutil

from benchmarks.launching import in_batches, launch
from benchmarks.parts import release
from benchmarks.peers import measuring, traffic
from benchmarks.runs import Grid, run
from benchmarks.trials import NotMeasuredError, Quantity

MIB = 2**20


def test_a_real_run_has_its_steps_within_its_time(tmp_path):
    readings = run(Grid(3, "ring"), 200, tmp_path, memory=True)
    assert 0 < readings[Quantity.FIRST_STEP] < readings[Quantity.TIME] - readings[Quantity.STEPPING]
    assert readings[Quantity.MEMORY] > 20 * MIB
    series = (tmp_path / "run" / "agents" / "a0" / "series.csv").read_text().splitlines()
    assert len(series[2:]) == pytest.approx(readings[Quantity.RATE] * readings[Quantity.STEPPING])


def test_plain_pyzmq_delivers_every_message(tmp_path):
    assert measuring.pyzmq(3, 20, tmp_path)[Quantity.RATE] > 0


def test_a_peer_has_the_scheduling_policy_of_olfcs_processes(tmp_path):
    program = "import os; print(os.sched_getscheduler(0) == os.SCHED_BATCH)"
    assert launch([in_batches([sys.executable, "-c", program])], tmp_path, 60).output == "True\n"


def test_a_message_of_the_tick_before_is_noticed():
    with pytest.raises(ValueError, match="in place of"):
        traffic.Tally().check(traffic.value(1, 6), traffic.value(1, 7))


def test_a_missing_peer_is_named_with_the_way_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mosaik", None)
    with pytest.raises(NotMeasuredError, match=r"mosaik is not installed.*pip install -e '\.\[bench\]'"):
        measuring.mosaik(4, 10, tmp_path)


def test_a_command_that_hangs_is_timed_out(tmp_path):
    with pytest.raises(NotMeasuredError, match=r"timed out after 0\.05 s"):
        launch([["sleep", 60]], tmp_path, 0.05)


def test_a_failure_ends_the_other_commands_and_what_they_started(tmp_path):
    parent = 'sleep 60 & echo $! > "$TMPDIR/pid"; wait'
    failing = 'until [ -s "$TMPDIR/pid" ]; do sleep 0.01; done; echo no broker >&2; exit 3'
    with pytest.raises(NotMeasuredError, match="exit code 3: no broker"):
        launch([["sh", "-c", parent], ["sh", "-c", failing]], tmp_path, 60)
    assert is_over(int((tmp_path / "pid").read_text()))


def test_memory_counts_a_childs_own_pages_and_shared_ones_once(tmp_path):
    program = "import os, time; a = b'a' * (50 << 20); b = b'' if os.fork() else b'b' * (50 << 20)"
    program += "; os.wait() if not b else time.sleep(0.5)"
    outcome = launch([[sys.executable, "-c", program]], tmp_path, 60, memory=True)
    assert 100 * MIB < outcome.peak_bytes < 145 * MIB


@pytest.mark.slow
def test_only_the_releases_side_imports_the_release(tmp_path, monkeypatch):
    (tmp_path / "olfc.py").write_text("raise SystemExit('this is the release')")
    monkeypatch.setattr(release, "import_path", lambda: str(tmp_path))
    rows = release.rows(quick=True)
    for row in rows:
        with pytest.raises(NotMeasuredError, match="this is the release"):
            row.baselines[0].measure(tmp_path)
    assert rows[0].subject.measure(tmp_path)[Quantity.PER_RUN] > 0


@pytest.mark.parametrize("ci", ["true", ""])
def test_a_checkout_without_the_release_says_so(ci, tmp_path, monkeypatch):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setattr("support.release.FIRST", "0" * 40)
    with pytest.raises(NotMeasuredError, match="lacks the release"):
        release.sweep("paper", 1, 4, tmp_path, released=True)


def test_a_missing_build_tool_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "hatchling", None)
    with pytest.raises(NotMeasuredError, match=r"needs hatchling.*pip install -e '\.\[test\]'"):
        release.sweep("paper", 1, 4, tmp_path, released=True)


def is_over(pid):
    """An orphan stays a zombie where nothing reaps it, as in some containers."""
    try:
        process = psutil.Process(pid)
        return not psutil.wait_procs([process], timeout=1)[1] or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
