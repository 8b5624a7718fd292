"""The optimal dispatch: the powers that cover a load at the least total cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from olfc_core.kernel import Records, columns, kernel, pack
from olfc_core.study import Floats


@dataclass
class Offer:
    """A cost ½qP² + zP + c between two limits, and the power that the dispatch gives it."""

    q: float
    z: float = 0.0
    c: float = 0.0
    low: float = -math.inf
    high: float = math.inf
    power: float = 0.0


class Optimum(NamedTuple):
    price: float
    cost: float
    power: Floats


@kernel
def cost_at(offer: Offer, power: float) -> float:
    return (offer.q * power / 2 + offer.z) * power + offer.c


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
    slope, rest = 0.0, load
    for index in range(len(offers)):
        offer = offers[index]
        if offer.q * offer.high + offer.z <= below:
            rest -= offer.high
        elif offer.q * offer.low + offer.z >= above:
            rest -= offer.low
        else:
            slope += 1 / offer.q
            rest += offer.z / offer.q
    price = rest / slope if slope > 0 else (below if above == math.inf else above)
    supply_at(offers, price)
    return price


@kernel
def total_cost(offers: Records[Offer]) -> float:
    total = 0.0
    for index in range(len(offers)):
        total += cost_at(offers[index], offers[index].power)
    return total


def optimal_dispatch(offers: Sequence[Offer], load: float) -> Optimum:
    """The price, the cost and the powers. Without offers the price is zero."""
    records = pack(Offer, offers)
    price = clear(records, load) if offers else 0.0
    return Optimum(price, total_cost(records), columns(records)["power"].copy())
