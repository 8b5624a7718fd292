"""How the units of an area share its setpoint u.

    target = clip(power + α s) + α (u − clip(u))

s makes the first terms add up to clip(u), so the others take what a unit at its limit cannot. That is a
dispatch at the price s, in which each unit offers the marginal cost (P − power)/α. A unit without a share
offers just its `power`, and a lone unit needs no offer: its target is u.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from olfc_agents.model.state import UnitRecord
from olfc_core.arrays import Floats
from olfc_core.kernel import Records, columns, compiled_for, kernel, pack
from olfc_core.offers import Offer, clear
from olfc_core.scenario.areas import Area


def offer_of(power: float, share: float, low: float = 0.0, high: float = 0.0) -> Offer:
    curvature = 1 / (share or 1.0)
    return Offer(q=curvature, z=-power * curvature, low=low, high=high)


@kernel
def update_offer(unit: UnitRecord, low: float, high: float) -> tuple[float, float]:
    """From a unit's present limits, what it adds to those of its area."""
    offer = unit.offer
    offer.low, offer.high = min(low, high), high
    if unit.share == 0:
        offer.low = offer.high = min(max(-offer.z, low), high)
    return offer.low, offer.high


@kernel
def share_setpoint(plant: Records[UnitRecord], setpoint: float) -> None:
    """Set the target of each unit. Their offers must be up to date."""
    if len(plant) == 1:
        plant[0].target = setpoint
        return
    clear(plant["offer"], setpoint)  # type: ignore[call-overload]
    excess = setpoint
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
    """The same division from Python, among units with these lowest and highest commands. All is in p.u."""

    def __init__(self, area: Area, limits: Sequence[tuple[float, float]]) -> None:
        self._shares = np.array(area.shares)
        units = zip(area.units.values(), area.shares, limits, strict=True)
        offers = pack(
            Offer, [offer_of(unit.power, share, *unit.target_range(*own)) for unit, share, own in units]
        )
        self._clear = partial(compiled_for(clear, offers, 0.0), offers)
        self._parts = columns(offers)["power"]

    def within_limits(self, setpoint: float) -> Floats:
        """Each unit's part of as much of a setpoint as they can give."""
        self._clear(setpoint)
        return np.array(self._parts, np.float64)

    def targets(self, setpoint: float) -> Floats:
        parts = self.within_limits(setpoint)
        return np.asarray(parts + self._shares * (setpoint - parts.sum()))
