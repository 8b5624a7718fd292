"""The line of the file, or the override, that a key came from."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from olfc.loading.document import YamlBlock, YamlList, parse
from olfc.loading.written_units import bases_of, quoting
from olfc_core.errors import InputError, Key, ScenarioError
from olfc_core.scenario import Scenario
from olfc_core.scenario.origin import Origin
from olfc_core.text import shorten


@contextmanager
def located(scenario: Scenario) -> Iterator[None]:
    """Turn a `ScenarioError` into an `InputError` that starts with its file and line, or its override."""
    try:
        yield
    except ScenarioError as error:
        raise placed(quoting(error, scenario.origin.texts, bases_of(scenario)), scenario.origin) from None


def placed(error: ScenarioError, origin: Origin, overrides: Sequence[str] = ()) -> InputError:
    """The error with its place, for the user. `overrides` are those that may have caused it."""
    key = ".".join(shorten(str(part)) for part in error.key)
    # A cause such as "is not a known key" continues the sentence after the key, with no colon.
    separator = " " if error.cause.startswith(("is ", "has ", "must ")) else ": "
    message = f"{key}{separator}{error.cause}" if key else error.cause
    place = _place(error.key, origin, overrides)
    return InputError(f"{place}: {message}" if place else message)


def trace_back(key: Key, origin: Origin) -> Key | str:
    """The override that gave `key` its value, or else the key as it stands in the file."""
    for edit in reversed(origin.edits):
        *parent, last = edit.key
        depth = len(parent)
        if len(key) <= depth or list(key[:depth]) != parent:
            continue
        part = key[depth]
        if edit.removed and isinstance(last, int) and isinstance(part, int):
            key = (*parent, part + (part >= last), *key[depth + 1 :])  # later items have moved up
        elif _same(part, last):
            return edit.label
    return key


def _place(key: Key, origin: Origin, overrides: Sequence[str]) -> str:
    source = trace_back(key, origin)
    if isinstance(source, str):
        return source
    line, exact = _nearest_line(origin.text, source)
    within = [edit for edit in origin.edits if edit.key[: len(key)] == key and (key or edit.removed)]
    direct = [edit for edit in within if len(edit.key) == len(key) + 1]
    labels = ", ".join(list(dict.fromkeys([edit.label for edit in direct or within] or overrides))[-3:])
    # If a block's own keys were overridden, name only the overrides. Otherwise the file may be wrong too.
    if direct or (within and not exact) or not origin.file:
        return labels
    return f"{origin.file}:{line} with {labels}" if labels else f"{origin.file}:{line}"


def _nearest_line(text: str, key: Key) -> tuple[int, bool]:
    """The line of the longest start of `key` that the text has, and whether that is the whole key."""
    node, line = parse(text), 1
    for part in key:
        if isinstance(node, YamlBlock):
            name = part if part in node else next((name for name in node if _same(name, part)), None)
            if not isinstance(name, str):
                return line, False
            node, line = node[name], node.lines[name]
        elif isinstance(node, YamlList) and isinstance(part, int) and part < len(node):
            node, line = node[part], node.lines[part]
        else:
            return line, False
    return line, True


def _same(a: str | int, b: str | int) -> bool:
    return unicodedata.normalize("NFC", str(a)) == unicodedata.normalize("NFC", str(b))
