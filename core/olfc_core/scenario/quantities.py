"""Numbers, times and probabilities as people write them."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator, Field

from olfc_core.text import decimal_comma, shorten

_SECONDS = {"": "1", "us": "1e-6", "µs": "1e-6", "μs": "1e-6", "ms": "1e-3", "s": "1", "min": "60"}
_SECONDS |= {"h": "3600", "d": "86400"}
_FRACTIONS = {"": "1", "%": "0.01"}
_QUANTITY = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\s*(\D.*)?")


def number_and_unit(value: str | bool, expected: str, fits: Callable[[str], bool]) -> tuple[Decimal, str]:
    """Split a text such as `70 ms`. Any other is refused, with the words that it is not `expected`."""
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not {expected}")
    text = shorten(" ".join(value.split()).replace("−", "-"))
    if re.match(r"[+-]?\d+,\d", text):
        raise ValueError(decimal_comma(text))
    match = _QUANTITY.fullmatch(text)
    if match is None or not fits(match[2] or ""):
        raise ValueError(f'"{text}" is not {expected}')
    return Decimal(match[1]), match[2] or ""


def _quantity(value: object, units: dict[str, str], expected: str) -> object:
    if hasattr(value, "dtype"):
        value = str(value)  # a NumPy scalar is the number that it prints as
    if not isinstance(value, str | bool):
        return value
    number, unit = number_and_unit(value, expected, units.__contains__)
    # Decimal, so that "70 ms" is the very same float as 0.07.
    return float(number * Decimal(units[unit]))


def plain_number(value: object) -> object:
    return _quantity(value, {"": "1"}, "a number")


def _whole(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a whole number")
    return int(value) if isinstance(value, str) and re.fullmatch("[0-9]{1,30}", value) else value


def _seconds(value: object) -> object:
    return _quantity(value, _SECONDS, "a time. Give seconds, or a unit out of us, ms, s, min, h and d")


def _probability(value: object) -> object:
    return _quantity(value, _FRACTIONS, "a probability. Give a fraction such as 0.05, or 5 %")


WHOLE = BeforeValidator(_whole)
"""A whole number may be in quotes, but may not be true, which pydantic would take for 1."""

Number = Annotated[float, Field(ge=-1e15, le=1e15), BeforeValidator(plain_number)]
Positive = Annotated[float, Field(gt=0, le=1e15), BeforeValidator(plain_number)]
NonNegative = Annotated[float, Field(ge=0, le=1e15), BeforeValidator(plain_number)]
Time = Annotated[float, Field(ge=0, le=1e12), BeforeValidator(_seconds)]
PositiveTime = Annotated[float, Field(gt=0, le=1e12), BeforeValidator(_seconds)]
Probability = Annotated[float, Field(ge=0, le=1), BeforeValidator(_probability)]
