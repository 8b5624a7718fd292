"""Where a search looks: a range or a list of choices for each key. Optimisers see each as 0 to 1."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from olfc.loading.document import parse
from olfc.loading.plain import plain
from olfc.results.sweep.grid import AxisValue, SweepAxis

DIGITS = 5
"""A value is rounded to this many digits of its range's width, or of itself on a logarithmic scale."""


@dataclass(frozen=True)
class SearchAxis(SweepAxis):
    """The `values` are the two ends of a range, or all the choices."""

    scale: Literal["linear", "log", "choices"] = "linear"
    is_whole: bool = False
    """Whether the key takes only whole numbers."""
    own: str = ""
    """The scenario's own value. It is empty if there is none, or if a `*` matches different ones."""

    @property
    def is_range(self) -> bool:
        return self.scale != "choices"

    @property
    def ends(self) -> tuple[float, float]:
        return self.values[0].number or 0, self.values[-1].number or 0

    def every_text(self, most: int) -> list[str] | None:
        """All values of the key, unless it has more than `most`."""
        if not self.is_range:
            return [value.text for value in self.values]
        low, high = map(int, self.ends)
        return list(map(str, range(low, high + 1))) if self.is_whole and high - low < most else None

    def text_at(self, position: float) -> str:
        """The value at a position from 0 to 1."""
        if not self.is_range:
            return self.values[min(int(position * len(self.values)), len(self.values) - 1)].text
        low, high = self.ends
        if not 0 < position < 1:
            return self.text_of(low if position <= 0 else high)
        if self.scale == "log":
            number = low * (high / low) ** position
            size = min(number, high - low)
        else:
            number, size = low + (high - low) * position, high - low
        return self.text_of(min(high, max(low, round(number, DIGITS - math.ceil(math.log10(size))))))

    def text_of(self, number: float) -> str:
        return str(round(number)) if self.is_whole else repr(float(number) + 0.0)  # + 0.0 turns -0.0 into 0.0

    def position_of(self, text: str) -> float | None:
        """None for a value that is outside the range, or not among the choices."""
        if not self.is_range:
            texts = [value.text for value in self.values]
            return (texts.index(text) + 0.5) / len(texts) if text in texts else None
        (low, high), number = self.ends, self.value_of(text).number
        if number is None or not low <= number <= high:
            return None
        if self.scale == "log":
            return math.log(number / low) / math.log(high / low)
        return (number - low) / (high - low)

    def value_of(self, text: str) -> AxisValue:
        try:
            return AxisValue(text, float(text) if math.isfinite(float(text)) else None)
        except ValueError:
            return AxisValue(text)

    def data_of(self, text: str) -> Any:
        """A value as Python and JSON have it."""
        return plain(parse(text, tuple(self.key.split("."))))

    def words(self, text: str) -> str:
        """A value with its unit."""
        value = self.value_of(text)
        if self.written_unit and value.number:  # it was rounded in its plain unit
            return f"{value.number * self.written_scale:.6g} {self.written_unit}"
        return self.label(value)
