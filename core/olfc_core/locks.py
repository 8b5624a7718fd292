"""Locks between processes. The system frees them when a process dies.

A lock on a file holds on all hosts that share the disk. A lock on a folder itself holds only on one host,
because NFS does not pass it on. Nothing fails here if the file system has no locks, or cannot be written.
"""

import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from olfc_core.operating_system import HAS_SHARED_LOCKS, open_for_locking, remove_and_close, when_not_in_use

_RETRY_INTERVAL = 0.05


@contextmanager
def lock(
    *, file: Path | None = None, folder: Path | None = None, exclusive: bool = True, wait: float = 0.0
) -> Iterator[bool]:
    """Hold a lock file, a folder's own lock, or both. Yields False if one is taken for `wait` seconds.

    A lock that is not `exclusive` writes nothing. It serves to find out whether another process has the lock.
    """
    deadline = time.monotonic() + wait
    while True:
        attempts: list[AbstractContextManager[bool]] = [_folder_lock(folder, exclusive)] if folder else []
        attempts += [_file_lock(file, exclusive)] if file else []
        with ExitStack() as held:
            is_free = all(map(held.enter_context, attempts))
            if is_free or time.monotonic() >= deadline:
                yield is_free
                return
        time.sleep(_RETRY_INTERVAL)


@contextmanager
def _folder_lock(folder: Path, exclusive: bool) -> Iterator[bool]:
    with open_for_locking(folder) as descriptor:
        yield _try_to_lock(descriptor, exclusive)


@contextmanager
def _file_lock(path: Path, exclusive: bool) -> Iterator[bool]:
    """The holder of an exclusive lock makes the file and removes it. One that is killed leaves it behind."""
    descriptor = _open(path, os.O_RDWR | os.O_CREAT) if exclusive else None
    if descriptor is None:  # NFS gives only a shared lock on a file that is open for reading
        descriptor, exclusive = _open(path, os.O_RDONLY), False
    if descriptor is None:
        yield True
        return
    is_free = False
    try:
        is_free = _try_to_lock(descriptor, exclusive) and not _is_removed(descriptor)
        yield is_free
    finally:
        if is_free and exclusive:
            remove_and_close(path, descriptor)
        else:
            os.close(descriptor)


def _open(path: Path, flags: int) -> int | None:
    with suppress(OSError):
        return when_not_in_use(lambda: os.open(path, flags, 0o666))
    return None


def _is_removed(descriptor: int) -> bool:
    """Whether the last holder has removed the file since it was opened. Its lock then excludes nobody."""
    with suppress(OSError):  # on NFS, another host's removal gives an error
        return os.fstat(descriptor).st_nlink == 0
    return True


def _try_to_lock(descriptor: int, exclusive: bool) -> bool:
    import portalocker  # slow to import, and most commands lock nothing

    kind = portalocker.LOCK_EX if exclusive or not HAS_SHARED_LOCKS else portalocker.LOCK_SH
    try:
        portalocker.lock(descriptor, kind | portalocker.LOCK_NB)
    except portalocker.LockException as error:
        return not isinstance(error, portalocker.AlreadyLocked)  # some network file systems have no locks
    return True
