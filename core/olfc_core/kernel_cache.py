"""Where compiled kernels are kept: in a folder that is named for their sources and their compiler.

numba itself looks only at a kernel's own file, and would go on using the old code of a changed callee.
"""

import hashlib
import io
import os
import sys
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

import llvmlite  # type: ignore[import-untyped]
import numba
import numpy as np
from numba.core.caching import IndexDataCacheFile

_LOWER_PACKAGES = ("olfc_core", "olfc_agents", "olfc_coordinator")
_CONFIGURING = threading.Lock()


def with_cache(dispatcher: Any) -> Any:
    """Let numba keep the machine code of one of our functions, if there is anywhere to keep it."""
    if _folder(dispatcher.__module__.partition(".")[0]) is None:
        return dispatcher
    with _CONFIGURING:
        users_choice = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = users_choice
    kept = dispatcher._cache
    kept._cache_file = _CheckedFiles(kept.cache_path, kept._impl.filename_base, source_stamp=0)
    return dispatcher


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's index and data files, each of which ends in a checksum. A damaged file counts as missing."""

    def load(self, key: object) -> Any:
        # An index that was rebuilt, or that two processes wrote at once, may point to other code.
        saved_key, code = super().load(key) or (None, None)
        return code if saved_key == key else None

    def save(self, key: object, code: object) -> None:
        with suppress(OSError):  # on a full disk the next run compiles again
            super().save(key, (key, code))

    def _load_index(self) -> Any:
        return super()._load_index() if _is_intact(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_intact(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        contents = io.BytesIO()
        yield contents
        with super()._open_for_write(path) as file:
            file.write(contents.getvalue() + _checksum(path, contents.getvalue()))  # pickle ignores the end


def _checksum(path: str, contents: bytes) -> bytes:
    """It covers the name too, so that one kernel's file does not pass for another's."""
    return zlib.crc32(contents, zlib.crc32(os.fsencode(Path(path).name))).to_bytes(4)


def _is_intact(path: str) -> bool:
    try:
        contents = Path(path).read_bytes()
    except OSError:
        return False
    return contents[-4:] == _checksum(path, contents[:-4])


class Locator:
    """What numba asks of a cache locator. No path or date counts, so equal installs share their kernels."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._module, self._py_file = function.__module__, file

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(_folder(self._module.partition(".")[0]))

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return self._module


@cache
def _folder(package: str) -> Path | None:
    if package == "olfc":  # only the few files with kernels, or an edit to a figure would recompile
        sources = [source for source in _sources(package) if b"\n@kernel" in source]
        sources += [source for lower in _LOWER_PACKAGES for source in _sources(lower)]
    else:
        sources = _sources("olfc_core") + _sources(package)
    versions = f"{sys.version_info[:3]} {numba.__version__} {llvmlite.__version__} {np.__version__}"
    name = hashlib.sha256(b"\0".join([versions.encode(), *sources])).hexdigest()[:16]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111  (never raises)
    for root in (os.environ.get("OLFC_CACHE"), f"{home}/olfc", f"{Path(__file__).parent}/__pycache__"):
        if root and not root.startswith("~") and _is_writable(Path(root, name)):
            return Path(root, name).absolute()
    return None


@cache
def _sources(package: str) -> list[bytes]:
    spec = find_spec(package)
    roots = (spec and spec.submodule_search_locations) or []
    return [path.read_bytes() for root in roots for path in sorted(Path(root).rglob("[!.]*.py"))]


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
