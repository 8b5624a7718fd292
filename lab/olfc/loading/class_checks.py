"""Whether a text defines the class that was given. The class, its file or a value may have changed since."""

import math
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from types import CodeType, FunctionType
from typing import Any

import numpy as np

_WRAPPED = ("fget", "fset", "fdel", "func", "__func__", "__wrapped__", "default_factory")
"""The attributes in which a property, a decorator or a dataclass's field keeps a function."""
_MOST_DECORATORS, _DEEPEST_TRAIT = 4, 8
"""How far objects are followed. They may refer to each other in a circle."""


def functions_of(value: Any) -> Iterator[FunctionType]:
    """A function without its decorators, or those that were written in a class or in its inner classes."""
    members = [value]
    if isinstance(value, type):
        members = [*vars(value).values(), *vars(value).get("__dataclass_fields__", {}).values()]
    for member in members:
        if isinstance(member, type) and member.__qualname__.startswith(f"{value.__qualname__}."):
            yield from functions_of(member)
        for function in _functions_in(member, depth=0):
            if f"{function.__code__.co_qualname}.".startswith(f"{value.__qualname__}."):
                yield function


def _functions_in(member: Any, depth: int) -> Iterator[FunctionType]:
    if isinstance(member, FunctionType):
        yield member
    if depth < _MOST_DECORATORS:
        for part in (*_wrapped_by(member), *_closure_of(member)):
            yield from _functions_in(part, depth + 1)


def _wrapped_by(member: Any) -> list[Any]:
    parts = (getattr(member, name, None) for name in _WRAPPED if not isinstance(member, type))
    return [part for part in parts if callable(part)]


def _closure_of(member: Any) -> list[Any]:
    return list(closure_of(member).values()) if isinstance(member, FunctionType) else []


def closure_of(function: FunctionType) -> dict[str, Any]:
    """The variables that a function takes from the functions around it."""
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # the variable has no value yet
            found[name] = cell.cell_contents
    return found


def is_compiled_from(value: Any, file: str, texts: list[str], lines: range) -> bool:
    """Whether each function of a class has the instructions of its definition in one of the texts.

    The first text is the whole file, with the definition in `lines`. The second is the definition alone, as
    an editor's console runs it. Python's instructions depend a little on what surrounds a definition.
    """
    whole, alone = (_code_in(compile(text, file, "exec", dont_inherit=True)) for text in texts)
    written = [_instructions(code) for code in (*(c for c in whole if c.co_firstlineno in lines), *alone)]
    return all(_instructions(function.__code__) in written for function in functions_of(value))


def _code_in(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _code_in(constant)


def _instructions(code: CodeType) -> object:
    """All that a function does, without the numbers of its lines."""
    constants = [_instructions(c) if isinstance(c, CodeType) else literal(c) for c in code.co_consts]
    names = code.co_name, code.co_names, code.co_varnames, code.co_freevars
    return code.co_code, code.co_exceptiontable, names, constants


def changed_parts(given: Any, again: Any) -> list[str]:
    """The attributes in which a class or a function differs from what its source gives now."""
    old, new = _traits(given), _traits(again)
    return [part for part in old | new if old.get(part) != new.get(part)]


def _traits(value: Any, depth: int = 0) -> dict[str, object]:
    """By name, the bases and attributes of a class, and the defaults and constants of its functions."""
    name = value.__name__
    if not isinstance(value, type):
        return {name: _trait(value, depth)}
    members = (item for item in vars(value).items() if callable(item[1]) or not item[0].startswith("__"))
    return {name: [base.__name__ for base in value.__bases__]} | {
        f"{name}.{key}": _traits(member, depth + 1)
        if isinstance(member, type) and member.__qualname__ == f"{value.__qualname__}.{key}"
        else _trait(member, depth + 1)
        for key, member in members
    }


def _trait(member: Any, depth: int) -> object:
    if text := literal(member):
        return text
    kind, parts = type(member), _wrapped_by(member)
    if isinstance(member, FunctionType):
        code = member.__code__
        if parts:  # a decorator has its arguments in the closure, and may have a cache there
            parts += [part for part in _closure_of(member) if not isinstance(part, dict | list | set)]
        parts += [member.__defaults__, member.__kwdefaults__, *code.co_consts]
        used = {name for own in (code, *_code_in(code)) for name in (*own.co_names, *own.co_freevars)}
        parts += [code.co_name, used]
    elif callable(member) and hasattr(member, "__name__"):
        parts.append(member.__name__)
    elif isinstance(member, Enum):
        parts += [member.name, member.value]
    elif isinstance(member, list | tuple | dict):
        parts += member.items() if isinstance(member, dict) else member
    else:
        parts += [getattr(member, name, None) for name in getattr(kind, "__dataclass_fields__", ())]
    return kind.__name__, [_trait(part, depth + 1) for part in parts if depth < _DEEPEST_TRAIT]


def literal(value: Any, depth: int = 0) -> str | None:
    """An expression for numbers, texts, arrays and collections of them. None for anything else."""
    kind = type(value)
    if kind is float and not math.isfinite(value):
        return f"float('{value}')"
    if value is None or kind in (bool, int, float, complex, str, bytes, range):
        return repr(value)
    if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in "biufc":
        array = f"numpy.array({literal(value.tolist())}, '{value.dtype}')"
        return f"{array}.reshape({value.shape})" if kind is np.ndarray else f"{array}[()]"
    if kind not in (list, tuple, set, frozenset, dict) or depth > 20:
        return None
    items = [literal(item, depth + 1) for item in (value.items() if kind is dict else value)]
    if None in items:
        return None
    listed = ", ".join(sorted(map(str, items)) if kind in (set, frozenset) else map(str, items))
    if kind is tuple:
        return f"({listed}{',' * (len(items) == 1)})"
    return f"[{listed}]" if kind is list else f"{kind.__name__}([{listed}])"
