"""The lock of a folder, between hosts that share a disk and between versions of olfc."""

import errno
import os
import stat
from contextlib import ExitStack

import portalocker
import pytest

import olfc
from olfc_core import locks
from olfc_core.errors import InputError, RunError
from olfc_core.operating_system import open_for_locking
from olfc_core.runs import LOCK, store
from olfc_core.runs.store import Folder, is_locked
from support.grids import pair

IN_USE = "in use by a running process"
SEARCH = {"vary": {"areas.a.damping": (1, 2)}, "minimize": "itae", "runs": 5}
AT_ONCE = portalocker.LOCK_EX | portalocker.LOCK_NB


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(store, "LOCK_TIMEOUT", 0.0)


@pytest.fixture
def shared_disk(monkeypatch):
    """As if each lock were taken on another client of NFS, which passes on only the locks of files."""
    lock = portalocker.lock

    def lock_files_only(descriptor, flags):
        if not stat.S_ISDIR(os.fstat(descriptor).st_mode):
            lock(descriptor, flags)

    monkeypatch.setattr(portalocker, "lock", lock_files_only)


def short_run(folder, **options):
    return olfc.run(pair(duration=0.1), engine="inline", out=folder, figure=False, **options)


def test_a_run_on_another_host_is_neither_resumed_nor_overwritten(shared_disk, tmp_path):
    short_run(tmp_path)
    status = tmp_path / "coordinator/run.json"
    status.write_text(status.read_text().replace('"finished"', '"running"'))
    (tmp_path / "summary.json").unlink()
    with Folder(tmp_path / "coordinator").locked():
        assert olfc.Result(tmp_path).status == "running"
        with pytest.raises(RunError, match=IN_USE):
            olfc.resume(tmp_path, engine="inline")
        with pytest.raises(InputError, match="still going on"):
            short_run(tmp_path, overwrite=True)


@pytest.mark.parametrize(("start", "options"), [(olfc.sweep, {}), (olfc.search, SEARCH)])
def test_nor_is_a_sweep_or_a_search_continued(shared_disk, tmp_path, start, options):
    with Folder(tmp_path).locked(), pytest.raises(RunError, match=IN_USE):
        start(pair(), out=tmp_path, **options)


def test_a_release_that_locks_the_folder_itself_excludes_us_and_is_excluded(tmp_path):
    with open_for_locking(tmp_path) as as_released:
        with Folder(tmp_path).locked(), pytest.raises(portalocker.AlreadyLocked):
            portalocker.lock(as_released, AT_ONCE)
        portalocker.lock(as_released, AT_ONCE)
        assert is_locked(tmp_path)
        with pytest.raises(RunError, match=IN_USE), Folder(tmp_path).locked():
            pass


def test_the_lock_file_of_a_killed_process_is_in_nobodys_way(tmp_path):
    for name in ("run", "sweep"):
        Folder(tmp_path / name).append(LOCK, b"")
    first = short_run(tmp_path / "run", overwrite=True).logs.run.id
    for name in ("coordinator", "agents/a"):
        (tmp_path / "run" / name / LOCK).touch()
    assert not is_locked(tmp_path / "run/coordinator")
    assert short_run(tmp_path / "run", overwrite=True).logs.run.id != first
    assert len(olfc.sweep(pair(duration=0.1), out=tmp_path / "sweep", figure=False)) == 1
    assert list(tmp_path.rglob(LOCK)) == []


def test_a_folder_that_cannot_be_written_still_shows_its_lock(shared_disk, tmp_path, monkeypatch):
    def read_only(path, flags, *rest):
        if flags & os.O_RDWR:
            raise OSError(errno.EROFS, "Read-only file system")
        return open_file(path, flags, *rest)

    open_file = os.open
    with Folder(tmp_path).locked():
        monkeypatch.setattr(os, "open", read_only)
        assert is_locked(tmp_path)
        with pytest.raises(RunError, match=IN_USE), Folder(tmp_path).locked():
            pass
    with Folder(tmp_path).locked():
        assert list(tmp_path.iterdir()) == []


def test_a_file_that_its_holder_has_just_removed_is_no_lock(tmp_path, monkeypatch):
    def lock_after_the_holder_leaves(descriptor, flags):
        holder.close()
        lock(descriptor, flags)

    file, holder, lock = tmp_path / "lock", ExitStack(), portalocker.lock
    holder.enter_context(locks.lock(file=file))
    monkeypatch.setattr(portalocker, "lock", lock_after_the_holder_leaves)
    with locks.lock(file=file, wait=60) as second, locks.lock(file=file) as third:
        assert (second, third) == (True, False)
