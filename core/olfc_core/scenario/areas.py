"""One control area."""

import re
import reprlib
import unicodedata
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.scenario.controllers import Consensus, Controller, Droop, Sends
from olfc_core.scenario.files import Record
from olfc_core.scenario.per_unit import Damping, Inertia, NonNegativePower, Power
from olfc_core.scenario.quantities import NonNegative, Number, Positive, PositiveTime
from olfc_core.scenario.section import Section
from olfc_core.scenario.units import TurbineGovernor, Unit, UnitBlock
from olfc_core.scenario.wind import ConstantWind, Wind

_NAME = re.compile(r"\w([\w .()'&+-]*[\w)'+-])?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def area_name(value: object) -> str:
    """Check a name, which becomes a folder, a spreadsheet cell and a part of a Compose file."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"{reprlib.repr(value)} is not the name of an area. Put a name in quotes")
    name = unicodedata.normalize("NFC", str(value))
    if len(name) > limits.NAME_LENGTH or len(name.encode(errors="replace")) > 200:
        raise ValueError(f"the name of an area has at most {limits.NAME_LENGTH} characters. Shorten it")
    letters = "".join("a" if unicodedata.category(c).startswith("M") else c for c in name)
    if _WINDOWS_DEVICE.fullmatch(name):
        raise ValueError(f"{name!r} cannot name an area, because Windows allows no such folder. Rename it")
    if not _NAME.fullmatch(letters):
        raise ValueError(
            f"{name!r} cannot name an area, because the name becomes a folder and a spreadsheet cell. "
            "Start with a letter or digit, go on with letters, digits, spaces and _ - . ( ) ' & +, "
            "and do not end with a dot or a space"
        )
    return name


AreaName = Annotated[str, BeforeValidator(area_name)]


class Voltage(Section):
    """The voltage dynamics of an area."""

    time_constant: PositiveTime
    """τv, the direct-axis transient open-circuit time constant."""
    xd: Positive
    """Xd, the direct-axis synchronous reactance, in p.u."""
    xd_transient: NonNegative
    """X'd, the direct-axis transient reactance, in p.u."""
    exciter: Positive
    """Ef, the exciter voltage, in p.u."""
    self_susceptance: Number
    """B_ii, the self-susceptance in p.u., with every line in service. It is negative."""

    @model_validator(mode="after")
    def _reactances_are_ordered(self) -> Self:
        if self.xd <= self.xd_transient:
            raise ValueError(f"xd ({self.xd:g}) must be greater than xd_transient ({self.xd_transient:g})")
        return self

    @property
    def chi(self) -> float:
        """χ = Xd − X'd, in p.u."""
        return self.xd - self.xd_transient


class Quadratic(Section):
    """A cost ½qP² + zP + c, or a utility −½qP² + zP + c, with P in p.u."""

    q: Positive
    """The curvature, in units of cost per p.u.²"""
    z: Number = 0.0
    """The linear term, in units of cost per p.u."""
    c: Number = 0.0
    """The constant term, in units of cost."""

    def power_at(self, price: float) -> float:
        """The power, in p.u., at which the marginal cost qP + z equals a price."""
        return (price - self.z) / self.q


class LoadNoise(Section):
    """An Ornstein–Uhlenbeck process that starts at zero and is added to the load."""

    std: NonNegativePower
    """Its standard deviation, in p.u."""
    correlation_time: PositiveTime = 10.0
    """The lag at which its autocorrelation is 1/e."""


Load = Annotated[
    Annotated[Power, Tag("<number>")] | Annotated[Record, Tag("<record>")],
    Discriminator(lambda value: "<record>" if isinstance(value, dict | Record) else "<number>"),
]


def _default_wind(keys: dict[str, Any]) -> ConstantWind | None:
    unit: UnitBlock | None = keys.get("generator")
    return ConstantWind() if unit and unit.needs_wind else None


def _default_controller(keys: dict[str, Any]) -> Consensus | Droop:
    return Consensus() if keys.get("cost") or keys.get("utility") else Droop()


def implied_kinds(keys: dict[str, Any]) -> dict[str, str]:
    """The `kind` of each block of an area with these keys, unless the block names one."""
    wind = keys.get("wind")
    is_record = isinstance(wind, Record) or (isinstance(wind, dict) and "file" in wind)
    return {
        "generator": "turbine_governor",
        "wind": "series" if is_record else "constant",
        "controller": _default_controller(keys).kind,
    }


class Area(Section):
    """One control area."""

    inertia: Inertia
    """The inertia τp, in p.u. of power per rad/s²."""
    damping: Damping = 0.0
    """The load damping ψ, in p.u. of power per rad/s."""
    load: Load = 0.0
    """The load in p.u., or a record of it."""
    load_noise: LoadNoise | None = None
    """Random variation of the load."""
    power: Power | None = None
    """The scheduled power of an area without a cost, in p.u. By default it covers its own load."""
    voltage: Voltage | None = None
    """The voltage dynamics. Without them the voltage is 1 p.u."""
    generator: Unit = TurbineGovernor.model_construct()
    """The unit that generates the power."""
    wind: Wind | None = Field(default_factory=_default_wind)
    """The wind at a `dfig` or a `wind_farm`. By default it is constant."""
    cost: Quadratic | None = None
    """The cost of the power."""
    utility: Quadratic | None = None
    """The utility of the power, in place of a cost."""
    controller: Controller = Field(default_factory=_default_controller)
    """What gives the setpoint. By default `consensus` with a cost or utility, and `droop` without."""

    @model_validator(mode="before")
    @classmethod
    def _fill_in_kinds(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        return keys | {
            block: {"kind": kind} | keys[block]
            for block, kind in implied_kinds(keys).items()
            if isinstance(keys.get(block), dict)
        }

    @model_validator(mode="after")
    def _blocks_agree(self) -> Self:
        if self.cost and self.utility:
            raise ValueError("an area has a cost or a utility, not both. Remove one")
        if self.objective and self.power is not None:
            raise ValueError("an area with a cost starts at the optimum, so it takes no power. Remove one")
        if self.wind and not any(unit.needs_wind for unit in self.units.values()):
            raise ValueError(f"a {self.generator.kind} uses no wind. Remove it, or choose {wind_units()}")
        return self

    @property
    def units(self) -> dict[str, UnitBlock]:
        """The generating units, by name. All other code reads them here, and allows any number."""
        return {"generator": self.generator}

    @property
    def droop(self) -> float:
        """ξ of the units together, in rad/s per p.u. Their inverses add up."""
        droops = [unit.droop for unit in self.units.values()]
        return 1 / sum(1 / droop for droop in droops) if droops[1:] else droops[0]  # 1/(1/ξ) would round

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest power of the units together, in p.u."""
        lows, highs = zip(*(unit.limits for unit in self.units.values()), strict=True)
        return sum(lows), sum(highs)

    def available(self, wind_speed: ArrayLike) -> Floats:
        """The nominal limit of the units' power at each steady wind speed, in p.u."""
        return np.asarray(sum(unit.available(wind_speed) for unit in self.units.values()))

    @property
    def objective(self) -> Quadratic | None:
        """What the area minimises: its cost, or the negative of its utility."""
        if self.utility is None:
            return self.cost
        return self.utility.model_copy(update={"z": -self.utility.z, "c": -self.utility.c})

    @property
    def talks(self) -> bool:
        """Whether the area exchanges messages with its neighbours."""
        if self.controller.sends is Sends.MARGINAL_COST:
            return self.cost is not None or self.utility is not None
        return self.controller.sends is Sends.OWN_MESSAGES

    @property
    def is_limited_by_wind(self) -> bool:
        """Whether its units can give less in calm air."""
        return bool(self.available(0.0) < self.limits[1])

    def base_load_at(self, time: float, record: tuple[Floats, Floats] | None) -> float:
        """The load in p.u., without noise and events. `record` has the times and values of its file."""
        return self.load if isinstance(self.load, float) else _value_at(time, record)

    def base_wind_at(self, time: float, record: tuple[Floats, Floats] | None) -> float:
        """The wind speed in m/s, without gusts and turbulence. Zero in an area without wind."""
        return max(0.0, self.wind.base_speed + _value_at(time, record)) if self.wind else 0.0


def _value_at(time: float, record: tuple[Floats, Floats] | None) -> float:
    return float(np.interp(time, *record)) if record else 0.0


def wind_units() -> str:
    """The kinds of unit that use wind, for a message."""
    return " or ".join(f"a {kind}" for kind, block in UnitBlock.kinds().items() if block.needs_wind)
