"""Compiled kernels, and the records that they work on.

A kernel is a plain function that numba compiles. It allocates nothing: its arguments are numbers,
tuples and arrays of records. A record is declared as a dataclass, or is a block of the scenario.
`pack` turns such objects into an array, whose elements have the same attributes inside a kernel.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ParamSpec,
    Protocol,
    Self,
    SupportsIndex,
    TypeVar,
    cast,
    get_origin,
    overload,
)

import numba
import numpy as np

from olfc_core.kernel_types import type_of

TESTED_NUMBA = ("0.62", "0.63", "0.64", "0.65", "0.66", "0.67", "0.68")
"""The releases with whose private methods `kernel_compiler.py` works. Test a new one before adding it."""

if TYPE_CHECKING or ".".join(numba.__version__.split(".")[:2]) in TESTED_NUMBA:
    from olfc_core.kernel_compiler import InnerKernel, Kernel
else:
    from olfc_core.kernel_fallback import PlainKernel

    InnerKernel = Kernel = PlainKernel

P = ParamSpec("P")
R = TypeVar("R")
T_co = TypeVar("T_co", covariant=True)

_SCALARS: dict[Any, str] = {float: "f8", int: "i8", bool: "?"}


class Records(Protocol[T_co]):
    """An array of records. Only a kernel reads an element's attributes; Python reads whole columns."""

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: SupportsIndex, /) -> T_co: ...
    @overload
    def __getitem__(self, indices: slice, /) -> Self: ...


class KernelFlags:
    """A field of a record that names kernels for `kernel_switch` to call. `pack` lays it out."""

    def __init__(self, *names: str) -> None:
        vars(self).update(dict.fromkeys(names, True))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function on its first call, and keep the machine code on disk."""
    return cast(Callable[P, R], Kernel(function))


def compiled_for(function: Callable[P, R], *arguments: P.args, **_: P.kwargs) -> Callable[P, R]:
    """A kernel for arguments of just these types. Calling it skips their check, which outlasts a step."""
    return cast(Callable[P, R], cast(Any, function).compile(tuple(map(type_of, arguments))))


def bound(function: Callable[P, R], *arguments: P.args, **keywords: P.kwargs) -> Callable[[], R]:
    """A kernel with fixed arguments, whose types are checked only now."""
    return partial(compiled_for(function, *arguments, **keywords), *arguments)


def inner_kernel(closure: Callable[P, R]) -> Callable[P, R]:
    """Compile a closure around other kernels. Only kernels can call it, and it is cached within them."""
    return cast(Callable[P, R], InnerKernel(closure))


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
def _layout(classes: tuple[Any, ...], flags: frozenset[str] = frozenset()) -> np.dtype[np.void]:
    fields: dict[str, np.dtype[Any]] = {}
    for cls in classes:
        for name, dtype in _fields_of(cls, flags):
            if fields.setdefault(name, dtype) != dtype:
                raise TypeError(f"{cls.__name__}.{name} has another type in another kind. Rename it")
    return np.dtype(list(fields.items()), align=True)


def _fields_of(cls: Any, flags: frozenset[str]) -> Iterator[tuple[str, np.dtype[Any]]]:
    if not dataclasses.is_dataclass(cls):
        yield from ((name, np.dtype("f8")) for name, f in cls.model_fields.items() if f.annotation is float)
        return
    for field in dataclasses.fields(cls):
        kind: Any = field.type
        if get_origin(kind) is not Annotated:
            yield field.name, np.dtype(_SCALARS.get(kind) or layout(kind))
        elif kind.__origin__ is KernelFlags:
            yield field.name, np.dtype([(name, "?") for name in kind.__metadata__[0] if name in flags])
        else:
            yield field.name, np.dtype(kind.__metadata__[0])


def pack(cls: type[R], objects: Iterable[R], flags: frozenset[str] = frozenset()) -> Records[R]:
    """The objects as an array of records. A field that an object lacks is zero.

    A field `Annotated[KernelFlags, names]` has a flag for each of its names that is among `flags`.
    """
    return cast(Records[R], pack_as(_layout((cast(Any, cls),), flags), objects))


def pack_as(dtype: np.dtype[np.void], objects: Iterable[object]) -> np.typing.NDArray[np.void]:
    shape = _shape(dtype)
    return np.array([_values(shape, item) for item in objects], dtype)


def copy_of(records: Records[R]) -> Records[R]:
    """NumPy would copy records field by field, which takes many times as long."""
    return cast(Records[R], columns(records).view(np.uint8).copy().view(columns(records).dtype))


def columns(records: Records[Any]) -> np.typing.NDArray[np.void]:
    """The same array, typed for access by field name."""
    return cast("np.typing.NDArray[np.void]", records)


def records_in(cls: type[R], memory: memoryview) -> Records[R]:
    return cast(Records[R], np.frombuffer(memory, layout(cls)))


def memory_of(records: Records[Any]) -> memoryview:
    return columns(records).view(np.uint8).data


_Shape = tuple[tuple[str, "_Shape | None", Any], ...]
"""Each field's name, its own shape if it is a record, and its zero."""


@cache
def _shape(dtype: np.dtype[Any]) -> _Shape:
    shapes = {name: None if dtype[name].names is None else _shape(dtype[name]) for name in dtype.names or ()}
    return tuple(
        (name, inner, 0 if inner is None else _values(inner, None)) for name, inner in shapes.items()
    )


def _values(shape: _Shape, item: object) -> tuple[Any, ...]:
    get = getattr(item, "__dict__", {}).get
    return tuple(
        [
            (value if inner is None else _values(inner, value)) if (value := get(name)) else zero
            for name, inner, zero in shape
        ]
    )
