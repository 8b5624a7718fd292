"""The kernels on a numba that `kernel_compiler.py` was not tested with: `numba.njit`, and numba's own cache.

The results are the same. Compiling takes longer, and so does a step.
"""

import hashlib
import inspect
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.extending import typeof_impl

from olfc_core.kernel_cache import CacheEntry, compiler_switched_on
from olfc_core.kernel_types import ArgumentTypes, type_of


class PlainKernel:
    """A function that both Python and other kernels can call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func, self._signature = function, inspect.signature(function)
        self._compiled: dict[ArgumentTypes, Any] = {}

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        call = self._signature.bind(*arguments, **keywords)
        call.apply_defaults()
        return self.compile(tuple(map(type_of, call.args)))(*call.args)

    @cached_property
    def inner(self) -> Any:
        """The function as other kernels call it. It is cached only within them."""
        return _jit(self.py_func, secrets.token_hex(8))

    def compile(self, arguments: ArgumentTypes) -> Any:
        """The machine code for arguments of these types: from memory, from the cache, or newly made."""
        if arguments not in self._compiled:
            with compiler_switched_on():
                self._compiled[arguments] = self._load_or_make(arguments)
        return self._compiled[arguments]

    def _load_or_make(self, arguments: ArgumentTypes) -> Any:
        """numba's cache has no lock and no checksum. So each entry has a folder, and holds its digest."""
        entry = CacheEntry(self.py_func, arguments)
        if entry.path is None:
            entry.announce_compiling()
            return _jit(self.py_func, entry.digest).compile(arguments)
        folder = entry.path.with_suffix(".numba")
        function = _jit(self.py_func, entry.digest, cache=folder)
        if entry.read() != _digest_of(folder):
            with entry.turn_to_write():
                if entry.read() != _digest_of(folder):
                    entry.announce_compiling()
                    shutil.rmtree(folder, ignore_errors=True)
                    with suppress(OSError):  # the disk is full, but the code is in memory
                        function.compile(arguments)
                        entry.write(_digest_of(folder))
        return function.compile(arguments)


typeof_impl.register(PlainKernel)(lambda kernel, _: numba.typeof(kernel.inner))


def _jit(function: Callable[..., Any], suffix: str, cache: Path | None = None) -> Any:
    """Compiles a copy whose name ends in `suffix`.

    Code from several processes meets through the cache, and is linked by name. numba tells closures and
    types of record apart only by numbers that each process counts for itself.
    """
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = f"{function.__name__[:24]}_{suffix}"
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache or "")
    try:
        return numba.njit(copy, error_model="numpy", forceinline=True, cache=cache is not None)
    finally:
        numba.config.CACHE_DIR = usual


def _digest_of(folder: Path) -> bytes:
    digest = hashlib.sha256()
    with suppress(OSError):
        for file in sorted(folder.rglob("*.nb?")):
            digest.update(file.read_bytes())
    return digest.digest()
