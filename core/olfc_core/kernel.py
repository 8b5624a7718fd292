"""Compiled kernels, and the records that they work on.

A kernel is a plain function that numba compiles. It allocates nothing: its arguments are numbers,
tuples and arrays of records. A record is declared as a dataclass, or is a block of the scenario.
`pack` turns such objects into an array, whose elements have the same attributes inside a kernel.
"""

import dataclasses
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Annotated, Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, get_origin

import numba
import numpy as np

from olfc_core.kernel_cache import caching

P = ParamSpec("P")
R = TypeVar("R")
T_co = TypeVar("T_co", covariant=True)

# There is no fast-math, so a kernel gives the same bits wherever it is inlined.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, "forceinline": True}
_SCALARS: dict[Any, str] = {float: "f8", int: "i8", bool: "?"}


class Records(Protocol[T_co]):
    """An array of records. Only a kernel reads an element's attributes; Python reads whole columns."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> T_co: ...


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function on its first call, and keep the machine code on disk."""
    with caching(function) as possible:
        return cast(Callable[P, R], numba.njit(cache=possible, **_OPTIONS)(function))


def bound(function: Callable[P, R], *arguments: P.args, **_: P.kwargs) -> Callable[[], R]:
    """A kernel with fixed arguments. Calling it skips the check of their types, which outlasts a step."""
    compiled = cast(Any, function).compile(tuple(map(_type_of, arguments)))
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


def memory_of(records: Records[Any]) -> memoryview:
    return columns(records).view(np.uint8).data


_Shape = tuple[tuple[str, "_Shape"], ...]


@cache
def _shape(dtype: np.dtype[Any]) -> _Shape:
    return tuple((name, _shape(dtype[name])) for name in dtype.names or ())


def _values(shape: _Shape, item: object) -> tuple[Any, ...]:
    get = getattr(item, "__dict__", {}).get
    return tuple([_values(inner, get(name)) if inner else get(name) or 0 for name, inner in shape])


def _type_of(value: Any) -> Any:
    """numba takes milliseconds to work out the type of an array of records, so that is remembered."""
    if isinstance(value, tuple):
        return numba.types.BaseTuple.from_types([_type_of(item) for item in value], type(value))
    if isinstance(value, np.ndarray) and value.flags.carray:
        return _array_type(value.dtype, value.ndim)
    return numba.typeof(value)


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    return numba.typeof(np.empty((1,) * dimensions, dtype))
