"""The line of the file, or the override, that a key came from."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from olfc.loading.document import Block, Items, parse
from olfc_core.errors import InputError, Key, ScenarioError
from olfc_core.scenario import Scenario
from olfc_core.scenario.origin import Origin
from olfc_core.scenario.spelling import shorten


@contextmanager
def located(scenario: Scenario) -> Iterator[None]:
    """Turn a `ScenarioError` into an `InputError` that starts with its file and line, or its override."""
    try:
        yield
    except ScenarioError as error:
        raise placed(error, scenario.origin) from None


def placed(error: ScenarioError, origin: Origin) -> InputError:
    """The error as the user sees it: place, key and cause."""
    key = ".".join(shorten(str(part)) for part in error.key)
    # A cause such as "is not a known key" goes on from the key, with no colon between.
    message = f"{key} {error.cause}" if key and error.cause.startswith("is ") else None
    parts = [_place(error.key, origin), *([message] if message else [key, error.cause])]
    return InputError(": ".join(part for part in parts if part))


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


def _place(key: Key, origin: Origin) -> str:
    source = trace_back(key, origin)
    if isinstance(source, str):
        return source
    line, exact = _nearest_line(origin.text, source)
    in_file = f"{origin.file}:{line}" if origin.file else ""
    within = [edit for edit in origin.edits if key and edit.key[: len(key)] == key]
    if not within:
        return in_file
    # A block whose own keys were overridden is the overrides' doing. Deeper down, either may be at fault.
    direct = [edit for edit in within if len(edit.key) == len(key) + 1]
    labels = ", ".join(list(dict.fromkeys(edit.label for edit in direct or within))[-3:])
    return labels if direct or not exact else f"{in_file} with {labels}"


def _nearest_line(text: str, key: Key) -> tuple[int, bool]:
    """The line of as much of `key` as the text has, and whether that is all of it."""
    node, line = parse(text), 1
    for part in key:
        if isinstance(node, Block):
            name = part if part in node else next((name for name in node if _same(name, part)), None)
            if not isinstance(name, str):
                return line, False
            node, line = node[name], node.lines[name]
        elif isinstance(node, Items) and isinstance(part, int) and part < len(node):
            node, line = node[part], node.lines[part]
        else:
            return line, False
    return line, True


def _same(a: str | int, b: str | int) -> bool:
    return unicodedata.normalize("NFC", str(a)) == unicodedata.normalize("NFC", str(b))
