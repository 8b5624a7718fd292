"""Compiled kernels, and the records that they work on.

A kernel is a plain function that numba compiles. It allocates nothing: its arguments are numbers,
tuples and arrays of records. A record is declared as a dataclass, or is a block of the scenario.
`pack` turns such objects into an array, whose elements have the same attributes inside a kernel.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import Annotated, Any, Concatenate, ParamSpec, Protocol, Self, TypeVar, cast, get_origin, overload

import numba
import numpy as np

from olfc_core.kernel_cache import with_cache

P = ParamSpec("P")
R = TypeVar("R")
T_co = TypeVar("T_co", covariant=True)

# There is no fast-math, so a kernel gives the same bits wherever it is inlined.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, "forceinline": True}
_SCALARS: dict[Any, str] = {float: "f8", int: "i8", bool: "?"}


class Records(Protocol[T_co]):
    """An array of records. Only a kernel reads an element's attributes; Python reads whole columns."""

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int, /) -> T_co: ...
    @overload
    def __getitem__(self, indices: slice, /) -> Self: ...


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function on its first call, and keep the machine code on disk."""
    return cast(Callable[P, R], with_cache(numba.njit(**_OPTIONS)(function)))


def compiled_for(function: Callable[P, R], *arguments: P.args, **_: P.kwargs) -> Callable[P, R]:
    """A kernel for arguments of just these types. Calling it skips their check, which outlasts a step."""
    return cast(Callable[P, R], cast(Any, function).compile(tuple(map(_type_of, arguments))))


def bound(function: Callable[P, R], *arguments: P.args, **keywords: P.kwargs) -> Callable[[], R]:
    """A kernel with fixed arguments, whose types are checked only now."""
    return partial(compiled_for(function, *arguments, **keywords), *arguments)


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

    return cast(
        Callable[Concatenate[int, P], R],
        wrapper(choose if rest else last, f"{first.__module__}.{first.__qualname__}"),
    )


def wrapper(closure: Callable[P, R], name: str) -> Callable[P, R]:
    """Compile a closure around other kernels. It cannot be cached by itself, but is as a part of its callers.

    `name` tells its machine code from that of the other closures of the same function.
    """
    closure.__qualname__ += f".{name}"
    return cast(Callable[P, R], numba.njit(**_OPTIONS)(closure))


def as_python(function: Callable[P, R]) -> Callable[P, R]:
    """The plain function behind a kernel, which also takes a block of the scenario for a record."""
    return cast(Callable[P, R], cast(Any, function).py_func)


def layout(*classes: Any) -> np.dtype[np.void]:
    """The record that has the numeric fields of all these dataclasses or scenario blocks.

    Of a block, only the keys that are always floats count. A field of a dataclass may be another such
    class, or carry its own layout as in `Annotated[X, dtype]`.
    """
    return _layout(classes)


@cache
def _layout(classes: tuple[Any, ...]) -> np.dtype[np.void]:
    fields: dict[str, np.dtype[Any]] = {}
    for cls in classes:
        for name, dtype in _fields_of(cls):
            if fields.setdefault(name, dtype) != dtype:
                raise TypeError(f"{cls.__name__}.{name} has another type in another kind. Rename it")
    return np.dtype(list(fields.items()), align=True)


def _fields_of(cls: Any) -> Iterator[tuple[str, np.dtype[Any]]]:
    if not dataclasses.is_dataclass(cls):
        yield from ((name, np.dtype("f8")) for name, f in cls.model_fields.items() if f.annotation is float)
        return
    for field in dataclasses.fields(cls):
        kind: Any = field.type
        explicit = get_origin(kind) is Annotated
        yield field.name, np.dtype(kind.__metadata__[0] if explicit else _SCALARS.get(kind) or layout(kind))


def pack(cls: type[R], objects: Iterable[R]) -> Records[R]:
    """The objects as an array of records. A field that an object lacks is zero."""
    dtype = layout(cls)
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
