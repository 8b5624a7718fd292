"""The run folder of a result that was given no `out`. It is removed when no result refers to it any more.

A process that is killed cannot remove its folders, and a `Pool` kills its workers. So a process keeps its
folders in one parent folder, which it locks. Other processes remove the parent folders that are not locked.
"""

import os
import shutil
import socket
import tempfile
from contextlib import ExitStack
from multiprocessing.util import Finalize
from pathlib import Path
from typing import Any, Self
from weakref import WeakValueDictionary

from olfc_core.runs.store import Folder, folder_name, is_locked, writing

_AT_EXIT = -100
"""The priority of the removal when a process exits. It comes after a `Queue` has sent its last results."""


class TemporaryFolder:
    """Copies within a process share the folder. A pickle holds its files, and loads as a new folder."""

    def __init__(self, files: dict[str, bytes] | None = None) -> None:
        self._parent = _parent_folder()
        with writing(self._parent.path):
            self.path = Path(tempfile.mkdtemp(prefix="run-", dir=self._parent.path))
            # Unlike weakref.finalize, this runs when a worker process exits, and never in a forked child.
            self.remove = Finalize(self, shutil.rmtree, (self.path, True), exitpriority=_AT_EXIT)
            for name, contents in (files or {}).items():
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                (self.path / name).write_bytes(contents)
        _FOLDERS[self.path] = self

    @staticmethod
    def at(path: Path) -> "TemporaryFolder | None":
        return _FOLDERS.get(path)

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        files = (path for path in self.path.rglob("*") if path.is_file())
        return type(self), ({path.relative_to(self.path).as_posix(): path.read_bytes() for path in files},)


class _ParentFolder:
    def __init__(self, root: Path) -> None:
        lock = ExitStack()
        with writing(root):
            draft = Path(tempfile.mkdtemp(prefix="olfc-", dir=root))
            lock.enter_context(Folder(draft).locked())
            # Only now does it get the name that other processes look for.
            self.path = draft.rename(f"{draft}{_suffix()}")
        Finalize(self, _remove_parent, (self.path, lock), exitpriority=_AT_EXIT - 1)
        _remove_abandoned(beside=self.path)


_FOLDERS = WeakValueDictionary[Path, TemporaryFolder]()
_PARENTS = WeakValueDictionary[tuple[int, Path], _ParentFolder]()


def _parent_folder() -> _ParentFolder:
    root = Path(tempfile.gettempdir())
    parent = _PARENTS.get((os.getpid(), root))
    if parent is None or not parent.path.is_dir():
        parent = _PARENTS[os.getpid(), root] = _ParentFolder(root)
    return parent


def _suffix() -> str:
    """It names the host, because a lock on a shared disk may not be seen from other hosts."""
    return f".results-on-{folder_name(socket.gethostname())}"


def _remove_parent(path: Path, lock: ExitStack) -> None:
    with lock:
        _remove_abandoned(beside=path)
        shutil.rmtree(path, ignore_errors=True)


def _remove_abandoned(beside: Path) -> None:
    if is_locked(beside):  # otherwise this file system has no locks, and every folder would look abandoned
        for folder in beside.parent.glob(f"olfc-*{_suffix()}"):
            if folder.is_dir() and not is_locked(folder):
                shutil.rmtree(folder, ignore_errors=True)
