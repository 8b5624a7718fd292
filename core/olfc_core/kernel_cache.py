"""Where compiled kernels are kept: in a folder that is named for their sources and their compiler.

numba's own cache looks only at a kernel's own file, and would go on using the old code of a changed callee.
"""

import hashlib
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import llvmlite  # type: ignore[import-untyped]
import numba
import numpy as np

from olfc_core.cache_folders import cache_folders
from olfc_core.locks import lock

LONGEST_WAIT = 60.0
"""The seconds for which a process waits for another that compiles. That one may have been suspended."""
_LOWER_PACKAGES = ("olfc_core", "olfc_agents", "olfc_coordinator")


class CacheEntry:
    """One file of the cache. It ends in a checksum, and counts as missing if it is damaged.

    Nothing here fails. Where the disk is full or cannot be written, the next run compiles again.
    """

    def __init__(self, function: Callable[..., Any], variant: str = "") -> None:
        """`variant` tells the entries of one function apart. The file's name is short, for Windows."""
        self._key = f"{function.__module__} {function.__qualname__} {variant}".encode()
        self._folder = _folder(function.__module__.partition(".")[0])
        self._name = f"{function.__name__[:24]}-{hashlib.sha256(self._key).hexdigest()[:16]}"

    def read(self) -> bytes | None:
        with suppress(OSError):
            stored = (self._folder / self._name).read_bytes() if self._folder else b""
            if stored[-4:] == self._checksum(stored[:-4]):
                return stored[:-4]
        return None

    def write(self, contents: bytes) -> None:
        """Windows refuses to replace a file that is being read. Then another process has written it."""
        if self._folder is None:
            return
        draft = self._folder / f"{os.urandom(8).hex()}.tmp"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents + self._checksum(contents))
            draft.replace(self._folder / self._name)
        except OSError:
            with suppress(OSError):
                draft.unlink()

    @contextmanager
    def turn_to_write(self) -> Iterator[None]:
        """Of the processes that miss this entry at the same time, one makes it, and the others wait."""
        with lock(file=self._folder and self._folder / f"{self._name}.lock", wait=LONGEST_WAIT):
            yield

    def _checksum(self, contents: bytes) -> bytes:
        """It covers the key too, so that one entry's file does not pass for another's."""
        return zlib.crc32(contents, zlib.crc32(self._key)).to_bytes(4)


@cache
def _folder(package: str) -> Path | None:
    if package == "olfc":  # only the few files with kernels, or an edit to a figure would recompile
        sources = [source for source in _sources(package) if b"\n@kernel" in source]
        sources += [source for lower in _LOWER_PACKAGES for source in _sources(lower)]
    else:
        sources = _sources("olfc_core") + _sources(package)
    versions = f"{sys.version_info[:3]} {numba.__version__} {llvmlite.__version__} {np.__version__}"
    name = hashlib.sha256(b"\0".join([versions.encode(), *sources])).hexdigest()[:16]
    for root in (*cache_folders(), Path(__file__).with_name("__pycache__")):
        if _is_writable(root / name):
            return root / name
    return None


@cache
def _sources(package: str) -> list[bytes]:
    spec = find_spec(package)
    roots = (spec and spec.submodule_search_locations) or []
    return [path.read_bytes() for root in roots for path in sorted(Path(root).rglob("[!.]*.py"))]


def _is_writable(folder: Path) -> bool:
    """`tempfile` is no test for this: on Windows it tries name after name in a folder that it may not use."""
    probe = folder / f"{os.urandom(8).hex()}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True
