"""The generating units of an area. The equations of each kind are in `olfc_agents.model.units`."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from olfc_core.scenario.per_unit import (
    Energy,
    Factor,
    FrequencyBand,
    PositivePower,
    Power,
    Quantity,
    Ramp,
    SpeedDroop,
    VirtualInertia,
)
from olfc_core.scenario.quantities import NonNegative, Positive, PositiveTime, Time
from olfc_core.scenario.section import ANY_KIND, KindBlock, Section
from olfc_core.scenario.stages import TransferStage, check_product

_PERCENT = {"%": Factor(over=100)}
_SHARE = BeforeValidator(Quantity("a share", "proportion to the other units", _PERCENT))
_FRACTION = BeforeValidator(Quantity("a fraction", "the range 0 to 1", _PERCENT))
Share = Annotated[float, Field(ge=0, le=1e15), _SHARE]
Fraction = Annotated[float, Field(ge=0, le=1), _FRACTION]


class UnitBlock(KindBlock):
    """The keys that every generator has."""

    needs_wind: ClassVar[bool]
    can_run_out: ClassVar[bool] = False
    """Whether its limits depend on its states, such as its charge or its rotor speed."""
    default_participation: ClassVar[float] = 1.0

    droop: SpeedDroop = 1.0
    """The droop ξ, in rad/s per p.u. of power."""
    min_power: Power | None = None
    """The lowest command, in p.u. By default there is no limit."""
    max_power: Power | None = None
    """The highest command, in p.u. By default there is no limit."""
    dead_band: FrequencyBand = 0.0
    """The droop acts only on the part of the frequency deviation beyond ± this, in rad/s."""
    participation: Share | None = None
    """Its weight in sharing the area's setpoint, without a unit. By default 1, and 0 for a battery."""
    power: Power = 0.0
    """What it gives before its share, in p.u. The units share what the setpoint asks beyond their sum."""

    @model_validator(mode="after")
    def _limits_are_ordered(self) -> Self:
        low, high = self.limits
        if low > high:
            raise ValueError(f"the lowest power ({low:g}) is above the highest ({high:g}). Check the limits")
        return self

    @property
    def weight(self) -> float:
        """Its `participation`, or else the default of its kind."""
        return self.default_participation if self.participation is None else self.participation

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest command, in p.u."""
        low = -math.inf if self.min_power is None else self.min_power
        return low, math.inf if self.max_power is None else self.max_power

    def available(self, wind_speed: ArrayLike) -> NDArray[np.float64]:
        """The nominal limit of the power at each steady wind speed, in p.u. The metrics use this one."""
        return np.full(np.shape(wind_speed), self.limits[1])

    def sustainable(self, wind_speed: float) -> float:
        """The exact limit of the power in equilibrium, in p.u. Only a few kinds differ from `available`."""
        return float(self.available(wind_speed))

    def steady_limits(self, wind_speed: float) -> tuple[float, float]:
        """The exact lowest and highest command in equilibrium, in p.u."""
        high = self.sustainable(wind_speed)
        return min(self.limits[0], high), high

    def target_range(self, low: float, high: float) -> tuple[float, float]:
        """What it adds to its area's limits, given its own. Without a share it adds its `power` to both."""
        fixed = min(max(self.power, low), high)
        return (low, high) if self.weight else (fixed, fixed)


Unit = Annotated[UnitBlock, ANY_KIND]


class _WithPowerLag(Section):
    time_constant: PositiveTime = 1.0
    """τ, with which the power follows the command."""


class TurbineGovernor(UnitBlock, _WithPowerLag):
    """A steam plant: a turbine, with an optional governor lag, ramp limit and reheater."""

    needs_wind = False

    kind: Literal["turbine_governor"] = "turbine_governor"
    governor_time_constant: Time = 0.0
    """A second lag, before the turbine's. Zero leaves it out."""
    ramp: Ramp | None = None
    """The fastest change of the power before any reheater, in p.u./s. By default there is no limit."""
    reheat_time_constant: Time = 0.0
    """Tr, the lag of the reheater. Zero leaves it out."""
    reheat_fraction: Fraction | None = None
    """K, the part of the power that does not pass the reheater, without a unit. A reheater needs it."""

    @model_validator(mode="after")
    def _reheater_is_complete(self) -> Self:
        if self.reheat_time_constant and self.reheat_fraction is None:
            raise ValueError("reheat_time_constant needs a reheat_fraction, such as 0.3. Add it")
        return self


class Hydro(UnitBlock):
    """The classical linear water turbine, behind a governor with transient droop."""

    needs_wind = False

    kind: Literal["hydro"] = "hydro"
    governor_time_constant: PositiveTime
    """Tg, the lag of the governor's servomotor, such as 0.2 s."""
    ramp: Ramp | None = None
    """The fastest change of the governor's output, in p.u./s. By default there is no limit."""
    reset_time: Time = 5.0
    """Tr, the lead of the transient droop."""
    transient_time_constant: PositiveTime = 38.0
    """Th, the lag of the transient droop."""
    water_time: PositiveTime = 1.0
    """Tw, the starting time of the water."""


class TransferFunction(UnitBlock):
    """Any linear plant that is drawn as blocks, such as a gas turbine or a diesel engine."""

    needs_wind = False

    kind: Literal["transfer_function"] = "transfer_function"
    stages: Annotated[
        list[TransferStage], Field(max_length=100, fail_fast=True), AfterValidator(check_product)
    ]
    """The blocks in a row. Their product must be stable and strictly proper, with a steady gain of 1."""


TAPER = 0.05
"""The part of its capacity within which a battery's limit falls to zero, as it runs empty or full."""


class Battery(UnitBlock, _WithPowerLag):
    """A store of energy behind a converter. Its power is positive while it discharges."""

    needs_wind = False
    can_run_out = True
    default_participation = 0.0

    kind: Literal["battery"] = "battery"
    rating: PositivePower
    """The most power that it gives or takes, in p.u."""
    capacity: Energy
    """The energy that it holds when it is full, in p.u.·s."""
    charge: Fraction = 0.5
    """The part of its capacity that it holds at the start, without a unit."""
    efficiency: Annotated[float, Field(gt=0, le=1), _FRACTION] = 1.0
    """η, the efficiency in each direction, without a unit."""
    virtual_inertia: VirtualInertia = 0.0
    """M, the power with which it opposes a change of the frequency, in p.u. per rad/s²."""
    filter_time_constant: PositiveTime = 0.1
    """Tf, the lag with which it measures that change."""

    @model_validator(mode="after")
    def _can_rest(self) -> Self:
        if not self.limits[0] <= 0 <= self.limits[1]:
            raise ValueError("a battery must be able to rest, so its limits must include 0. Widen them")
        return self

    @property
    def limits(self) -> tuple[float, float]:
        low, high = super().limits
        return max(low, -self.rating), min(high, self.rating)

    def steady_limits(self, wind_speed: float) -> tuple[float, float]:
        """With the charge that it has at the start. At a steady power, the lag adds to the stopping time."""
        low, high = battery_limits(self, self.charge, 0.0, stopping_time(self) + self.time_constant)
        return max(low, self.limits[0]), min(high, self.limits[1])


def stopping_time(battery: Battery) -> float:
    """The time constant in seconds with which the last of the energy is used. The agents compile this."""
    return min(battery.time_constant, TAPER * battery.capacity * battery.efficiency / battery.rating)


def battery_limits(battery: Battery, charge: float, power: float, stopping: float) -> tuple[float, float]:
    """The lowest and highest command that a charge allows, in p.u. The agents compile this function.

    After the command has fallen to zero, the lag still carries the energy τP. That much is kept in reserve.
    """
    room, stored = min(max((1 - charge) / TAPER, 0.0), 1.0), min(max(charge / TAPER, 0.0), 1.0)
    carried = battery.time_constant * power
    can_take = max((1 - charge) * battery.capacity / battery.efficiency + min(carried, 0.0), 0.0)
    can_give = max(charge * battery.capacity * battery.efficiency - max(carried, 0.0), 0.0)
    return -min(battery.rating * room, can_take / stopping), min(battery.rating * stored, can_give / stopping)


class InductionMachine(UnitBlock, _WithPowerLag):
    """The keys that both wind generators have."""

    needs_wind = True

    rs: Positive = 0.031
    """Rs, the stator resistance, in p.u."""
    rr: Positive = 0.025
    """Rr, the rotor resistance, in p.u."""
    xs: Positive = 3.62
    """Xs, the stator reactance, in p.u."""
    xr: Positive = 3.61
    """Xr, the rotor reactance, in p.u."""
    xm: Positive = 3.6
    """Xm, the mutual reactance, in p.u."""
    inertia: PositiveTime = 3.2
    """H, the rotor's inertia constant."""
    base_speed: Positive = 120 * math.pi
    """f_b, the base angular frequency, in rad/s."""
    terminal_voltage: Positive = 1.0
    """Vt, the terminal voltage, in p.u."""
    torque_time_constant: PositiveTime = 0.1
    """τi, the time constant of the inner current loop."""

    @model_validator(mode="after")
    def _has_leakage(self) -> Self:
        if self.xs * self.xr <= self.xm**2:
            raise ValueError("xs · xr must be greater than xm². Lower xm")
        return self


class Dfig(InductionMachine):
    """The paper's doubly fed induction generator. A gust moves its rotor, not the grid."""

    kind: Literal["dfig"] = "dfig"
    speed: Positive = 1.0
    """The rotor speed to hold, in p.u."""
    speed_gain: NonNegative = 4.0
    """k_f, in p.u. of torque per p.u. of error in the rotor speed."""
    radius: Positive = 42.0
    """r, the radius of the rotor, in metres."""
    air_density: Positive = 1.225
    """ρ, the density of the air, in kg/m³."""
    torque_coefficient: Positive = 0.06
    """C_Q, the torque coefficient of the rotor, without a unit."""
    torque_base: Positive = 1.5e6
    """The torque of 1 p.u., in N·m."""
    law: Literal["passive", "printed"] = "passive"
    """The rotor-voltage law. `printed` is the paper's, which does not hold its equilibrium."""
    regularisation: Positive = 1e-3
    """ε in p.u., for the printed law, in which 1/x is replaced by x/(x² + ε²)."""
    max_rotor_voltage: Positive | None = None
    """A limit on each rotor voltage of the printed law, in p.u."""


_PEAK_EXCESS = 1.0000082657438003
"""The Cp curve peaks a little above 0.48, so a farm at its limit runs as if its wind were this much more.

It is the root of Cp(8.1 x, 0) = 0.48 x³.
"""


class WindFarm(InductionMachine):
    """The same machine with energy conserved, so that the wind reaches the grid."""

    can_run_out = True

    kind: Literal["wind_farm"] = "wind_farm"
    rating: PositivePower = 1.0
    """The power at the rated wind speed, in p.u."""
    rated_wind_speed: Positive = 12.0
    """v_rated, the wind speed at which the farm reaches its rating, in m/s."""
    rated_speed: Positive = 1.2
    """f_rated, the rotor speed above which the blades pitch, in p.u."""
    pitch_gain: Positive = 300.0
    """k_β, the pitch gain, in degrees per p.u. of rotor speed."""
    pitch_time_constant: PositiveTime = 0.3
    """τβ, with which the blades pitch."""

    @property
    def limits(self) -> tuple[float, float]:
        low, high = super().limits
        return max(low, 0.0), min(high, self.rating)

    def available(self, wind_speed: ArrayLike) -> NDArray[np.float64]:
        share = np.asarray(wind_speed, dtype=np.float64) / self.rated_wind_speed
        return np.minimum(self.limits[1], self.rating * share * share * share)

    def sustainable(self, wind_speed: float) -> float:
        return super().sustainable(wind_speed * _PEAK_EXCESS)
