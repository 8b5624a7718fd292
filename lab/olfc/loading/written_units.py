"""Errors and notes in the units that the user wrote, though a scenario holds only plain numbers."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from olfc.loading.as_written import bases_in, quantity_at, texts_in
from olfc.loading.key_words import VALIDATOR_UNITS
from olfc.loading.plain import value_at
from olfc.loading.schema import validators_at
from olfc_core.errors import Key, ScenarioError, dotted
from olfc_core.scenario import Scenario
from olfc_core.scenario.origin import Edit, Origin
from olfc_core.scenario.per_unit import Bases, Quantity, converting_with
from olfc_core.scenario.quantities import number_and_unit
from olfc_core.text import listed

SUSPICIOUS_FACTOR = 10
"""A plain number that changes a value by more than this may have been meant in that value's unit."""
_NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(?:e[+-]?\d+)?|\binf\b")


class Written(NamedTuple):
    """A value with a unit."""

    text: str
    unit: str
    scale: float
    """One of the unit, as a plain number."""
    value: float
    """As a plain number."""

    def in_its_unit(self, plain: float, digits: int = 4) -> str:
        return f"{float(f'{plain / self.scale:.{digits}g}'):g} {self.unit}"


def bases_of(scenario: Scenario) -> Bases:
    return Bases(scenario.nominal_frequency, scenario.base_power)


def read_written(key: Key, text: object, bases: Bases | None) -> Written | None:
    """None unless `text` is a number with a unit that the key takes."""
    if not isinstance(text, str):
        return None
    validators: list[Any] = validators_at(key)
    for convert in validators:
        if isinstance(convert, Quantity) or convert in VALIDATOR_UNITS:
            with suppress(ValueError), converting_with(bases or Bases(None, None)):
                _, unit = number_and_unit(text, "a number with a unit", bool)
                plain: Any = convert(f"1 {unit}"), convert(text)
                return Written(" ".join(text.split()), unit, *plain)
    return None


def quoting(error: ScenarioError, texts: Mapping[Key, str], bases: Bases | None) -> ScenarioError:
    """The error, with what the user wrote for each number in it that is a converted value of its block."""
    numbers = [float(number) for number in _NUMBER.findall(error.cause)]
    if not (numbers and error.key):
        return error
    is_block = any(key[: len(error.key)] == error.key != key for key in texts)
    block, quotes = error.key if is_block else error.key[:-1], []
    for key, text in texts.items():
        if key[:-1] == block and text not in error.cause and (written := read_written(key, text, bases)):
            is_named = any(math.isclose(abs(written.value), number, rel_tol=1e-5) for number in numbers)
            if written.value and (is_named or key == error.key):
                quotes.append(f"{key[-1]} is {text}")
    if not quotes:
        return error
    return ScenarioError(error.key, f"{error.cause}. As written, {listed(quotes, 4, last=' and ')}")


def with_texts(
    origin: Origin, edits: Sequence[Edit], before: dict[str, Any], after: dict[str, Any]
) -> Origin:
    """The origin with its `texts` and `plain_numbers`, now that `edits` have turned `before` into `after`."""
    earlier, texts = origin.texts | texts_in(before), texts_in(after)
    edited = {edit.key for edit in edits}
    shifted = {edit.key[:-1] for edit in edits if edit.removed and isinstance(edit.key[-1], int)}
    # After a removal from a list, an index no longer names the same entry.
    earlier = {key: text for key, text in earlier.items() if not is_within(key, shifted)}
    replaced = {key: text for key, text in earlier.items() if is_within(key, edited)}
    notes = {key: note for key, note in origin.plain_numbers.items() if not is_within(key, edited)}
    if not origin.is_varied:
        earlier = {key: text for key, text in earlier.items() if key not in replaced}
        notes |= _plain_number_notes(replaced, after)
    return replace(origin, texts=earlier | texts, plain_numbers=notes, is_varied=False)


def is_within(key: Key, blocks: set[Key]) -> bool:
    return any(key[:length] in blocks for length in range(1, len(key) + 1))


def _plain_number_notes(replaced: Mapping[Key, str], data: dict[str, Any]) -> Iterator[tuple[Key, str]]:
    """Zero is the same in every unit, and so is any number if the old unit is the plain one."""
    bases = bases_in(data) if replaced else None
    for key, text in replaced.items():
        try:
            number = float(value_at(data, key))
        except (TypeError, ValueError):  # it is gone, or has a unit
            continue
        old = read_written(key, text, bases)
        if not (old and old.value and number and old.scale != 1):
            continue
        change = _factor(number, old.value)
        # Everybody knows seconds and fractions, so there the old unit must be the likelier reading.
        is_meant = not quantity_at(key) and change < _factor(number * old.scale, old.value)
        if change > SUSPICIOUS_FACTOR * (1 + 1e-9) and not is_meant:
            meaning = f"the plain number {number:g} means {old.in_its_unit(number, 3)}"
            yield key, f"{dotted(key)} was {text}, but {meaning}. For {number:g} {old.unit}, write the unit."


def _factor(one: float, other: float) -> float:
    return max(abs(one / other), abs(other / one))
