"""Where compiled kernels are kept: in a folder that is named for their sources and their compiler.

numba's own cache looks only at a kernel's own file, and would go on using the old code of a changed callee.
"""

import gc
import hashlib
import logging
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
import llvmlite.binding as llvm  # type: ignore[import-untyped]
import numba
import numpy as np

from olfc_core.cache_folders import cache_folders
from olfc_core.kernel_types import ArgumentTypes
from olfc_core.locks import lock

LONGEST_WAIT = 60.0
"""The seconds for which a process waits for another that compiles. That one may have been suspended."""
_LOWER_PACKAGES = ("olfc_core", "olfc_agents", "olfc_coordinator")
_SETTINGS = (
    *("BOUNDSCHECK", "FULL_TRACEBACKS", "DEBUGINFO_DEFAULT", "EXTEND_VARIABLE_LIFETIMES"),
    *("DEBUG_JIT", "DEBUG_NRT", "ENABLE_PROFILING", "JIT_COVERAGE"),
    *("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS"),
    *("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "DISABLE_INTEL_SVML"),
)
"""The names in `numba.config` that change the machine code."""


class CacheEntry:
    """One file of the cache. It ends in a checksum, and counts as missing if it is damaged.

    Nothing here fails. Where the disk is full or cannot be written, the next run compiles again.
    """

    def __init__(self, function: Callable[..., Any], arguments: ArgumentTypes = ()) -> None:
        """The file's name is short, for Windows."""
        source = _source_of(function)  # the digest of a package misses a module that is in none
        folder = None if source is None else _folder(function.__module__.partition(".")[0])
        settings = [getattr(numba.config, name, None) for name in _SETTINGS]
        parts = function.__module__, function.__qualname__, source, *arguments, *settings, _processor()
        self._key = "\0".join(map(str, (folder and folder.name, *parts))).encode()
        self.digest = hashlib.sha256(self._key).hexdigest()[:16]
        self.path = folder and folder / f"{function.__name__[:24]}-{self.digest}"

    def announce_compiling(self) -> None:
        _tell_once(
            "Compiling the model's parts that are not in the cache yet. This takes some seconds for each."
            if self.path
            else "Compiling the model, as every run must. To keep it, set OLFC_CACHE to a writable folder."
        )

    def read(self) -> bytes | None:
        with suppress(OSError):
            stored = self.path.read_bytes() if self.path else b""
            if stored[-4:] == self._checksum(stored[:-4]):
                return stored[:-4]
        return None

    def write(self, contents: bytes) -> None:
        """Windows refuses to replace a file that is being read. Then another process has written it."""
        if self.path is None:
            return
        draft = self.path.with_name(f"{os.urandom(8).hex()}.tmp")
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents + self._checksum(contents))
            draft.replace(self.path)
        except OSError:
            with suppress(OSError):
                draft.unlink()

    @contextmanager
    def turn_to_write(self) -> Iterator[None]:
        """Of the processes that miss this entry at the same time, one makes it, and the others wait."""
        with lock(file=self.path and self.path.with_suffix(".lock"), wait=LONGEST_WAIT):
            yield

    def _checksum(self, contents: bytes) -> bytes:
        """It covers the key too, so that one entry's file does not pass for another's."""
        return zlib.crc32(contents, zlib.crc32(self._key)).to_bytes(4)


@contextmanager
def compiler_switched_on() -> Iterator[None]:
    """Also pauses the garbage collector, which would search the compiler's many objects again and again."""
    numba.config.reload_config()  # as the compiler would, but before the settings go into a key
    is_disabled, collects = numba.config.DISABLE_JIT, gc.isenabled()
    if is_disabled:
        _tell_once("NUMBA_DISABLE_JIT has no effect on olfc, whose model works only when it is compiled.")
    numba.config.DISABLE_JIT = 0
    gc.disable()
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = is_disabled
        if collects:
            gc.enable()


@cache
def _tell_once(line: str) -> None:
    """Unless the program has set up `logging` in another way, the line goes to stderr as it is."""
    logging.getLogger("olfc").warning(line)


@cache
def _processor() -> str:
    if numba.config.CPU_NAME is not None and numba.config.CPU_FEATURES is not None:
        return str(llvm.get_process_triple())  # the settings name the processor, so hosts can share the code
    features = ""
    with suppress(RuntimeError):  # LLVM cannot tell on every platform
        features = llvm.get_host_cpu_features().flatten()
    return f"{llvm.get_process_triple()} {llvm.get_host_cpu_name()} {features}"


def _source_of(function: Callable[..., Any]) -> bytes | None:
    """The function's own file. One that was typed at a prompt has none, and is not cached."""
    with suppress(OSError):
        return Path(function.__code__.co_filename).read_bytes()
    return None


@cache
def _folder(package: str) -> Path | None:
    sources = _sources(package)
    if package == "olfc":  # only the few files with kernels, or an edit to a figure would recompile
        sources = [source for source in sources if b"\n@kernel" in source]
    for lower in ("olfc_core",) if package in _LOWER_PACKAGES else _LOWER_PACKAGES:
        sources = sources + _sources(lower)
    versions = f"{sys.version_info[:3]} {numba.__version__} {llvmlite.__version__} {np.__version__}"
    name = hashlib.sha256(b"\0".join([versions.encode(), *sources])).hexdigest()[:16]
    for root in (*cache_folders(), Path(__file__).with_name("__pycache__")):
        if _is_writable(root / name):
            return root / name
    return None


@cache
def _sources(package: str) -> list[bytes]:
    spec = None if package == "__main__" else find_spec(package)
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
