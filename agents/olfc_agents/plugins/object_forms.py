"""How each kind of Python object is taken apart for a checkpoint, and put together again."""

import random
import re
import sys
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import partial
from logging import Logger
from pathlib import PurePath
from types import (
    BuiltinMethodType,
    CellType,
    FunctionType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from olfc_agents.plugins import attributes, unread_inputs
from olfc_agents.plugins.listed_modules import ListedSource

MODULE = "olfc_controller"
"""The `__name__` of a user's file."""


class CannotSaveError(Exception):
    """A controller's state has no form in a checkpoint. The run goes on without checkpoints."""


@dataclass
class Globals:
    """The variables that a user's file assigns."""

    module: ModuleType
    names: list[str]


class Form(NamedTuple):
    make: Callable[..., Any] | None = None
    """Takes the class and the parts. Without it, the object must exist once the controller is constructed."""
    parts: Callable[[Any], Any] = lambda _: ()
    """What is fixed when the object is made."""
    contents: Callable[[Any], Any] = lambda _: ()
    """What can change afterwards."""
    fill: Callable[[Any, Any], object] | None = None

    @property
    def is_value(self) -> bool:
        """Whether an equal object is as good as the same one."""
        return self.make is not None and self.fill is None


def _call(cls: type, *parts: Any) -> Any:
    return cls(*parts)


def _refill(items: Any, contents: Any) -> None:
    items.clear()
    (items.update if isinstance(items, set) else items.extend)(contents)


def _refill_mapping(mapping: Any, pairs: Any) -> None:
    mapping.clear()
    for key, value in pairs:
        mapping[key] = value


def _owner(values: Any) -> Any:
    """The array into which this one is a view, if any. A write to either must still show in both."""
    base = values.base
    return base if isinstance(base, np.ndarray) and base.flags.owndata and values.size else None


def _array_parts(values: Any) -> tuple[Any, ...]:
    owner = _owner(values)
    offset = 0 if owner is None else values.ctypes.data - owner.ctypes.data
    # The layout in memory decides the order of a sum, and with that its last bit.
    strides = np.empty_like(values).strides if owner is None else values.strides
    return values.shape, dtype_to_descr(values.dtype), strides, owner, offset


def _make_array(cls: Any, shape: Any, descr: Any, strides: Any, owner: Any, offset: int) -> Any:
    dtype = descr_to_dtype(descr)
    if dtype.hasobject:
        raise ValueError("an array of objects")
    memory = None if owner is None else np.asarray(owner).ravel("K")
    return np.ndarray.__new__(cls, shape, dtype, memory, offset, strides)


def _fill_array(values: Any, contents: Any) -> None:
    if contents and values.flags.writeable:
        values[...] = np.frombuffer(contents[0], values.dtype).reshape(values.shape)


def _globals_contents(variables: Globals) -> attributes.Pairs:
    values = vars(variables.module)
    return [(name, values[name]) for name in variables.names if name in values]


def _fill_globals(variables: Globals, pairs: Any) -> None:
    for name in variables.names:
        vars(variables.module).pop(name, None)
    vars(variables.module).update(pairs)


def _cell_contents(cell: CellType) -> list[Any]:
    with suppress(ValueError):
        return [cell.cell_contents]
    return []


def _fill_cell(cell: CellType, contents: Any) -> None:
    if contents:
        cell.cell_contents = contents[0]


CONSTANT = Form()
_ITEMS = Form(_call, contents=list, fill=_refill)
_MAPPING = Form(_call, contents=lambda mapping: mapping.items(), fill=_refill_mapping)
_ARRAY = Form(_make_array, _array_parts, lambda a: [a.tobytes()] if _owner(a) is None else [], _fill_array)
_INSTANCE = Form(object.__new__, contents=attributes.of_instance, fill=attributes.fill_instance)
_TUPLE = Form(lambda cls, *items: tuple.__new__(cls, items), tuple)
_BIT_GENERATOR = Form(
    _call, lambda b: [b.seed_seq], lambda b: [b.state], lambda b, state: setattr(b, "state", *state)
)
_SCALAR = Form(
    lambda _, descr, data: np.frombuffer(data, descr_to_dtype(descr))[0],
    lambda scalar: (dtype_to_descr(scalar.dtype), scalar.tobytes()),
)

# A snapshot refers to these classes by their order, so stored checkpoints need it to stay as it is.
FORMS: dict[type, Form] = {
    int: Form(lambda _, digits: int(digits, 16), lambda number: [hex(number)]),
    complex: Form(_call, lambda number: (number.real, number.imag)),
    Fraction: Form(_call, lambda number: number.as_integer_ratio()),
    Decimal: Form(_call, lambda number: [str(number)]),
    range: Form(_call, lambda span: (span.start, span.stop, span.step)),
    slice: Form(_call, lambda span: (span.start, span.stop, span.step)),
    tuple: _TUPLE,
    frozenset: Form(lambda _, *items: frozenset(items), tuple),
    list: _ITEMS,
    set: _ITEMS,
    deque: _ITEMS._replace(parts=lambda queue: ((), queue.maxlen)),
    bytearray: _ITEMS,
    dict: _MAPPING,
    OrderedDict: _MAPPING,
    Counter: _MAPPING,
    defaultdict: _MAPPING._replace(parts=lambda mapping: [mapping.default_factory]),
    SimpleNamespace: _INSTANCE._replace(make=_call),
    np.ndarray: _ARRAY,
    np.matrix: _ARRAY,
    np.str_: Form(_call, lambda text: [str(text)]),
    random.Random: Form(_call, contents=random.Random.getstate, fill=lambda r, s: r.setstate(tuple(s))),
    np.random.Generator: Form(_call, lambda rng: [rng.bit_generator], fill=lambda *_: None),
    np.random.RandomState: Form(
        _call,
        lambda rng: [rng._bit_generator],
        lambda rng: [rng.get_state(legacy=False)],
        lambda rng, state: rng.set_state(*state),
    ),
    np.random.SeedSequence: Form(
        lambda cls, entropy, key, size: cls(entropy, spawn_key=key, pool_size=size),
        lambda seeds: (seeds.entropy, seeds.spawn_key, seeds.pool_size),
        lambda seeds: [seeds.n_children_spawned],
        lambda seeds, spawned: seeds.spawn(max(0, spawned[0] - seeds.n_children_spawned)),
    ),
    **{getattr(np.random, n): _BIT_GENERATOR for n in ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")},
    **{np.dtype(code).type: _SCALAR for code in "?bhilqBHILQefdgFDGmM"},
    MethodType: Form(_call, lambda method: (method.__func__, method.__self__)),
    BuiltinMethodType: Form(contents=lambda method: [method.__self__]),
    MethodWrapperType: Form(contents=lambda method: [method.__self__]),
    partial: Form(contents=lambda call: (call.func, call.args, call.keywords)),
    CellType: Form(contents=_cell_contents, fill=_fill_cell),
    Globals: Form(contents=_globals_contents, fill=_fill_globals),
}

_OWN_CLASS = Form(contents=attributes.of_class, fill=attributes.fill_class)
_OWN_FUNCTION = Form(contents=lambda f: (f.__closure__, f.__defaults__, f.__kwdefaults__, vars(f)))
_UNCHANGING = (type, FunctionType, ModuleType, Logger, PurePath, re.Pattern, np.dtype, np.ufunc, Enum)


def _is_own(module: str) -> bool:
    """Whether this is the name of the user's file, or of a module that it lists."""
    return module == MODULE or isinstance(getattr(sys.modules.get(module), "__loader__", None), ListedSource)


def form_of(thing: Any) -> Form | None:
    cls = type(thing)
    if isinstance(thing, np.ndarray) and thing.dtype.hasobject:
        return None
    if cls in FORMS:
        return FORMS[cls]
    if isinstance(thing, type | FunctionType) and _is_own(thing.__module__):
        return _OWN_CLASS if isinstance(thing, type) else _OWN_FUNCTION
    if isinstance(thing, FunctionType) and "<locals>" in thing.__qualname__:
        return _OWN_FUNCTION  # a library made it for the controller, maybe with state in its closure
    if isinstance(thing, _UNCHANGING) or cls.__module__ in ("typing", "types"):
        return CONSTANT
    if not _is_own(cls.__module__) and callable(thing) and hasattr(thing, "__qualname__"):
        return CONSTANT  # a compiled or cached function
    return form_of_new(cls)


def form_of_new(cls: type) -> Form | None:
    """The form of an instance that is made after the constructor has run."""
    if cls in FORMS:
        return FORMS[cls]
    if issubclass(cls, tuple) and hasattr(cls, "_fields"):
        return _TUPLE
    if issubclass(cls, list) and cls.__module__ == unread_inputs.__name__:
        return _ITEMS
    return _INSTANCE if attributes.hold_whole_state(cls) else None
