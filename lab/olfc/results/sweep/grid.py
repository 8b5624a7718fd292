"""Which runs a sweep has: every combination of its keys' values, with every seed."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from olfc_core.text import duration

Setting = tuple[str, ...]
"""One value of each varied key, as text."""


class SweepRun(NamedTuple):
    setting: Setting
    seed: int


@dataclass(frozen=True)
class AxisValue:
    """One value of a varied key."""

    text: str
    """The value as in `results.csv` and `--set`. A time is in seconds, and a probability is a fraction."""
    number: float | None = None
    files: str = ""
    """A hash of the files that the value names."""


@dataclass(frozen=True)
class SweepAxis:
    """A varied key with its values."""

    key: str
    values: tuple[AxisValue, ...]
    unit: str = ""
    """`s` for a time, and `%` for a probability."""
    written_unit: str = ""
    written_scale: float = 1.0
    """A unit of measure in which all values were written, and what turns their plain numbers into it."""

    @property
    def shown_in(self) -> tuple[str, float]:
        """The unit of a figure's axis, and what the numbers are multiplied by."""
        return ("%", 100) if self.unit == "%" else (self.unit or self.written_unit, self.written_scale)

    @property
    def is_numeric(self) -> bool:
        return all(value.number is not None for value in self.values)

    def ordered(self) -> list[AxisValue]:
        """The values in rising order if all are numbers, and otherwise in the order given."""
        return sorted(self.values, key=lambda v: (v.number or 0) if self.is_numeric else 0)

    def label(self, value: AxisValue) -> str:
        if value.number is None:
            return value.text
        if self.unit == "s":
            return duration(value.number, 10)
        unit, scale = self.shown_in
        return f"{scale * value.number:.10g} {unit}".rstrip()


@dataclass(frozen=True)
class SweepGrid:
    axes: tuple[SweepAxis, ...]
    seeds: tuple[int, ...]

    def __len__(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes) * len(self.seeds)

    @property
    def keys(self) -> list[str]:
        return [axis.key for axis in self.axes]

    def runs(self) -> Iterator[SweepRun]:
        """All runs, in the order of the table: the seed changes fastest, then the last key."""
        for setting in product(*([value.text for value in axis.values] for axis in self.axes)):
            for seed in self.seeds:
                yield SweepRun(setting, seed)


def as_overrides(keys: Iterable[str], setting: Iterable[str]) -> list[str]:
    """A setting as KEY=VALUE texts, which `--set` takes. An empty text leaves its key as it is."""
    return [f"{key}={text}" for key, text in zip(keys, setting, strict=True) if text]
