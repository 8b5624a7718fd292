"""Compiled kernels, and the records that they work on.

A kernel is a plain function that numba compiles. It allocates nothing: its arguments are numbers,
tuples and arrays of records. A record is declared as a dataclass, or is a block of the scenario.
`pack` turns such objects into an array, whose elements have the same attributes inside a kernel.
"""

import dataclasses
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, get_origin

import numba
import numpy as np

P = ParamSpec("P")
R = TypeVar("R")
T_co = TypeVar("T_co", covariant=True)

# There is no fast-math, so a kernel gives the same bits wherever it is inlined.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, "forceinline": True}
_SCALARS: dict[Any, str] = {float: "f8", int: "i8", bool: "?"}
_PACKAGES = ("olfc_core", "olfc_agents", "olfc_coordinator", "olfc")


class Records(Protocol[T_co]):
    """An array of records. Only a kernel reads an element's attributes; Python reads whole columns."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> T_co: ...


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function on its first call, and keep the machine code on disk."""
    folder = _cache_folder(function.__module__.partition(".")[0])
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        return cast(Callable[P, R], numba.njit(cache=bool(folder), **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def bound(function: Callable[P, R], *arguments: P.args, **_: P.kwargs) -> Callable[[], R]:
    """A kernel with fixed arguments. Calling it skips the check of their types, which outlasts a step."""
    compiled = cast(Any, function).compile(tuple(map(numba.typeof, arguments)))
    return partial(compiled, *arguments)


def switch(kernels: Iterable[Callable[P, R]]) -> Callable[Concatenate[int, P], R]:
    """One kernel that calls the n-th of `kernels`, where n is its first argument."""
    first, *rest = cast(list[Callable[..., R]], list(kernels))
    others: Callable[..., R] | None = switch(rest) if rest else None

    def last(index: int, *arguments: Any) -> R:
        return first(*arguments)

    def choose(index: int, *arguments: Any) -> R:
        if index == 0:
            return first(*arguments)
        return others(index - 1, *arguments)  # type: ignore[misc]

    # A closure cannot be cached by itself. Its code is cached as a part of its callers.
    return cast(Callable[Concatenate[int, P], R], numba.njit(**_OPTIONS)(choose if rest else last))


@cache
def layout(*classes: Any) -> np.dtype[np.void]:
    """The record that has the numeric fields of all these dataclasses or scenario blocks.

    A field may be another such class, or carry its own layout as in `Annotated[X, dtype]`.
    """
    fields: dict[str, Any] = {}
    for cls in classes:
        if not dataclasses.is_dataclass(cls):
            fields |= {name: "f8" for name, field in cls.model_fields.items() if field.annotation is float}
            continue
        for field in dataclasses.fields(cls):
            kind: Any = field.type
            explicit = get_origin(kind) is Annotated
            fields[field.name] = kind.__metadata__[0] if explicit else _SCALARS.get(kind) or layout(kind)
    return np.dtype(list(fields.items()), align=True)


def pack(cls: type[R], objects: Iterable[R]) -> Records[R]:
    """The objects as an array of records. A field that an object lacks is zero."""
    dtype = layout(cast(Any, cls))
    shape = _shape(dtype)
    return cast(Records[R], np.array([_values(shape, item) for item in objects], dtype))


def columns(records: Records[Any]) -> np.typing.NDArray[np.void]:
    """The same array, typed for access by field name."""
    return cast("np.typing.NDArray[np.void]", records)


_Shape = tuple[tuple[str, "_Shape"], ...]


@cache
def _shape(dtype: np.dtype[Any]) -> _Shape:
    return tuple((name, _shape(dtype[name])) for name in dtype.names or ())


def _values(shape: _Shape, item: object) -> tuple[Any, ...]:
    get = getattr(item, "__dict__", {}).get
    return tuple([_values(inner, get(name)) if inner else get(name) or 0 for name, inner in shape])


@cache
def _cache_folder(package: str) -> str:
    """A writable folder named for every source that the package's kernels can draw on, or nothing.

    numba looks only at a kernel's own file, and would go on using the old code of a changed callee.
    """
    core = Path(__file__).parent
    digest = hashlib.sha256()
    for constants in ("kernel.py", "delays.py", "exchange.py", "scenario/clock.py"):
        digest.update((core / constants).read_bytes())
    for name in _PACKAGES if package == "olfc" else ("olfc_core", package):
        spec = find_spec(name)
        for root in (spec and spec.submodule_search_locations) or []:
            sources = (path.read_bytes() for path in sorted(Path(root).rglob("*.py")))
            digest.update(b"".join(source for source in sources if b"\n@kernel" in source))
    for root in _cache_roots():
        folder = Path(root, digest.hexdigest()[:16])
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return ""


def _cache_roots() -> list[str]:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111  (never raises)
    roots = [os.environ.get("OLFC_CACHE", ""), f"{home}/olfc", f"{Path(__file__).parent}/__pycache__"]
    return [root for root in roots if root and not root.startswith("~")]
