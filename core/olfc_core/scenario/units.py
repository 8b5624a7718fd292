"""The generating units of an area. The equations of each kind are in `olfc_agents.model.units`."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import model_validator

from olfc_core.scenario.per_unit import PositivePower, Power, SpeedDroop
from olfc_core.scenario.quantities import NonNegative, Positive, PositiveTime, Time
from olfc_core.scenario.section import ANY_KIND, KindBlock, Section


class UnitBlock(KindBlock):
    """The keys that every generator has."""

    needs_wind: ClassVar[bool]

    droop: SpeedDroop = 1.0
    """The droop ξ, in rad/s per p.u. of power."""
    min_power: Power | None = None
    """The lowest command, in p.u. By default there is no limit."""
    max_power: Power | None = None
    """The highest command, in p.u. By default there is no limit."""

    @model_validator(mode="after")
    def _limits_are_ordered(self) -> Self:
        low, high = self.limits
        if low > high:
            raise ValueError(f"the lowest power ({low:g}) is above the highest ({high:g}). Check the limits")
        return self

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


Unit = Annotated[UnitBlock, ANY_KIND]


class _WithPowerLag(Section):
    time_constant: PositiveTime = 1.0
    """τ, with which the power follows the command."""


class TurbineGovernor(UnitBlock, _WithPowerLag):
    """A conventional plant: one lag, or two."""

    needs_wind = False

    kind: Literal["turbine_governor"] = "turbine_governor"
    governor_time_constant: Time = 0.0
    """A second lag, before the turbine's. Zero leaves it out."""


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
