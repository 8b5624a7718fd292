"""Where compiled kernels are kept: in a folder that is named for all the sources they can draw on.

numba itself looks only at a kernel's own file, and would go on using the old code of a changed callee.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

import numba

_LOWER_PACKAGES = ("olfc_core", "olfc_agents", "olfc_coordinator")


@contextmanager
def caching(function: Callable[..., Any]) -> Iterator[bool]:
    """While numba sets up one of our functions. Yields whether there is anywhere to keep it."""
    users_choice = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
    try:
        yield _folder(function.__module__.partition(".")[0]) is not None
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = users_choice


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
    name = hashlib.sha256(b"\0".join(sources)).hexdigest()[:16]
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
