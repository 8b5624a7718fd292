"""Values with the units in which papers print them, such as `1300 MW` and `2.4 Hz/pu`.

Validation turns each into a plain number: power in p.u., frequency in rad/s and time in seconds. No other
code sees a unit. Some units need the scenario's nominal frequency or base power, which `converting_with`
provides while the scenario is validated.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field

from olfc_core.scenario.quantities import number_and_unit, plain_number
from olfc_core.text import shorten

DEFAULT_NOMINAL_FREQUENCY = 60.0
"""In Hz."""
RAD_PER_CYCLE = 2 * math.pi
"""A frequency in rad/s over the same frequency in Hz."""
BASE_KEYS = ("nominal_frequency", "base_power")
"""The keys of a scenario that give its `Bases`."""


class Bases(NamedTuple):
    """What 1 p.u. is in a scenario: the nominal frequency in Hz, and the base power in MW."""

    frequency: float | None
    power: float | None


class Factor(NamedTuple):
    """What one of a unit is as a plain number: times/over · (2π)^two_pi · f₀^frequency · base_power^power."""

    times: int = 1
    over: int = 1
    two_pi: int = 0
    frequency: int = 0
    power: int = 0

    @property
    def needs_a_base(self) -> bool:
        return bool(self.frequency or self.power)

    def applied_to(self, number: Decimal, bases: Bases) -> float:
        # Decimal, so that 1100 MW of 1000 MW is the very same float as 1.1.
        above, below = number * self.times, Decimal(self.over)
        for base, exponent in (
            (Decimal(RAD_PER_CYCLE), self.two_pi),
            (Decimal(str(bases.frequency or DEFAULT_NOMINAL_FREQUENCY)), self.frequency),
            (Decimal(str(bases.power or 1)), self.power),
        ):
            above, below = above * base ** max(exponent, 0), below * base ** max(-exponent, 0)
        return float(above / below)


_BASES: ContextVar[Bases | None] = ContextVar("bases", default=None)


@contextmanager
def converting_with(bases: Bases) -> Iterator[None]:
    token = _BASES.set(bases)
    try:
        yield
    finally:
        _BASES.reset(token)


@dataclass(frozen=True, eq=False)
class Quantity:
    """A kind of value, such as a power, and the units that it may have. A call converts a value."""

    name: str
    plain_unit: str
    """The unit of a plain number."""
    units: dict[str, Factor]

    def __call__(self, value: object) -> object:
        if not isinstance(value, str):
            return plain_number(value)
        number, unit = self.read(value)
        bases, factor = _BASES.get(), self.factor_of(unit)
        if bases is None and factor.needs_a_base:
            raise ValueError(f'"{shorten(value)}" can be converted only as a part of a whole scenario')
        if factor.power and not (bases and bases.power):
            raise ValueError(
                f'"{shorten(value)}" needs the power of 1 p.u. '
                "Add base_power at the top level, as in base_power: 1000 MW"
            )
        return factor.applied_to(number, bases or Bases(None, None))

    def read(self, value: str) -> tuple[Decimal, str]:
        """The number in a value, and its unit as `units` spells it. A plain number has an empty unit."""
        *others, last = self.units
        choices = f"a unit out of {', '.join(others)} and {last}" if others else f"the unit {last}"
        expected = f"{self.name}. Give a plain number in {self.plain_unit}, or {choices}"
        known = {_spelling(unit): unit for unit in ("", *self.units)}
        number, unit = number_and_unit(value, expected, lambda unit: _spelling(unit) in known)
        return number, known[_spelling(unit)]

    def factor_of(self, unit: str) -> Factor:
        return self.units[unit] if unit else Factor()


def _spelling(unit: str) -> str:
    """One spelling for the ways in which papers print a unit, such as p.u. MW/Hz for pu/Hz."""
    return re.sub(r"p\.?u\.?(MW)?", "pu", re.sub(r"[ ·*]", "", unit))


_MEGAWATTS = {"kW": Factor(over=1000, power=-1), "MW": Factor(power=-1), "GW": Factor(1000, power=-1)}

POWER = Quantity("a power", "p.u.", {"pu": Factor(), **_MEGAWATTS})
ENERGY = Quantity(
    "an energy",
    "p.u.·s",
    {"pu·s": Factor(), "pu·h": Factor(3600), "MW·s": Factor(power=-1)}
    | {f"{unit}h": factor._replace(times=3600 * factor.times) for unit, factor in _MEGAWATTS.items()},
)
RAMP = Quantity(
    "a ramp",
    "p.u./s",
    {
        f"{unit}/{time}": factor._replace(over=factor.over * seconds)
        for unit, factor in {"pu": Factor(), "%": Factor(over=100), "MW": Factor(power=-1)}.items()
        for time, seconds in {"s": 1, "min": 60}.items()
    },
)
FREQUENCY = Quantity(
    "a frequency", "rad/s", {"Hz": Factor(two_pi=1), "mHz": Factor(over=1000, two_pi=1), "rad/s": Factor()}
)
INERTIA = Quantity(
    "an inertia",
    "p.u. per rad/s²",
    {
        "s": Factor(2, two_pi=-1, frequency=-1),
        "MW·s": Factor(2, two_pi=-1, frequency=-1, power=-1),
        "GW·s": Factor(2000, two_pi=-1, frequency=-1, power=-1),
    },
)
POWER_PER_FREQUENCY = Quantity(
    "a power per frequency",
    "p.u. per rad/s",
    {
        "pu/Hz": Factor(two_pi=-1),
        "pu/pu": Factor(two_pi=-1, frequency=-1),
        "MW/Hz": Factor(two_pi=-1, power=-1),
        "MW/0.1 Hz": Factor(10, two_pi=-1, power=-1),
    },
)
DROOP = Quantity(
    "a droop",
    "rad/s per p.u.",
    {
        "Hz/pu": Factor(two_pi=1),
        "%": Factor(over=100, two_pi=1, frequency=1),
        "pu/pu": Factor(two_pi=1, frequency=1),
        "Hz/MW": Factor(two_pi=1, power=1),
    },
)
SUSCEPTANCE = Quantity(
    "a susceptance",
    "p.u.",
    {"pu/Hz/s": Factor(two_pi=-1), "pu/rad": Factor(), "MW/rad": Factor(power=-1), "pu": Factor()},
)
_NOMINAL_FREQUENCY = Quantity("a nominal frequency", "Hz", {"Hz": Factor()})
_BASE_POWER = Quantity(
    "a base power",
    "MW",
    {
        f"{prefix}{unit}": factor
        for unit in ("W", "VA")
        for prefix, factor in {"k": Factor(over=1000), "M": Factor(), "G": Factor(1000)}.items()
    },
)

_ANY, _POSITIVE, _NON_NEGATIVE = Field(ge=-1e15, le=1e15), Field(gt=0, le=1e15), Field(ge=0, le=1e15)

NominalFrequency = Annotated[float, _POSITIVE, BeforeValidator(_NOMINAL_FREQUENCY)]
BasePower = Annotated[float, _POSITIVE, BeforeValidator(_BASE_POWER)]
Power = Annotated[float, _ANY, BeforeValidator(POWER)]
PositivePower = Annotated[float, _POSITIVE, BeforeValidator(POWER)]
NonNegativePower = Annotated[float, _NON_NEGATIVE, BeforeValidator(POWER)]
Energy = Annotated[float, _POSITIVE, BeforeValidator(ENERGY)]
Ramp = Annotated[float, _POSITIVE, BeforeValidator(RAMP)]
FrequencyBand = Annotated[float, _NON_NEGATIVE, BeforeValidator(FREQUENCY)]
PositiveFrequencyBand = Annotated[float, _POSITIVE, BeforeValidator(FREQUENCY)]
Inertia = Annotated[float, _POSITIVE, BeforeValidator(INERTIA)]
VirtualInertia = Annotated[float, _NON_NEGATIVE, BeforeValidator(INERTIA)]
Damping = Annotated[float, _NON_NEGATIVE, BeforeValidator(POWER_PER_FREQUENCY)]
Bias = Annotated[float, _POSITIVE, BeforeValidator(POWER_PER_FREQUENCY)]
SpeedDroop = Annotated[float, _POSITIVE, BeforeValidator(DROOP)]
Susceptance = Annotated[float, _POSITIVE, BeforeValidator(SUSCEPTANCE)]
