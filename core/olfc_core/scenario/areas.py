"""One control area."""

from collections.abc import Collection
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.errors import Key
from olfc_core.scenario.controllers import Consensus, Controller, Droop, Sends
from olfc_core.scenario.files import Record
from olfc_core.scenario.link import Telemetry
from olfc_core.scenario.names import UnitName, unit_name
from olfc_core.scenario.per_unit import Damping, Inertia, NonNegativePower, Power
from olfc_core.scenario.quantities import NonNegative, Number, Positive, PositiveTime
from olfc_core.scenario.random_process import RandomProcess
from olfc_core.scenario.section import Section
from olfc_core.scenario.units import TurbineGovernor, Unit, UnitBlock
from olfc_core.scenario.wind import ConstantWind, Wind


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


class LoadNoise(RandomProcess):
    """An Ornstein–Uhlenbeck process that starts at zero and is added to the load."""

    std: NonNegativePower
    """Its standard deviation, in p.u."""
    correlation_time: PositiveTime = 10.0
    """The lag at which its autocorrelation is 1/e."""


Load = Annotated[
    Annotated[Power, Tag("<number>")] | Annotated[Record, Tag("<record>")],
    Discriminator(lambda value: "<record>" if isinstance(value, dict | Record) else "<number>"),
]


def _check_unit_names(units: object) -> object:
    if not isinstance(units, dict):
        return units
    if not units:
        raise ValueError("is empty. Name at least one unit, as in steam: {droop: 1}, or remove it")
    if len(units) > limits.UNITS:
        raise ValueError(f"there are {len(units):,} units, and the limit is {limits.UNITS}. Merge some")
    if isinstance(units.get("kind"), str):
        raise ValueError("needs a name above each unit's keys, as in steam: {kind: turbine_governor}")
    if len(set(map(unit_name, units))) < len(units):
        raise ValueError("two names differ only in how their letters are encoded. Rename one")
    return {
        name: {"kind": _DEFAULT_UNIT.kind} | block if isinstance(block, dict) else block
        for name, block in units.items()
    }


Units = Annotated[dict[UnitName, Unit], BeforeValidator(_check_unit_names)]
_DEFAULT_UNIT = TurbineGovernor.model_construct()


def _default_generator(keys: dict[str, Any]) -> UnitBlock | None:
    return None if keys.get("named_units") else _DEFAULT_UNIT


def _default_wind(keys: dict[str, Any]) -> ConstantWind | None:
    units = [keys.get("generator"), *(keys.get("named_units") or {}).values()]
    return ConstantWind() if any(unit and unit.needs_wind for unit in units) else None


def _default_controller(keys: dict[str, Any]) -> Consensus | Droop:
    return Consensus() if keys.get("cost") or keys.get("utility") else Droop()


def implied_kinds(keys: dict[str, Any]) -> dict[str, str]:
    """The `kind` of each block of an area with these keys, unless the block names one."""
    wind = keys.get("wind")
    is_record = isinstance(wind, Record) or (isinstance(wind, dict) and "file" in wind)
    return {
        "generator": _DEFAULT_UNIT.kind,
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
    named_units: Units | None = Field(None, alias="units")
    """The generating units by name, in place of `generator`. Their powers add up."""
    generator: Unit | None = Field(default_factory=_default_generator)
    """The one unit of an area without `units`. By default a `turbine_governor`."""
    wind: Wind | None = Field(default_factory=_default_wind)
    """The wind at a `dfig` or a `wind_farm`. By default it is constant."""
    cost: Quadratic | None = None
    """The cost of the power."""
    utility: Quadratic | None = None
    """The utility of the power, in place of a cost."""
    controller: Controller = Field(default_factory=_default_controller)
    """What gives the setpoint. By default `consensus` with a cost or utility, and `droop` without."""
    redispatch: bool | None = None
    """Whether other units at once take what a unit loses. By default only under `consensus` and `dapi`."""
    telemetry: Telemetry | None = None
    """What happens to the control error on its way to the controller. With it, the log has the true error."""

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
        if self.controller.needs_cost and not self.objective:
            raise ValueError(
                f"a {self.controller.kind} controller needs a cost. Add one to the area, as in cost: {{q: 1}}"
            )
        if self.redispatch is False and self._dispatches_itself:
            raise ValueError(
                f"a {self.controller.kind} controller would miss its steady state with redispatch: false. "
                "Remove that key, or choose a controller such as agc"
            )
        if self.objective and self.power is not None:
            raise ValueError("an area with a cost starts at the optimum, so it takes no power. Remove one")
        if self.generator and self.named_units:
            raise ValueError(
                "an area has a generator or units, not both. Remove the generator, or make it a unit"
            )
        if not any(unit.weight for unit in self.units.values()):
            raise ValueError(
                "the shares are all zero, so no unit would follow the setpoint. Give one a participation "
                "above 0. That of a battery is 0 unless you set it"
            )
        if self.wind and not any(unit.needs_wind for unit in self.units.values()):
            kinds = " or ".join(dict.fromkeys(f"a {unit.kind}" for unit in self.units.values()))
            raise ValueError(f"{kinds} uses no wind. Remove it, or choose {wind_units()}")
        return self

    @property
    def units(self) -> dict[str, UnitBlock]:
        """The generating units, by name. A `generator` is the unit of that name."""
        return {"generator": self.generator} if self.generator else self.named_units or {}

    def key_of(self, unit: str) -> Key:
        """Where a unit's block stands within the area's."""
        return ("generator",) if self.generator else ("units", unit)

    @property
    def shares(self) -> list[float]:
        """α of each unit. They add up to one."""
        total = sum(unit.weight for unit in self.units.values())
        return [unit.weight / total for unit in self.units.values()]

    @property
    def _dispatches_itself(self) -> bool:
        """A controller that agrees on a price must know what each of its units can give."""
        return self.controller.sends is Sends.MARGINAL_COST

    @property
    def redispatches(self) -> bool:
        """Whether the setpoint is shared within the units' present limits, and not their fixed ones."""
        return bool(self.redispatch) or self._dispatches_itself

    def units_at_risk(self, *, has_trips: bool) -> list[str]:
        """Those of several units that may fail to give their targets. Redispatch matters only for them."""
        return [
            name
            for name, unit in self.units.items()
            if len(self.units) > 1
            and (has_trips or unit.can_run_out)
            and any(unit.target_range(*unit.limits))
        ]

    @property
    def droop(self) -> float:
        """ξ of the units together, in rad/s per p.u. Their inverses add up."""
        droops = [unit.droop for unit in self.units.values()]
        return 1 / sum(1 / droop for droop in droops) if droops[1:] else droops[0]  # 1/(1/ξ) would round

    @property
    def frequency_bias(self) -> float:
        """The bias in the control error, bias · ω + F − F₀, in p.u. per rad/s.

        It is the controller's `bias`, or else the area's own response to the frequency.
        """
        given: float | None = getattr(self.controller, "bias", None)
        return given or self.damping + 1 / self.droop

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest setpoint that the units can follow together, in p.u."""
        lows, highs = zip(*(unit.target_range(*unit.limits) for unit in self.units.values()), strict=True)
        return sum(lows), sum(highs)

    def nominal_limits(self, wind_speed: ArrayLike, tripped: Collection[str] = ()) -> tuple[Floats, Floats]:
        """`limits` at each steady wind speed, without the units that are tripped. The metrics use these."""
        lowest, highest = np.zeros(np.shape(wind_speed)), np.zeros(np.shape(wind_speed))
        for unit in (unit for name, unit in self.units.items() if name not in tripped):
            available, (low, high) = unit.available(wind_speed), unit.target_range(*unit.limits)
            lowest += np.minimum(low, available)
            highest += np.minimum(high, available)
        return lowest, highest

    def steady_limits(self, wind_speed: float, tripped: Collection[str] = ()) -> tuple[float, float]:
        """`nominal_limits` at one wind speed, but exact. An equilibrium uses these."""
        units = zip(self.units.values(), self.unit_limits(wind_speed, tripped), strict=True)
        lows, highs = zip(*(unit.target_range(*own) for unit, own in units), strict=True)
        return sum(lows), sum(highs)

    def unit_limits(self, wind_speed: float, tripped: Collection[str] = ()) -> list[tuple[float, float]]:
        """The exact lowest and highest command of each unit in equilibrium, in p.u."""
        units = self.units.items()
        return [(0.0, 0.0) if name in tripped else unit.steady_limits(wind_speed) for name, unit in units]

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
    def has_telemetry(self) -> bool:
        """Whether its control error goes to its controller. A plug-in asks for that with the block."""
        is_asked_for = self.telemetry is not None and self.controller.python_file is not None
        return self.controller.needs_telemetry or is_asked_for

    @property
    def is_limited_by_wind(self) -> bool:
        """Whether its units can give less in calm air."""
        return any(unit.available(0.0) < unit.limits[1] for unit in self.units.values())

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
