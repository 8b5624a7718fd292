"""The units of one area in equilibrium, where shares, limits and dead bands put kinks in their response."""

import math
from contextlib import suppress

import numpy as np
import scipy  # loads `optimize` on first use, which spares most runs a slow import

from olfc_agents.model import units
from olfc_agents.model.controllers.kind import SteadyResponse
from olfc_agents.model.sharing import SteadyShares, beyond_band, fixed_shares, starting_limits
from olfc_coordinator.equilibrium.conditions import Conditions
from olfc_core.arrays import Floats
from olfc_core.kernel import as_python
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.units import UnitBlock


class SteadyUnits:
    """At one frequency deviation ω, in rad/s. Each array is by unit, and in p.u."""

    def __init__(self, config: AreaConfig, conditions: Conditions, omega: float) -> None:
        area, wind = config.area, conditions.wind[config.name]
        limits, blocks = area.unit_limits(wind, conditions.tripped[config.name]), list(area.units.values())
        self.low, self.high = np.array(limits).T
        self.droop = np.array([_droop_term(block, omega) for block in blocks]) * area.controller.adds_droop
        """What each unit takes off its target."""
        if config.keeps_targets:
            self.shares = fixed_shares(area, starting_limits(config), config.start.power)
        else:
            for number, block in enumerate(blocks):
                if self.droop[number] > 0 and 0 < self.high[number] < block.limits[1] and block.needs_wind:
                    limits[number] = limits[number][0], _curtailed_limit(block, wind, self.droop[number])
            self.shares = SteadyShares(area, limits)
        self._lowest, self._highest = _saturating_setpoints(self.shares, SteadyShares(area, limits))
        terms = zip(self.droop.tolist(), area.shares, strict=True)
        self._beyond: float = 1 + max(abs(term) / share for term, share in terms if share)
        """A setpoint that is this far past a limit holds every unit with a share at its own."""

    def commands(self, setpoint: float) -> Floats:
        """Before the limits."""
        return np.asarray(self.shares.targets(setpoint) - self.droop)

    def power(self, setpoint: float) -> float:
        return float(np.clip(self.commands(setpoint), self.low, self.high).sum())

    def setpoint_under(self, response: SteadyResponse, omega: float) -> float:
        setpoint = self._solve(response.power_weight, response.level + response.slope * omega)
        return float(np.clip(setpoint, *self.shares.limits)) if response.stops_at_limits else setpoint

    def _solve(self, weight: float, level: float) -> float:
        def excess(setpoint: float) -> float:
            return (1 - weight) * setpoint + weight * self.power(setpoint) - level

        if weight == 1:
            for end, sign in (
                (self._lowest - self._beyond, -1),
                (self._highest + self._beyond, 1),
            ):
                if math.isfinite(end) and sign * excess(end) <= 0:
                    return end
        reach = self._beyond
        while excess(level - reach) > 0 or excess(level + reach) < 0:
            reach *= 4
        return float(scipy.optimize.brentq(excess, level - reach, level + reach, xtol=1e-14, disp=False))


def _saturating_setpoints(shares: SteadyShares, present: SteadyShares) -> list[float]:
    """The lowest and the highest setpoint that changes the power. `present` has the units' present limits.

    A tripped unit with no fixed limit takes any setpoint, although the others have reached their limits.
    """
    return [
        float(shares.at_price(present.price(own)).sum() - shares.offset)
        if math.isinf(limit) and math.isfinite(own)
        else limit
        for limit, own in zip(shares.limits, present.limits, strict=True)
    ]


def _droop_term(block: UnitBlock, omega: float) -> float:
    return as_python(beyond_band)(omega, -block.dead_band, block.dead_band) / block.droop


def _curtailed_limit(block: UnitBlock, wind: float, curtailment: float) -> float:
    """A wind generator's upper limit while its droop holds it below that, so that its rotor speeds up."""
    kind, (low, high) = units.KINDS.of(block), block.steady_limits(wind)

    def excess(limit: float) -> float:
        power = min(max(limit - curtailment, low), high)
        parameters, states = kind.parameters_of(block, power, wind), kind.equilibrium(block, power, wind)
        return min(block.limits[1], as_python(kind.limits)(parameters, states)[1]) - limit

    with suppress(ValueError):  # it has no steady state there, which the linearisation reports
        return float(scipy.optimize.brentq(excess, high, block.limits[1]))
    return high
