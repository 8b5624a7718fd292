"""Divides a power among offers at one marginal cost, each within its limits.

The coordinator divides the load among the areas in this way, and an area its setpoint among its units.
"""

import math
from dataclasses import dataclass

from olfc_core.kernel import Records, kernel


@dataclass
class Offer:
    """A cost ½qP² + zP + c between two limits, and the power that the dispatch gives it."""

    q: float
    z: float = 0.0
    c: float = 0.0
    low: float = -math.inf
    high: float = math.inf
    power: float = 0.0


@kernel
def supply_at(offers: Records[Offer], price: float) -> float:
    """Give every offer the power at which its marginal cost is the price, and return the sum."""
    total = 0.0
    for index in range(len(offers)):
        offer = offers[index]
        offer.power = min(max((price - offer.z) / offer.q, offer.low), offer.high)
        total += offer.power
    return total


@kernel
def clear(offers: Records[Offer], load: float) -> float:
    """Set the optimal powers, and return the price. Offers that cannot cover the load end at their limits.

    Supply is piecewise linear in the price, with a kink wherever an offer meets a limit. So narrow down
    the two kinks between which it meets the load, and solve the straight piece exactly.
    """
    below, above = -math.inf, math.inf
    for index in range(len(offers)):
        offer = offers[index]
        for limit in (offer.low, offer.high):
            kink = offer.q * limit + offer.z
            if below < kink < above:
                below, above = (kink, above) if supply_at(offers, kink) < load else (below, kink)
    slope, remainder = 0.0, load
    for index in range(len(offers)):
        offer = offers[index]
        if offer.q * offer.high + offer.z <= below:
            remainder -= offer.high
        elif offer.q * offer.low + offer.z >= above:
            remainder -= offer.low
        else:
            slope += 1 / offer.q
            remainder += offer.z / offer.q
    price = remainder / slope if slope > 0 else (below if above == math.inf else above)
    supply_at(offers, price)
    return price
