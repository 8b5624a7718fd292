"""The optimum as it follows the load, the trips and the wind, and how far a run is from it.

The kernels add up row by row, so their sums do not depend on how the rows are cut into blocks.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from olfc_coordinator.equilibrium.dispatch import cost_at, total_cost
from olfc_core.arrays import Floats
from olfc_core.kernel import Records, columns, kernel, pack
from olfc_core.offers import Offer, clear
from olfc_core.runs.tables import LOAD, MARGINAL_COST, POWER, TICK, WIND_SPEED
from olfc_core.scenario import Scenario
from olfc_core.scenario.areas import Area
from olfc_core.scenario.root import timeline


class DispatchRows(NamedTuple):
    """Some rows of a run, by area and row, in p.u. All but `demand` have only the areas with a cost."""

    demand: Floats
    """What each area asks of those with a cost."""
    low: Floats
    high: Floats
    power: Floats
    marginal_cost: Floats
    optimum: Floats
    price: Floats
    """The price by row. The kernel fills in this and `optimum`."""


@dataclass
class DispatchTotals:
    demand: float = math.nan
    price: float = math.nan
    optimal_cost: float = math.nan
    cost: float = math.nan
    error: float = math.nan
    extra_cost: float = math.nan
    disagreement: float = math.nan
    """The fields up to here are of the newest row. Those below are sums over the rows."""
    rows: int = 0
    error_squares: float = 0.0
    extra_cost_sum: float = 0.0
    disagreement_squares: float = 0.0


@kernel
def follow_optimum(offers: Records[Offer], totals: DispatchTotals, block: DispatchRows, row: int) -> None:
    """Fill in the optimum and the price of one row. They are solved for only if the row changes them."""
    demand = 0.0
    for area in range(len(block.demand)):
        demand += block.demand[area, row]
    changed = demand != totals.demand
    for area in range(len(offers)):
        offer, low, high = offers[area], block.low[area, row], block.high[area, row]
        changed |= low != offer.low or high != offer.high
        offer.low, offer.high = low, high
    if changed and math.isfinite(demand):
        totals.demand, totals.price = demand, clear(offers, demand)
        totals.optimal_cost = total_cost(offers)
    block.price[row] = totals.price
    for area in range(len(offers)):
        block.optimum[area, row] = offers[area].power


@kernel
def extra_cost(
    offers: Records[Offer], widened: Records[Offer], totals: DispatchTotals, block: DispatchRows, row: int
) -> float:
    """The cost above the optimum, with the limits widened to each power, so that passing one earns nothing.

    A farm passes its limit while it draws on its rotor, and a generator while it runs down after a trip.
    """
    beyond = False
    for area in range(len(offers)):
        offer, wide, power = offers[area], widened[area], block.power[area, row]
        wide.low, wide.high, wide.power = min(offer.low, power), max(offer.high, power), offer.power
        beyond |= power < offer.low or power > offer.high
    price = clear(widened, totals.demand) if beyond else totals.price
    total = 0.0
    for area in range(len(widened)):
        wide = widened[area]
        excess = block.power[area, row] - wide.power
        # C(P) − C(P°) − λ°(P − P°), in a form that keeps its digits near the optimum.
        total += excess * (wide.q * excess / 2 + (wide.q * wide.power + wide.z - price))
    return total


@kernel
def compare(
    offers: Records[Offer], widened: Records[Offer], totals: DispatchTotals, block: DispatchRows, row: int
) -> None:
    """Add one row's distance from the optimum to the totals."""
    cost = error = squares = 0.0
    lowest, highest = math.inf, -math.inf
    for area in range(len(offers)):
        offer, power, marginal_cost = offers[area], block.power[area, row], block.marginal_cost[area, row]
        if not math.isfinite(power + marginal_cost):
            return  # the last row of a run that diverged
        excess = power - offer.power
        cost += cost_at(offer, power)
        error, squares = max(error, abs(excess)), squares + excess * excess
        lowest, highest = min(lowest, marginal_cost), max(highest, marginal_cost)
    totals.cost, totals.error = cost, error
    totals.extra_cost = extra_cost(offers, widened, totals, block, row)
    totals.disagreement = highest - lowest
    totals.rows += 1
    totals.error_squares += squares / len(offers)
    totals.extra_cost_sum += totals.extra_cost
    totals.disagreement_squares += totals.disagreement * totals.disagreement


@kernel
def score(
    offers: Records[Offer], widened: Records[Offer], all_totals: Records[DispatchTotals], block: DispatchRows
) -> None:
    for row in range(len(block.price)):
        follow_optimum(offers, all_totals[0], block, row)
        compare(offers, widened, all_totals[0], block, row)


class Optima(NamedTuple):
    power: Floats
    """The optimal power by area and row, in p.u. It is NaN in an area without a cost."""
    price: Floats


class _Trips(NamedTuple):
    """Which units of an area are tripped, from each of some ticks on."""

    ticks: list[int]
    tripped: list[frozenset[str]]


class DispatchMeter:
    """The areas with a cost share whatever part of the load the others leave to them."""

    def __init__(self, scenario: Scenario) -> None:
        costs = {name: cost for name, area in scenario.areas.items() if (cost := area.objective)}
        areas = [scenario.areas[name] for name in costs]
        self._priced = np.array([name in costs for name in scenario.areas])
        offers = [Offer(cost.q, cost.z, cost.c) for cost in costs.values()]
        self._offers, self._widened = pack(Offer, offers), pack(Offer, offers)
        self._totals = pack(DispatchTotals, [DispatchTotals()])
        self._limits = np.array([area.limits for area in areas])
        self._rows = 0
        trips = {name: _Trips([0], [frozenset()]) for name in costs}
        for tick, event in timeline(scenario):
            if event.generator and event.area in trips:
                ticks, tripped = trips[event.area]
                ticks.append(tick)
                tripped.append(event.applied_to(scenario.areas[event.area], tripped[-1]))
        self._changing: list[tuple[int, Area, _Trips]] = [
            (number, area, own)
            for number, (area, own) in enumerate(zip(areas, trips.values(), strict=True))
            if area.is_limited_by_wind or own.ticks[1:]
        ]

    def feed(self, rows: Floats) -> Optima:
        priced, count = self._priced, rows.shape[1]
        optima = Optima(np.full(rows.shape[:2], np.nan), np.full(count, np.nan))
        if not (count and priced.any()):
            return optima
        power, demand = rows[:, :, POWER].copy(), rows[:, :, LOAD].copy()
        demand[~priced] -= power[~priced]
        marginal_cost = np.ascontiguousarray(rows[:, :, MARGINAL_COST][priced])
        low, high = self._bounds(rows)
        block = DispatchRows(
            demand, low, high, power[priced], marginal_cost, np.empty_like(low), optima.price
        )
        score(self._offers, self._widened, self._totals, block)
        self._rows += count
        optima.power[priced] = block.optimum
        return optima

    def metrics(self) -> dict[str, float]:
        totals = DispatchTotals(*columns(self._totals)[0].item())
        if totals.rows < self._rows:  # the run diverged, and the last row that counted is not its end
            totals.error = totals.cost = totals.extra_cost = totals.disagreement = math.nan
        rows = totals.rows or math.nan
        return {
            "final_dispatch_error": totals.error,
            "rms_dispatch_error": math.sqrt(totals.error_squares / rows),
            "final_cost": totals.cost,
            "final_optimal_cost": totals.optimal_cost,
            "final_extra_cost": totals.extra_cost,
            "mean_extra_cost": totals.extra_cost_sum / rows,
            "final_disagreement": totals.disagreement,
            "rms_disagreement": math.sqrt(totals.disagreement_squares / rows),
        }

    def _bounds(self, rows: Floats) -> tuple[Floats, Floats]:
        low, high = (np.repeat(limit[:, None], rows.shape[1], axis=1) for limit in self._limits.T)
        places = np.flatnonzero(self._priced)
        for number, area, own in self._changing:
            stages = np.searchsorted(own.ticks, rows[0, :, TICK], side="right") - 1
            for stage in range(stages[0], stages[-1] + 1):
                within = stages == stage
                wind = rows[places[number], within, WIND_SPEED]
                low[number, within], high[number, within] = area.nominal_limits(wind, own.tripped[stage])
        return low, high
