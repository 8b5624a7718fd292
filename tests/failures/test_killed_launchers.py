"""What stays after the process that began a run or a search is killed, and what `resume` then gives."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import olfc
from olfc_core import scratch
from olfc_core.errors import RunError
from olfc_core.runs.store import Folder
from support.grids import pair
from support.launching import Launched, launched, until


@pytest.fixture
def temporary(monkeypatch):
    """The folder for the temporary files of new processes. Its path is short enough for sockets."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        monkeypatch.setenv("TMPDIR", folder)
        yield Path(folder)


@pytest.mark.slow
def test_a_suspended_agent_and_the_sockets_go_when_the_launcher_is_killed(tmp_path, temporary):
    folder = tmp_path / "run"
    with launched(folder, "run", "--out", folder, "--set", "duration=1d") as run:
        run.until(lambda: run.status()["tick"] > 0)
        assert any(path.is_socket() for path in temporary.rglob("*"))
        os.kill(run.pid("area2"), signal.SIGSTOP)
        until(lambda: psutil.Process(run.pid("area2")).status() == psutil.STATUS_STOPPED)
        run.process.kill()
        until(lambda: not run.survivors() and not any(temporary.iterdir()))


@pytest.mark.parametrize(
    ("call", "kill"),
    [
        ("search('paper', {'communication.delay': (0, 1)}, minimize='itae', seeds=99, workers=1)", os.killpg),
        pytest.param("sweep('paper', seeds=10**5, workers=1)", os.kill, marks=pytest.mark.slow),
    ],
)
def test_a_killed_program_leaves_no_worker_and_no_folder(temporary, call, kill):
    with subprocess.Popen([sys.executable, "-c", f"import olfc; olfc.{call}"], start_new_session=True) as job:
        program = Launched(job, temporary)
        try:
            program.until(lambda: any(temporary.glob("*/*/scheduler.json")))
            kill(job.pid, signal.SIGKILL)
            until(lambda: not program.survivors() and not any(temporary.iterdir()))
        finally:
            with suppress(ProcessLookupError):
                os.killpg(job.pid, signal.SIGKILL)


def test_a_folder_that_nobody_removed_goes_with_the_next_one(tmp_path):
    with scratch.ScratchFolder(tmp_path) as folder:
        assert len(str(folder)) - len(str(tmp_path)) == scratch.ADDED_LENGTH
        abandoned = tmp_path / f"olfc-abandoned{folder.parent.suffix}"
    abandoned.mkdir()
    (of_another_host := tmp_path / "olfc-abandoned.00000000").mkdir()
    with scratch.ScratchFolder(tmp_path):
        assert not abandoned.exists()
    assert list(tmp_path.iterdir()) == [of_another_host]


@pytest.fixture
def finished(tmp_path):
    olfc.run(pair(duration=1), engine="inline", out=tmp_path, figure=False)
    return tmp_path


@pytest.mark.parametrize("earlier", [None, "interrupted", "failed"])
def test_resume_replaces_the_summary_of_an_earlier_attempt(finished, earlier):
    file = finished / "summary.json"
    expected = json.loads(file.read_text())
    file.write_text(json.dumps(expected | {"status": earlier, "time": 0.5})) if earlier else file.unlink()
    (finished / "overview.png").write_bytes(b"of the earlier attempt")
    olfc.resume(finished, figure=False)
    assert json.loads(file.read_text()) == expected
    assert not (finished / "overview.png").exists()


def test_resume_draws_the_missing_figure_and_keeps_the_last_summary(finished):
    before = (finished / "summary.json").stat().st_ino
    olfc.resume(finished)
    assert (finished / "overview.png").read_bytes().startswith(b"\x89PNG")
    assert (finished / "summary.json").stat().st_ino == before


def test_a_finished_run_without_a_figure_may_be_read_only(finished, monkeypatch):
    def refuse(*_):
        raise RunError("cannot write")

    monkeypatch.setattr(Folder, "replace", refuse)
    assert olfc.resume(finished).status == "finished"
