"""Gives each area the strictly convex quadratic cost that the controller needs."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from olfc.importers.areas import ReducedGrid
from olfc.importers.grid_case import Flags, GridCase
from olfc.importers.merit_order import CaseOptimum, MeritOrder, typical_price
from olfc.importers.notes import Notes
from olfc.importers.supply import Supply
from olfc_coordinator.equilibrium.dispatch import Offer, optimal_dispatch
from olfc_core.arrays import Floats
from olfc_core.text import counted

# A flatter cost would fit a linear one better, but the controller settles in a time proportional to 1/q.
_LEAST_RISE = 0.1
"""The least rise of a fitted marginal cost from an area's lowest to its highest power, over the price."""


class Costs(NamedTuple):
    """½qP² + zP + c for each area, with P in p.u."""

    q: Floats
    z: Floats
    c: Floats


def fit_costs(case: GridCase, grid: ReducedGrid, notes: Notes) -> Costs:
    """Keep each cost that is a quadratic already. Fit the others so that the optimum stays where it is."""
    optimum, unit = MeritOrder(grid.supplies).optimum(float(grid.load.sum())), case.cost_unit
    _note_the_optimum(case, optimum, notes)
    price_scale = max(abs(optimum.price), 0.1 * typical_price(grid.supplies))
    found: dict[int, tuple[float, float, float]] = {}
    errors = []
    for area, (name, supply) in enumerate(zip(grid.names, grid.supplies, strict=True)):
        if len(set(supply.pieces)) == 1 and supply.pieces[0].q > 0 and not supply.error:
            _, q, slope = supply.pieces[0]
            found[area] = _through(supply.start, supply.start_cost, slope, q / len(supply.pieces))
        elif supply.pieces:
            power, cost = optimum.power[area], optimum.cost[area]
            found[area], error, top = _fit(supply, power, cost, optimum.price, price_scale)
            share = f" ({100 * error / top:.2g} % of its highest cost)" if error < top else ""
            errors.append(f"{name}: {float(f'{error:.3g}'):,.10g}{unit}{share}.")
    if errors:
        notes.fitted.append(
            "A linear, piecewise, higher-order or merged cost became a strictly convex quadratic in "
            f"{counted(len(errors), 'area')}. The fit is least squares, held to the same optimal powers, "
            "price and cost at the starting load. The largest error between each area's limits is:"
        )
        notes.fitted += errors
    # An area that cannot change its power only relays the price. The steepest cost does that fastest.
    steepest = max(q for q, _, _ in found.values())
    for area, supply in enumerate(grid.supplies):
        found.setdefault(area, _through(supply.start, supply.start_cost, optimum.price, steepest))
    return Costs(*np.array([found[area] for area in range(len(found))]).T)


def free_areas(grid: ReducedGrid, costs: Costs, load: float) -> Flags:
    """Which areas are not at a limit when the load is met at the least cost."""
    low, high = np.array([(supply.start, supply.end) for supply in grid.supplies]).T
    power = optimal_dispatch([Offer(*terms) for terms in zip(*costs, low, high, strict=True)], load).power
    free = (low < power) & (power < high)
    return np.asarray(free if free.any() else low < high)


def _note_the_optimum(case: GridCase, optimum: CaseOptimum, notes: Notes) -> None:
    if case.has_dynamics:
        notes.assumed.append(
            "The case has no costs. Those here are made up and are not in $/h: its own dispatch is their "
            "optimum, and they share a change of the load in proportion to the governed machines' MBASE."
        )
        return
    notes.left_out.append("The case's own dispatch (PG): a run starts at the optimum.")
    if case.cost_unit:
        notes.read.append(
            f"The cheapest dispatch costs {optimum.cost.sum():,.2f} $/h, at "
            f"{optimum.price / case.base_mva:.5g} $/MWh. Costs here are in $/h with power in p.u., so a "
            f"price is {case.base_mva:g} times $/MWh."
        )
    else:
        notes.assumed.append(
            "The case has no costs. Those here are made up and are not in $/h: they share the load in "
            "proportion to PMAX."
        )


def _through(power: float, cost: float, slope: float, q: float) -> tuple[float, float, float]:
    """q, z and c of the quadratic that has this cost and this slope at this power."""
    return q, slope - q * power, cost - slope * power + q * power**2 / 2


def _fit(
    supply: Supply, power: float, cost: float, price: float, price_scale: float
) -> tuple[tuple[float, float, float], float, float]:
    """The fitted quadratic's q, z and c, its largest error, and the highest true cost."""
    span = supply.end - supply.start
    powers = np.linspace(supply.start, supply.end, 101)
    merit_order = MeritOrder([supply])
    costs = np.array([merit_order.optimum(load).cost[0] for load in powers])
    # The unknowns are the curvature, and the slope at the optimum less the price, both scaled to be near 1.
    x = (powers - power) / span
    target = (costs - cost - price * (powers - power)) / (price_scale * span)
    # The optimum is unchanged if the slope there is the price, or on the right side of it at a limit.
    at_lowest, at_highest = x[0] > -1e-6, x[-1] < 1e-6
    lower = [_LEAST_RISE, -np.inf if at_highest else 0.0]
    upper = [np.inf, np.inf if at_lowest else 0.0]
    unknowns = 2 if at_lowest or at_highest else 1
    basis = np.column_stack([x**2 / 2, x])[:, :unknowns]
    solution = lsq_linear(basis, target, (lower[:unknowns], upper[:unknowns]), method="bvls").x
    slope = price + price_scale * solution[1:].sum()
    error = np.abs(basis @ solution - target).max() * price_scale * span + supply.error
    return _through(power, cost, slope, solution[0] * price_scale / span), error, np.abs(costs).max()
