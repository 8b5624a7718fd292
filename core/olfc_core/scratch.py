"""Temporary folders that do not stay behind when their process is killed.

A process keeps them in one parent folder, which `remove_after_exit` removes. That is not possible on Windows,
or when every process of a job is killed. So the process also locks its parent folder, and later processes
remove the parent folders that are not locked.
"""

import os
import secrets
import shutil
import socket
import tempfile
import zlib
from contextlib import ExitStack, suppress
from functools import cache
from multiprocessing.util import Finalize
from pathlib import Path
from weakref import WeakValueDictionary

from olfc_core.locks import lock
from olfc_core.operating_system import remove_after_exit
from olfc_core.runs.store import is_locked, writing
from olfc_core.streams import fill_closed_descriptors

ADDED_LENGTH = 43
"""The characters by which the path of a scratch folder is longer than that of its root."""
_AT_EXIT = -100
"""The priority of the removal when a process exits. It comes after a `Queue` has sent its last results."""


class ScratchFolder:
    """A new folder under `root`, or among the temporary files. It lasts no longer than this object."""

    def __init__(self, root: Path | None = None) -> None:
        parent = _parent_folder(root or Path(tempfile.gettempdir()))
        with writing(parent.path):
            self.path = Path(tempfile.mkdtemp(dir=parent.path))
        # Unlike weakref.finalize, this runs when a worker process exits, and never in a forked child.
        self.remove = Finalize(self, parent.remove_child, (self.path,), exitpriority=_AT_EXIT)

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *_: object) -> None:
        self.remove()


class _ParentFolder:
    def __init__(self, root: Path) -> None:
        held = ExitStack()
        with writing(root):
            draft = Path(tempfile.mkdtemp(prefix=_prefix(os.getpid(), root), dir=root))
            held.enter_context(lock(folder=draft))
            # Only now does it get the name that other processes look for.
            self.path = draft.rename(f"{draft}{_suffix()}")
        Finalize(self, _remove_parent, (self.path, held), exitpriority=_AT_EXIT - 1)
        _remove_abandoned(beside=self.path)

    def remove_child(self, path: Path) -> None:
        """Each child refers to this method, so the parent lasts as long as any child."""
        shutil.rmtree(path, ignore_errors=True)


_PARENTS = WeakValueDictionary[tuple[int, Path], _ParentFolder]()


def _parent_folder(root: Path) -> _ParentFolder:
    parent = _PARENTS.get((os.getpid(), root))
    if parent is None or not parent.path.is_dir():
        parent = _PARENTS[os.getpid(), root] = _ParentFolder(root)
    return parent


@cache
def _prefix(_process: int, root: Path) -> str:
    """How the names of this process's parent folders begin, and those of no other process."""
    prefix = f"olfc-{secrets.token_urlsafe(6)}"
    fill_closed_descriptors()
    with suppress(OSError):
        remove_after_exit(root / prefix)
    return prefix


def _suffix() -> str:
    """It stands for the host, because other hosts that share the disk do not see a folder's lock."""
    return f".{zlib.crc32(os.fsencode(socket.gethostname())):08x}"


def _remove_parent(path: Path, held: ExitStack) -> None:
    with held:
        _remove_abandoned(beside=path)
        shutil.rmtree(path, ignore_errors=True)


def _remove_abandoned(beside: Path) -> None:
    if is_locked(beside):  # otherwise this file system has no locks, and every folder would look abandoned
        for folder in beside.parent.glob(f"olfc-*{_suffix()}"):
            if folder.is_dir() and not is_locked(folder):
                shutil.rmtree(folder, ignore_errors=True)
