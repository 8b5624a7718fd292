"""Full disks and damaged files lose nothing that was safe."""

import resource
import shutil
import zlib

import msgpack
import pytest

import olfc
from olfc.runs import runner
from olfc_core.runs.checkpoints import CHECKPOINT_VERSION, MAGIC
from olfc_core.timeouts import Timeouts
from support.launching import command
from support.logs import differing, events, tables

SETTINGS = ["duration=50", "communication={period: 0.05, delay: 0.3, jitter: 0.2, loss: 0.1}"]


class Listener(olfc.Watcher):
    def __init__(self, stop_at=None):
        self.notices, self.stop_at = [], stop_at

    def notice(self, message):
        self.notices.append(message)

    def progress(self, done, total):
        if done == self.stop_at:
            raise SystemExit


@pytest.fixture(scope="module")
def expected():
    result = olfc.run("paper", SETTINGS, engine="inline")
    return tables(result.folder)


@pytest.fixture(scope="module")
def crashed(tmp_path_factory):
    """A run that ended abruptly, with checkpoints at 20, 30 and 40 s."""
    folder = tmp_path_factory.mktemp("crashed")
    with pytest.raises(SystemExit):
        olfc.run("paper", SETTINGS, engine="inline", out=folder, checkpoint_every=0, watcher=Listener(40))
    return folder


@pytest.fixture
def folder(crashed, tmp_path):
    return shutil.copytree(crashed, tmp_path / "moved")


def resume(folder, engine="inline"):
    listener = Listener()
    olfc.resume(folder, engine=engine, figure=False, watcher=listener)
    resumed = events(folder / "coordinator/log.jsonl", "resumed")
    return resumed[-1]["time"] if resumed else 0, "\n".join(listener.notices)


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_half_written_last_lines_are_dropped(folder, expected, engine):
    for name in ("agents/area1/series.csv", "agents/area2/messages.csv", "coordinator/log.jsonl"):
        with (folder / name).open("ab") as file:
            file.write(b"40.01,0.00")
    assert resume(folder, engine) == (40, "")
    assert differing(tables(folder), expected) == []


@pytest.mark.parametrize(
    "damage", [lambda d: d[:100], lambda d: b"", lambda d: d[:-9] + bytes([d[-9] ^ 1]) + d[-8:]]
)
def test_a_damaged_checkpoint_is_named_and_the_one_before_it_used(folder, expected, damage):
    path = folder / "agents/area3/checkpoint-4000.bin"
    path.write_bytes(damage(path.read_bytes()))
    time, notices = resume(folder)
    assert time == 30
    assert f"checkpoint-4000.bin in {path.parent} is damaged" in notices
    assert differing(tables(folder), expected) == []


def test_a_table_that_was_changed_is_written_again(folder, expected):
    path = folder / "agents/area2/series.csv"
    path.write_bytes(path.read_bytes().replace(b"\n25.0,", b"\n25.5,"))
    time, notices = resume(folder)
    assert time == 20
    assert "no longer matches series.csv" in notices
    assert differing(tables(folder), expected) == []


def test_without_an_agents_folder_the_run_starts_over(folder, expected):
    shutil.rmtree(folder / "agents/area4")
    assert resume(folder)[0] == 0
    assert differing(tables(folder), expected) == []


def test_a_checkpoint_of_a_newer_release_is_refused_and_kept(folder):
    path, before = folder / "coordinator/checkpoint-4000.bin", tables(folder)
    body = msgpack.packb({"version": CHECKPOINT_VERSION + 1})
    path.write_bytes(MAGIC + zlib.crc32(body).to_bytes(4) + body)
    with pytest.raises(olfc.InputError, match="newer olfc"):
        resume(folder)
    assert tables(folder) == before


def test_a_changed_scenario_is_not_resumed(folder):
    path = folder / "scenario.yaml"
    path.write_text(path.read_text().replace("seed: 1", "seed: 2"))
    with pytest.raises(olfc.InputError, match="has changed since the run began"):
        resume(folder)


@pytest.mark.parametrize("engine", ["inline", "processes"])
@pytest.mark.slow
def test_a_disk_that_takes_no_more_gives_a_message_and_the_run_can_be_resumed(tmp_path, expected, engine):
    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))

    folder = tmp_path / "run"
    options = ["--engine", engine, "--checkpoint-every", "0", *(f"--set={s}" for s in SETTINGS)]
    done = command("run", "--out", folder, *options, preexec_fn=fill_up)
    assert done.returncode == 1
    assert f"cannot write {folder / 'agents/area4/series.csv'}" in done.stderr
    assert "Traceback" not in done.stderr
    assert olfc.Result(folder).omega.index[-1] >= 10
    assert resume(folder)[0] >= 10
    assert differing(tables(folder), expected) == []


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(olfc.RunError, match=r"cannot write .*file/run: Not a directory.*--out"):
        olfc.run(out=tmp_path / "file" / "run")


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_a_run_that_ends_while_its_resume_gets_ready_is_not_run_again(folder, engine):
    prepared, study, status = runner.reopen(folder, engine, Timeouts())
    resume(folder)
    log = (folder / "coordinator/log.jsonl").read_bytes()
    assert runner.execute(prepared, study, folder, status, None, figure=False).status == "finished"
    assert (folder / "coordinator/log.jsonl").read_bytes() == log
