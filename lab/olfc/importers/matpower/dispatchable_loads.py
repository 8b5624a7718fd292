"""Turns the dispatchable loads of a case, which it lists among the generators, into fixed loads."""

import numpy as np

from olfc.importers.matpower.case import Case
from olfc.importers.merit_order import MeritOrder
from olfc.importers.notes import Notes, numbered
from olfc.importers.supply import Supply
from olfc_core.arrays import Floats
from olfc_core.text import counted

_MARGIN = 1e-7  # of the generators' rating; a scenario keeps ten digits of each load


def dispatched_loads(
    case: Case, loads: dict[int, Supply], generators: list[Supply], other_load: float, notes: Notes
) -> Floats:
    """The power that the dispatchable loads draw at each bus, in p.u. `loads` has them by row of `gen`."""
    if not loads:
        return np.zeros(len(case.bus))
    rows, supplies = list(loads), list(loads.values())
    low, high = np.array([(supply.start, supply.end) for supply in supplies]).T
    if len(case.gencost):
        level = "in the case's cheapest dispatch"
        can_change = (low < high).any()
        power = (
            MeritOrder(supplies + generators).optimum(other_load).power[: len(rows)] if can_change else low
        )
    else:
        level = "according to PG, because the case has no costs"
        power = case.gen["PG"][rows] / case.base_mva
    drawn = _within_supply(0.0 - power.clip(low, high), Supply.merged(generators), other_load)
    notes.assumed.append(
        f"{counted(len(rows), 'dispatchable load')} (PMIN < 0 and PMAX <= 0, at bus "
        f"{numbered(np.unique(case.gen['GEN_BUS'][rows]))}) became fixed load: "
        f"{drawn.sum() * case.base_mva:.6g} of at most {-low.sum() * case.base_mva:.6g} MW, as drawn "
        f"{level}. Such a load is not a machine. It forms no area, adds no inertia, damping or droop, and "
        "does not respond to the price. The costs and limits here are those of the generators alone."
    )
    return np.bincount(case.buses_at(case.gen, "GEN_BUS")[rows], drawn, len(case.bus)).astype(float)


def _within_supply(drawn: Floats, supply: Supply, other_load: float) -> Floats:
    """If the loads take the generators just to their total limit, keep rounding errors from passing it."""
    total, margin = other_load + drawn.sum(), _MARGIN * supply.size
    change = np.clip(total, supply.start + margin, supply.end - margin) - total
    return drawn * (1 + change / drawn.sum()) if abs(change) < 2 * margin < drawn.sum() else drawn
