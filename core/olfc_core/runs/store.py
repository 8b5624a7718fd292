"""The folder of one process. Every write of a run goes through a `Store`, so a test can replace the disk."""

import errno
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Protocol

from olfc_core.errors import RunError
from olfc_core.locks import lock
from olfc_core.operating_system import IS_WINDOWS, when_not_in_use
from olfc_core.runs import LOCK

LOCK_TIMEOUT = 3.0
"""Seconds to wait for a folder's lock. The processes of a failed run need a moment to exit."""
_ADVICE = {
    errno.ENOSPC: "Free some space",
    errno.EDQUOT: "Free some space",
    errno.EFBIG: "Allow larger files",
}


class Store(Protocol):
    """Files by name. A file that does not exist reads as empty."""

    def names(self) -> list[str]: ...
    def read(self, name: str, start: int = 0) -> bytes: ...
    def size(self, name: str) -> int: ...
    def checksum(self, name: str, size: int) -> int: ...
    def append(self, name: str, data: bytes) -> None: ...
    def truncate(self, name: str, size: int) -> None: ...
    def replace(self, name: str, data: bytes, *, durable: bool = False) -> None: ...
    def sync(self, name: str) -> None: ...
    def remove(self, name: str) -> None: ...


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an `OSError` into a `RunError` that names `path` and gives advice."""
    try:
        yield
    except OSError as error:
        advice = _ADVICE.get(error.errno or 0, "Make the folder writable, or choose another with --out")
        if IS_WINDOWS and isinstance(error, PermissionError):
            advice = f"Close any program that has it open. {advice}"
        raise RunError(f"cannot write {path}: {error.strerror or error}. {advice}.") from None


class Folder:
    """A store on disk. It keeps no file open, because one process may write for a thousand areas."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with writing(path):
            path.mkdir(parents=True, exist_ok=True)

    def __str__(self) -> str:
        return str(self.path)

    @contextmanager
    def locked(self) -> Iterator["Folder"]:
        """Hold the folder's lock, so that no second run can write here at the same time."""
        with ExitStack() as stack:
            with writing(self.path):
                is_free = stack.enter_context(_lock(self.path, exclusive=True, wait=LOCK_TIMEOUT))
            if not is_free:
                raise RunError(f"{self.path} is in use by a running process. Stop it first.")
            yield self

    def names(self) -> list[str]:
        with writing(self.path):
            return sorted(path.name for path in self.path.iterdir() if path.name != LOCK)

    def read(self, name: str, start: int = 0) -> bytes:
        try:
            with (self.path / name).open("rb") as file:
                file.seek(start)
                return file.read()
        except FileNotFoundError:
            return b""
        except OSError as error:
            raise RunError(
                f"cannot read {self.path / name}: {error.strerror}. Check its permissions."
            ) from None

    def size(self, name: str) -> int:
        path = self.path / name
        return path.stat().st_size if path.is_file() else 0

    def checksum(self, name: str, size: int) -> int:
        """The CRC-32 of the first `size` bytes."""
        crc = 0
        with writing(self.path / name), (self.path / name).open("rb") as file:
            while chunk := file.read(min(size, 2**20)):
                crc, size = zlib.crc32(chunk, crc), size - len(chunk)
        return crc

    def append(self, name: str, data: bytes) -> None:
        with writing(self.path / name), (self.path / name).open("ab") as file:
            file.write(data)

    def truncate(self, name: str, size: int) -> None:
        with writing(self.path / name), (self.path / name).open("ab") as file:
            file.truncate(size)

    def replace(self, name: str, data: bytes, *, durable: bool = False) -> None:
        """Replace a file atomically: a reader finds the old contents or the new, never a part."""
        draft = self.path / f".{name}.draft"
        with writing(self.path / name):
            try:
                draft.write_bytes(data)
                if durable:
                    self.sync(draft.name)
                when_not_in_use(lambda: draft.replace(self.path / name))
            except BaseException:
                draft.unlink(missing_ok=True)
                raise

    def sync(self, name: str) -> None:
        with writing(self.path / name), (self.path / name).open("ab") as file:
            os.fsync(file.fileno())

    def remove(self, name: str) -> None:
        with writing(self.path / name):
            when_not_in_use(lambda: (self.path / name).unlink(missing_ok=True))


def is_locked(folder: Path, wait: float = 0.0) -> bool:
    """Whether a process holds the folder's lock, and still does after `wait` seconds."""
    with suppress(OSError), _lock(folder, exclusive=False, wait=wait) as is_free:
        return not is_free
    return False


def _lock(folder: Path, *, exclusive: bool, wait: float) -> AbstractContextManager[bool]:
    """The file is for other hosts. Released versions of olfc know only the lock on the folder itself."""
    return lock(file=folder / LOCK, folder=folder, exclusive=exclusive, wait=wait)


def folder_name(title: str) -> str:
    """A title, reduced to characters that are safe in the name of a folder."""
    return re.sub(r"[^\w.-]+", "-", title).strip("-.")[:48].rstrip("-.") or "study"
