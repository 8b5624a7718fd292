"""What follows from the text of a user's file alone. It is remembered, because a sweep asks for every run."""

import ast
import re
import symtable
from functools import lru_cache
from types import CodeType

_remembered = lru_cache(maxsize=32)

_NEVER_DRAW = {
    *("__future__", "abc", "bisect", "cmath", "collections", "csv", "dataclasses", "enum", "fractions"),
    *("functools", "heapq", "itertools", "json", "math", "numpy", "operator", "pathlib", "typing"),
}
"""Packages that reach a global generator only through a name with "rand" in it."""
_MAY_REACH_A_GENERATOR = re.compile(r"rand|eval|exec|getattr|attrgetter|modules|__import__|__dict__|vars\b")


@_remembered
def compiled(text: str, path: str) -> CodeType:
    return compile(text, path, "exec", dont_inherit=True)


@_remembered
def own_globals(text: str, path: str) -> tuple[str, ...]:
    """The names that the file assigns, as against those that it imports."""
    symbols = symtable.symtable(text, path, "exec").get_symbols()
    return tuple(sorted(s.get_name() for s in symbols if s.is_assigned() or s.is_declared_global()))


@_remembered
def may_draw(text: str) -> bool:
    """Whether the file's code could use a global random generator, or import a module of the user's.

    If in doubt the answer is yes, which only costs time.
    """
    modules = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            modules.append(node.module or "")
    packages = {module.partition(".")[0] for module in modules}
    others = text.replace("rng.random(", "")  # a method of `area.rng`
    return not packages <= _NEVER_DRAW or _MAY_REACH_A_GENERATOR.search(others) is not None
