"""Overrides: a dotted key and its new value, from `--set` or from a mapping."""

import reprlib
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from olfc.loading.document import parse
from olfc.loading.plain import given_keys, plain
from olfc.loading.schema import fields, holds_names, keys_at, kinds_at
from olfc.loading.syntax import YamlError
from olfc.loading.validation import unknown_key
from olfc_core import limits
from olfc_core.errors import InputError, Key, ScenarioError
from olfc_core.scenario.names import unknown_area
from olfc_core.scenario.origin import Edit
from olfc_core.scenario.section import Section
from olfc_core.text import shorten, suggest

Overrides = Mapping[str, object] | Iterable[str] | None

_LISTS = {"lines", "events", "outages", "attacks", "between"}


@dataclass(frozen=True)
class Override:
    """A new value for every key that `parts` matches. A value of None removes those keys."""

    parts: tuple[str, ...]
    value: Any
    label: str

    def apply(self, data: dict[str, Any], edits: list[Edit]) -> dict[str, Any]:
        """`data` with this override applied. Each key that it changes is added to `edits`.

        Every block on the path is copied, so that a block that is shared through an alias changes only here.
        """
        changed: dict[str, Any] = self._within(data, (), self.parts, edits)
        return changed

    def _within(self, node: Any, key: Key, parts: tuple[str, ...], edits: list[Edit]) -> Any:
        block, removes = _editable_copy(node, key), self.value is None
        for name, rest in _matches(block, key, parts, sets=not removes):
            here = (*key, name)
            present = name in block if isinstance(block, dict) else name < len(block)
            if not present and isinstance(block, dict) and (rest or removes):
                _check_new_key(block, here)
            old = block[name] if present else None
            if rest:
                new = self._within(old, here, rest, edits)
                if not removes or isinstance(old, dict | list | tuple | Section):
                    _put(block, name, new)
            elif not removes:
                _put(block, name, self.value)
                edits.append(Edit(here, self.label))
            elif present:
                del block[name]
                edits.append(Edit(here, self.label, removed=True))
        if parts == ("kind",) and isinstance(block, dict):
            return _without_other_kinds(block, key)
        return block


def read_overrides(overrides: Overrides) -> Iterator[Override]:
    """The overrides in the order in which they apply."""
    if isinstance(overrides, Mapping):
        for key, value in overrides.items():
            label = f"override {shorten(f'{key}={reprlib.repr(value)}')}"
            parts = _split(str(key), label)
            try:
                yield Override(parts, plain(value, parts), label)
            except ScenarioError as error:
                raise InputError(f"{label}: {error.cause}") from None
        return
    for setting in [overrides] if isinstance(overrides, str) else overrides or []:
        label = f"--set {shorten(str(setting))}"
        key, _, text = str(setting).partition("=")
        if not text.partition("#")[0].strip():
            raise InputError(
                f"{label}: write KEY=VALUE, as in communication.delay=200ms. KEY=null removes a key"
            )
        parts = _split(key, label)
        try:
            yield Override(parts, parse(text, parts), label)
        except YamlError as error:
            raise InputError(f"{label}: {error.cause}") from None


def _split(key: str, label: str) -> tuple[str, ...]:
    parts = tuple(unicodedata.normalize("NFC", key).strip().split("."))
    if not parts[0] or not parts[-1] or len(parts) > limits.YAML_DEPTH + limits.NAME_LENGTH:
        raise InputError(f"{label}: a key is words and numbers joined by dots, as in lines.0.susceptance")
    return parts


def _editable_copy(node: Any, key: Key) -> Any:
    """A shallow copy of a block or a list, or an empty one in the place of any other value."""
    if isinstance(node, Section):
        return given_keys(node)
    if isinstance(node, dict):
        return dict(node)
    if isinstance(node, list | tuple):
        return list(node)
    if "parameters" in key[2:] or key == ("areas",) or key[2:][-1:] == ("where",):
        return {}
    if key == ("communication", "links"):  # a list of one would silently replace the links along the lines
        raise ScenarioError(key, "the scenario lists no links. Set the whole list, or a key for all links")
    if key[-1] in _LISTS:
        return []
    if not keys_at(key):
        raise ScenarioError(key, "is a single value, with no keys below it")
    return {"file": node} if key[-1] == "trace" and isinstance(node, str) else {}


def _put(block: Any, name: str | int, value: Any) -> None:
    if isinstance(block, list) and name == len(block):
        block.append(value)
    else:
        block[name] = value


def _matches(
    block: Any, key: Key, parts: tuple[str, ...], *, sets: bool
) -> list[tuple[Any, tuple[str, ...]]]:
    """Each child of `block` that the dotted key leads to, with the rest of the key."""
    first, rest = parts[0], parts[1:]
    is_list = isinstance(block, list)
    if first == "*" and (is_list or holds_names(key)):
        if not block:
            raise ScenarioError(key, "is empty, so * matches nothing")
        # Backwards through a list, so that a removal does not move the items that are still to come.
        return [(name, rest) for name in (reversed(range(len(block))) if is_list else block)]
    if is_list:
        return [(_index(first, len(block), key, may_add=sets), rest)]
    if key != ("areas",):
        return [(first, rest)]
    # A name may hold dots, so take the longest sequence of parts that names an area.
    names = {unicodedata.normalize("NFC", name): name for name in block}
    for length in range(len(parts), 0, -1):
        if (name := ".".join(parts[:length])) in names:
            return [(names[name], parts[length:])]
    area_keys = keys_at(("areas", first))
    length = next((index for index in range(1, len(parts)) if parts[index] in area_keys), len(parts))
    return [(".".join(parts[:length]), parts[length:])]


def _index(part: str, length: int, key: Key, *, may_add: bool) -> int:
    if part.isascii() and part.isdigit() and len(part) < 10 and int(part) < length + may_add:
        return int(part)
    advice = f"Use 0 to {length - 1}, or * for all" if length else "It is empty"
    advice += f". Entry {length} adds one" if may_add else ""
    raise ScenarioError(key, f'has no entry "{shorten(part)}". {advice}')


def _check_new_key(block: dict[str, Any], key: Key) -> None:
    """Refuse a misspelt key that validation would miss or misname: a removed key, or a parent block."""
    if "parameters" in key[2:-1]:
        return
    if key[:-1] == ("areas",):
        raise ScenarioError(("areas",), unknown_area(shorten(str(key[-1])), block))
    if holds_names(key[:-1]):
        name = shorten(str(key[-1]))
        advice = suggest(name, block, "units") if block else "Set the whole unit, or a key of generator"
        raise ScenarioError(key[:-1], f'there is no unit "{name}". {advice}')
    if key[-1] not in keys_at(key[:-1]):
        raise unknown_key(key)


def _without_other_kinds(block: dict[str, Any], key: Key) -> dict[str, Any]:
    """Drop the keys that only other kinds have. A misspelt key stays, to be refused."""
    section = kinds_at(key).get(str(block.get("kind")))
    of_other_kinds = set(keys_at(key)) - fields(section).keys() if section else set()
    return {name: value for name, value in block.items() if name not in of_other_kinds}
