"""The kernel that holds each row of a run against the optimal dispatch of that moment.

It adds up row by row, so its sums do not depend on how the rows are cut into blocks.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from olfc_coordinator.dispatch import Offer, clear, cost_at, total_cost
from olfc_core.kernel import Records, kernel
from olfc_core.study import Floats


class Block(NamedTuple):
    """By area and row. All but `demand` have only the areas with a cost."""

    demand: Floats
    """What each area asks of those with a cost."""
    low: Floats
    high: Floats
    power: Floats
    marginal_cost: Floats
    optimum: Floats
    price: Floats
    """By row. It and `optimum` are filled in."""


@dataclass
class Tally:
    demand: float = math.nan
    price: float = math.nan
    optimal_cost: float = math.nan
    cost: float = math.nan
    error: float = math.nan
    extra_cost: float = math.nan
    disagreement: float = math.nan
    """So far, all are of the newest row."""
    rows: int = 0
    error_squares: float = 0.0
    extra_cost_sum: float = 0.0
    disagreement_squares: float = 0.0


@kernel
def follow_optimum(offers: Records[Offer], tally: Tally, block: Block, row: int) -> None:
    demand = 0.0
    for area in range(len(block.demand)):
        demand += block.demand[area, row]
    changed = demand != tally.demand
    for area in range(len(offers)):
        offer, low, high = offers[area], block.low[area, row], block.high[area, row]
        changed |= low != offer.low or high != offer.high
        offer.low, offer.high = low, high
    if changed and math.isfinite(demand):
        tally.demand, tally.price = demand, clear(offers, demand)
        tally.optimal_cost = total_cost(offers)
    block.price[row] = tally.price
    for area in range(len(offers)):
        block.optimum[area, row] = offers[area].power


@kernel
def compare(offers: Records[Offer], tally: Tally, block: Block, row: int) -> None:
    cost = error = squares = extra_cost = 0.0
    cheapest, dearest = math.inf, -math.inf
    for area in range(len(offers)):
        offer, power, marginal_cost = offers[area], block.power[area, row], block.marginal_cost[area, row]
        if not math.isfinite(power + marginal_cost):
            return  # the last row of a run that blew up
        excess = power - offer.power
        cost += cost_at(offer, power)
        error, squares = max(error, abs(excess)), squares + excess * excess
        # C(P) − C(P*) − λ(P − P*), in a form that keeps its digits near the optimum.
        extra_cost += excess * (offer.q * excess / 2 + (offer.q * offer.power + offer.z - tally.price))
        cheapest, dearest = min(cheapest, marginal_cost), max(dearest, marginal_cost)
    tally.cost, tally.error, tally.extra_cost = cost, error, extra_cost
    tally.disagreement = dearest - cheapest
    tally.rows += 1
    tally.error_squares += squares / len(offers)
    tally.extra_cost_sum += extra_cost
    tally.disagreement_squares += tally.disagreement * tally.disagreement


@kernel
def score(offers: Records[Offer], tallies: Records[Tally], block: Block) -> None:
    for row in range(len(block.price)):
        follow_optimum(offers, tallies[0], block, row)
        compare(offers, tallies[0], block, row)
