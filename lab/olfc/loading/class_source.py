"""The text of a file that defines a given class, with the imports, constants and helpers that it uses."""

import __future__

import ast
import linecache
import symtable
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from olfc.loading.class_checks import changed_parts, closure_of, functions_of, is_compiled_from, literal

Definition = ast.ClassDef | ast.FunctionDef
USE_A_FILE = "Save the class in a file, and give its file and the name of the class"


class NoSourceError(Exception):
    """A class cannot be written to a file. The text gives the cause and the way out."""


def source_of(cls: type) -> str:
    writer = _SourceWriter(cls)
    writer.add(cls.__name__, cls)
    text = "\n\n".join(filter(None, ["\n".join(writer.imports), *writer.statements])) + "\n"
    if any(
        function.__code__.co_flags & __future__.annotations.compiler_flag for function in functions_of(cls)
    ):
        text = f"from __future__ import annotations\n\n{text}"
    _require_same(writer.defined, text, cls.__name__)
    return text


class _SourceWriter:
    def __init__(self, cls: type) -> None:
        self._root = cls
        self._seen: dict[str, object] = {}
        self.defined: dict[str, Any] = {}
        """The classes and functions whose source is in the statements."""
        self.imports: dict[str, None] = {}
        self.statements: list[str] = []

    def add(self, name: str, value: Any) -> None:
        """Add what gives `name` this value, after all that it needs."""
        if name in self._seen:
            if self._seen[name] is not value:
                raise NoSourceError(f'{self._root.__name__} uses two things named "{name}". Rename one')
            return
        self._seen[name] = value
        home, own_name = getattr(value, "__module__", None), getattr(value, "__name__", "")
        if isinstance(value, ModuleType):
            self._import(f"import {own_name}", own_name, name)
        elif home in ("__main__", self._root.__module__) and own_name.isidentifier():
            if own_name == name:
                self._define(name, value)
            else:
                self.add(own_name, value)
                self.statements.append(f"{name} = {own_name}")
        elif (expression := literal(value)) is not None:
            if "numpy." in expression:
                self.imports["import numpy"] = None
            self.statements.append(f"{name} = {expression}")
        elif home := _home_of(value, own_name):
            self._import(f"from {home} import {own_name}", own_name, name)
        else:
            raise NoSourceError(
                f'{self._root.__name__} uses "{name}", a {type(value).__name__} from outside the class, '
                "which a run cannot store. Make it in __init__, or pass its numbers as parameters"
            )

    def _import(self, statement: str, own_name: str, name: str) -> None:
        self.imports[statement if own_name == name else f"{statement} as {name}"] = None

    def _define(self, name: str, value: Any) -> None:
        node, text = _definition(value)
        functions = list(functions_of(value))
        known = dict(functions[0].__globals__ if functions else vars(sys.modules[value.__module__]))
        known |= {base.__name__: base for base in getattr(value, "__bases__", ()) if base is not object}
        for function in functions:
            known |= closure_of(function)
        for used in sorted(set(_global_names(symtable.symtable(text, name, "exec"))) - {name}):
            if used in known and not used.startswith("__"):
                self.add(used, known[used])
        for part in ast.walk(node):  # as scipy.linalg, which `import scipy` alone may not load
            module = ast.unparse(part) if isinstance(part, ast.Attribute) else ""
            if module in sys.modules and f"import {module.partition('.')[0]}" in self.imports:
                self.imports[f"import {module}"] = None
        self.defined[name] = value
        self.statements.append(text)


def _definition(value: Any) -> tuple[Definition, str]:
    """The statement that defined a class or a function, and its text."""
    code = next((function.__code__ for function in functions_of(value)), None)
    file = code.co_filename if code else getattr(sys.modules.get(value.__module__), "__file__", None)
    # A class without methods does not tell its cell, so the newest cell that defines the name is taken.
    cells = [name for name, entry in linecache.cache.items() if entry[1:2] == (None,)]
    for candidate in [file] if file else reversed(cells):
        if found := _definition_in(candidate, value, code):
            return found
        linecache.checkcache(candidate)  # Python may have kept the lines from before a reload
        if found := _definition_in(candidate, value, code):
            return found
    if code and Path(code.co_filename).is_file():
        raise NoSourceError(
            f"{code.co_filename} has been edited since {value.__name__} was defined, so it holds another "
            "version. Reload the module or restart Python, or give the file and the name of the class"
        )
    raise NoSourceError(f"Python has not kept the source of {value.__name__}. {USE_A_FILE}")


def _definition_in(file: str, value: Any, code: CodeType | None) -> tuple[Definition, str] | None:
    """`code` is that of one of its functions."""
    lines = linecache.getlines(file)
    with suppress(SyntaxError):
        for node in reversed(list(ast.walk(ast.parse("".join(lines))))):
            if isinstance(node, Definition) and node.name == value.__name__:
                first, last = min(part.lineno for part in [node, *node.decorator_list]), node.end_lineno or 0
                if code is None or first <= code.co_firstlineno <= last:
                    text = ast.unparse(node) if node.col_offset else "".join(lines[first - 1 : last]).rstrip()
                    is_cell = linecache.cache[file][1:2] == (None,)  # which cannot be edited afterwards
                    if is_cell or is_compiled_from(
                        value, file, ["".join(lines), text], range(first, last + 1)
                    ):
                        return node, text
    return None


def _global_names(table: symtable.SymbolTable) -> Iterator[str]:
    """In the body of a class, a name that is read may be global even if the body assigns it too."""
    for symbol in table.get_symbols():
        if symbol.is_global() or (symbol.is_referenced() and table.get_type() == "class"):
            yield symbol.get_name()
    for child in table.get_children():
        yield from _global_names(child)


def _home_of(value: object, name: str) -> str | None:
    """The module from which a class or a function can be imported."""
    homes = (getattr(value, "__module__", None) or "", "numpy", "scipy.special", "numpy.random", "random")
    return next((home for home in homes if getattr(sys.modules.get(home), name, None) is value), None)


def _require_same(defined: dict[str, Any], text: str, root: str) -> None:
    """The source gives another class if that, or a value that its definition read, has changed since."""
    again: dict[str, Any] = {"__name__": "__main__"}
    try:
        exec(compile(text, root, "exec", dont_inherit=True), again)
    except Exception as error:
        raise NoSourceError(
            f"{root} cannot be defined apart from its surroundings ({error!r}). {USE_A_FILE}"
        ) from None
    for name, value in defined.items():
        if changed := changed_parts(value, again[name]):
            raise NoSourceError(
                f"{changed[0]} is no longer what its source gives, because it or a value that it uses has "
                f"changed. Run the definition of {name} again, or pass the value as a parameter"
            )
