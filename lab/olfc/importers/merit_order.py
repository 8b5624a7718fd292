"""The cheapest dispatch of a case, with the costs as the case gives them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from olfc.importers.supply import Supply
from olfc_coordinator.equilibrium.dispatch import Offer, clear
from olfc_core.arrays import Floats
from olfc_core.kernel import columns, pack


class CaseOptimum(NamedTuple):
    """The cheapest way to meet a load."""

    price: float
    power: Floats
    cost: Floats


class MeritOrder:
    """Shares a load among supplies at the least cost."""

    def __init__(self, supplies: Sequence[Supply]) -> None:
        self._owner = np.repeat(np.arange(len(supplies)), [len(supply.pieces) for supply in supplies])
        self._start, self._start_cost = np.array([(supply.start, supply.start_cost) for supply in supplies]).T
        pieces = [piece for supply in supplies for piece in supply.pieces]
        _, self._q, self._z = np.array(pieces).T
        # The dispatch needs some curvature. This tiny amount only splits ties, in proportion to the widths.
        rise = 1e-7 * typical_price(supplies)
        self._offers = pack(
            Offer, [Offer(max(q, rise / width), z, low=0.0, high=width) for width, q, z in pieces]
        )

    def optimum(self, load: float) -> CaseOptimum:
        """The price, and each supply's power and cost."""
        price = clear(self._offers, float(load - self._start.sum()))
        used = columns(self._offers)["power"]
        power = np.bincount(self._owner, used, len(self._start))
        cost = np.bincount(self._owner, (self._q * used / 2 + self._z) * used, len(self._start))
        return CaseOptimum(price, self._start + power, self._start_cost + cost)


def typical_price(supplies: Sequence[Supply]) -> float:
    """The mean size of the marginal cost over the whole range of the supplies."""
    width, q, z = np.array([piece for supply in supplies for piece in supply.pieces]).T
    return float(np.average(np.abs(z) + q * width / 2, weights=width)) or 1.0
