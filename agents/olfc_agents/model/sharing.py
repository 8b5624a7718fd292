"""How the units of an area share its setpoint u.

    target = clip(power + α s) + α (u − clip(u))

s makes the first terms add up to clip(u), so the others take what a unit at its limit cannot. That is a
dispatch at the price s, in which each unit offers the marginal cost (P − power)/α. A unit without a share
offers just its `power`, and a lone unit needs no offer: its target is u.

With redispatch, the offers have the units' present limits. An area that *keeps its targets* has the fixed
limits in them, so a unit that trips, runs empty or loses its wind moves no other unit's target. Some units
may fall short from the start. That shortfall is added to u throughout, so that the run starts in balance.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from olfc_agents.model.state import AreaRecord, UnitRecord
from olfc_core.arrays import Floats
from olfc_core.kernel import Records, columns, compiled_for, kernel, pack
from olfc_core.offers import Offer, clear
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.areas import Area
from olfc_core.scenario.units import UnitBlock

Limits = Sequence[tuple[float, float]]
"""The lowest and the highest command of each unit, in p.u."""


def offer_of(unit: UnitBlock, share: float, limits: tuple[float, float]) -> Offer:
    curvature, (low, high) = 1 / (share or 1.0), unit.target_range(*limits)
    return Offer(q=curvature, z=-unit.power * curvature, low=low, high=high)


@kernel
def update_offer(unit: UnitRecord, low: float, high: float) -> None:
    """Give a unit's offer its present limits."""
    offer = unit.offer
    offer.low, offer.high = min(low, high), high
    if unit.share == 0:
        offer.low = offer.high = min(max(-offer.z, low), high)


@kernel
def share_setpoint(area: AreaRecord, plant: Records[UnitRecord], setpoint: float) -> None:
    """Set the target of each unit. Their offers must be up to date."""
    if len(plant) == 1:
        plant[0].target = setpoint
        return
    excess = setpoint + area.setpoint_offset
    clear(plant["offer"], excess)  # type: ignore[call-overload]
    for number in range(len(plant)):
        excess -= plant[number].offer.power
    for number in range(len(plant)):
        unit = plant[number]
        unit.target = unit.offer.power + unit.share * excess


@kernel
def beyond_band(omega: float, low: float, high: float) -> float:
    """The part of ω that lies outside a dead band, in rad/s."""
    return omega - min(max(omega, low), high)


class SteadyShares:
    """The same division from Python, within these limits. All is in p.u."""

    def __init__(self, area: Area, limits: Limits, offset: float = 0.0) -> None:
        self.offset, self._shares = offset, np.array(area.shares)
        self._powers = np.array([unit.power for unit in area.units.values()])
        records = pack(Offer, list(map(offer_of, area.units.values(), area.shares, limits)))
        self.offers = columns(records)
        self._clear = partial(compiled_for(clear, records, 0.0), records)

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest setpoint, as the controller sees them."""
        return float(self.offers["low"].sum() - self.offset), float(self.offers["high"].sum() - self.offset)

    def price(self, setpoint: float) -> float:
        """s."""
        return float(self._clear(setpoint + self.offset))

    def at_price(self, price: float) -> Floats:
        return np.asarray(
            np.clip(self._powers + self._shares * price, self.offers["low"], self.offers["high"])
        )

    def within_limits(self, setpoint: float) -> Floats:
        """Each unit's part of as much of a setpoint as fits within the limits."""
        self.price(setpoint)
        return np.array(self.offers["power"], np.float64)

    def targets(self, setpoint: float) -> Floats:
        parts = self.within_limits(setpoint)
        return np.asarray(parts + self._shares * (setpoint + self.offset - parts.sum()))


def fixed_shares(area: Area, starting_limits: Limits, starting_setpoint: float) -> SteadyShares:
    """The division in an area that keeps its targets."""
    shares = SteadyShares(area, [unit.limits for unit in area.units.values()])
    targets = shares.at_price(SteadyShares(area, starting_limits).price(starting_setpoint))
    shares.offset = float((targets - np.clip(targets, *np.array(starting_limits).T)).sum())
    return shares


def starting_limits(config: AreaConfig) -> Limits:
    return config.area.unit_limits(config.area.base_wind_at(0.0, config.wind_record))


def setpoint_offset(config: AreaConfig) -> float:
    """What the units fall short of their targets at the start, in p.u."""
    if not config.keeps_targets:
        return 0.0
    return fixed_shares(config.area, starting_limits(config), config.start.power).offset
