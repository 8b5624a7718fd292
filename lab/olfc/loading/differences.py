"""The keys in which scenarios differ. Files are compared by their contents, wherever they are stored."""

import hashlib
import operator
from collections.abc import Iterator, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from olfc.loading.changes import subjects
from olfc.loading.key_words import value_in_words
from olfc.loading.paths import REPLAY, blocks_with_files, with_paths
from olfc.loading.saving import resolved
from olfc_core.errors import InputError, Key, dotted
from olfc_core.plug_in_files import read_files
from olfc_core.scenario import Scenario


class Differences:
    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        """The keys of a block that only some scenarios have are compared among those."""
        self._data = [_with_digests(scenario) for scenario in scenarios]
        self._written = [scenario.origin.as_written for scenario in scenarios]
        self.values: dict[Key, list[Any]] = dict(_differing((), dict(enumerate(self._data)), len(scenarios)))
        """For each key that differs, its value in each scenario. It is None where the key is absent."""

    def texts(self, key: Key) -> tuple[str, ...]:
        """The values of a key with their units. Numbers get as many digits as tell them apart."""
        values = self.values[key]
        texts = tuple(value_in_words(key, value) or "given" for value in values)
        written = tuple(own.get(dotted(key), "") for own in self._written)
        if all(written) and len(set(written)) == len(set(values)):  # one text is two values on two bases
            return written
        numbers = {value: text for value, text in zip(values, texts, strict=True) if isinstance(value, float)}
        if len(set(numbers.values())) < len(numbers):
            return tuple("none" if value is None else repr(value) for value in values)
        return texts

    def in_words(self) -> list[tuple[str, tuple[str, ...]]]:
        """The main differences, each with its values. What follows from another difference is left out."""
        main = {
            key: self.texts(key)
            for key in self.values
            if key != ("name",) and not any(self._is_of_another_kind(key, depth) for depth in range(len(key)))
        }
        return subjects(main, self._data)

    def _is_of_another_kind(self, key: Key, depth: int) -> bool:
        """Whether only some scenarios have the key, because the block at this depth has another kind."""
        kind = (*key[:depth], "kind")
        return kind != key and kind in self.values and None in self.values[key]


def _with_digests(scenario: Scenario) -> Any:
    """The scenario as plain data, in which each file has the digest of its contents."""
    data = resolved(with_paths(scenario, _name_and_digest))
    for key, block in blocks_with_files(scenario).items():
        try:
            digest = f"SHA-256 {read_files(block.file, block.files).digest[:8]}"
        except InputError:
            digest = "cannot be read"
        reduce(operator.getitem, key, data)["files"] = f"{', '.join(block.files or ())} ({digest})"
    return data


def _name_and_digest(key: Key, path: str) -> str:
    if key == REPLAY:
        return path
    try:
        with Path(path).open("rb") as file:
            return f"{Path(path).name} (SHA-256 {hashlib.file_digest(file, 'sha256').hexdigest()[:8]})"
    except OSError:
        return f"{Path(path).name} (cannot be read)"


def _differing(key: Key, values: dict[int, Any], count: int) -> Iterator[tuple[Key, list[Any]]]:
    """`values` is by the number of the scenario, and has those in which the key's block exists."""
    first, *others = values.values()
    if all(other == first for other in others):
        return
    blocks = {number: block for number, value in values.items() if (block := _entries(value)) is not None}
    if len(blocks) < len(values):
        yield key, [values.get(number) for number in range(count)]
    for name in dict.fromkeys(name for block in blocks.values() for name in block):
        inner = {number: block.get(name) for number, block in blocks.items()}
        yield from _differing((*key, name), inner, count)


def _entries(value: Any) -> dict[Any, Any] | None:
    """None for a single value. A list of single values, such as the two ends of a line, counts as one."""
    if isinstance(value, list):
        return dict(enumerate(value)) if all(isinstance(item, dict) for item in value) else None
    return value if isinstance(value, dict) else None
