"""The generators of a MATPOWER case, each with its limits and its cost."""

import numpy as np
from scipy.optimize import isotonic_regression

from olfc.importers.grid_case import Flags
from olfc.importers.matpower.case import Case
from olfc.importers.matpower.columns import CONSTANTS
from olfc.importers.notes import Notes, numbered
from olfc.importers.supply import Piece, Supply
from olfc_core.arrays import Floats
from olfc_core.text import counted


def is_load(case: Case) -> Flags:
    """Which rows of `gen` can only draw power. MATPOWER calls them dispatchable loads."""
    return (case.gen.limit("PMIN") < 0) & (case.gen.limit("PMAX") <= 0)


def supplies_in_service(case: Case, live: Flags, notes: Notes) -> tuple[dict[int, Supply], dict[int, Supply]]:
    """The generators and the dispatchable loads at `live` buses, each by its row in `gen`."""
    gen, buses = case.gen, case.buses_at(case.gen, "GEN_BUS")
    low, high = gen.limit("PMIN") / case.base_mva, gen.limit("PMAX") / case.base_mva
    running = (gen["GEN_STATUS"] > 0) & live[buses]
    gen.refuse(
        running & ((low > high) | (low == np.inf) | (high == -np.inf)), "PMIN is not below PMAX. Fix it"
    )
    idle = running & (low == 0) & (high == 0)
    loads = is_load(case)
    kinds = {"generator": ~loads, "dispatchable load": loads}
    for noun, rows in kinds.items():
        if stopped := (rows & ~running).sum():
            notes.left_out.append(f"{counted(stopped, noun)} out of service.")
    if idle.any():
        notes.left_out.append(
            f"{counted(idle.sum(), 'generator')} with PMIN = PMAX = 0, such as synchronous condensers "
            f"(bus {numbered(gen['GEN_BUS'][idle])})."
        )
    used = np.flatnonzero(running & ~idle)
    demand = np.abs(case.bus["PD"]).sum() / case.base_mva - low[running & loads & np.isfinite(low)].sum()
    default_limit = 2 * float(demand) or 1.0
    for noun, rows in kinds.items():
        if (running & rows & (np.isinf(low) | np.isinf(high))).any():
            notes.assumed.append(
                f"A {noun} without a limit is sized as if it had {default_limit * case.base_mva:g} MW."
            )
    if len(case.gencost) not in (0, len(gen), 2 * len(gen)):
        raise case.gencost.error(
            min(len(gen), len(case.gencost) - 1),
            f"the costs do not match the generators: gen has {counted(len(gen), 'row')} and gencost "
            f"{len(case.gencost)}. Give each generator one",
        )
    found = {int(row): _generator(case, int(row), (low[row], high[row]), default_limit) for row in used}
    return (
        {row: supply for row, supply in found.items() if not loads[row]},
        {row: supply for row, supply in found.items() if loads[row]},
    )


def _generator(case: Case, row: int, limits: tuple[float, float], default_limit: float) -> Supply:
    low, high = limits
    start = low if np.isfinite(low) else min(-default_limit, high - default_limit)
    end = high if np.isfinite(high) else max(default_limit, start + default_limit)
    size = max(abs(start), abs(end))
    model, data = _cost_row(case, row) if len(case.gencost) else ("polynomial", np.array([0.5 / size, 0, 0]))
    if model == "polynomial":
        cost = np.polynomial.Polynomial(data[::-1]).trim()
        q = float(cost.deriv(2)(0))
        if cost.degree() <= 2 and q >= 0:
            pieces = (Piece(end - start, q, float(cost.deriv()(start))),) if end > start else ()
            return Supply(limits, size, start, float(cost(start)), pieces)
        powers = np.unique(np.linspace(start, end, 65))
        costs = cost(powers)
    else:
        powers = np.unique(np.clip([start, *data[0], end], start, end))
        # Past the first and the last point, the end segments are extended.
        segment = np.clip(np.searchsorted(data[0], powers), 1, data.shape[1] - 1)
        slope = (np.diff(data[1]) / np.diff(data[0]))[segment - 1]
        costs = data[1, segment] + slope * (powers - data[0, segment])
    widths = np.diff(powers)
    # The slopes of the lower convex hull. A cost that is convex already keeps its own.
    slopes = isotonic_regression(np.diff(costs) / widths, weights=widths).x if len(widths) else widths
    error = np.abs(costs[1:] - costs[0] - np.cumsum(slopes * widths)).max(initial=0)
    pieces_of_hull = tuple(Piece(width, 0.0, slope) for width, slope in zip(widths, slopes, strict=True))
    return Supply(limits, size, start, float(costs[0]), pieces_of_hull, float(error))


def _cost_row(case: Case, row: int) -> tuple[str, Floats]:
    """Coefficients from the highest power down, or a row of powers over a row of costs, for power in p.u."""
    table, values = case.gencost, case.gencost.values[row]
    model, terms = values[CONSTANTS["MODEL"] - 1], values[CONSTANTS["NCOST"] - 1]
    if model not in (CONSTANTS["PW_LINEAR"], CONSTANTS["POLYNOMIAL"]):
        raise table.error(row, "MODEL is neither 1 (piecewise linear) nor 2 (polynomial). Correct it")
    data = values[CONSTANTS["COST"] - 1 :]
    per_term = 2 if model == CONSTANTS["PW_LINEAR"] else 1
    if terms not in range(per_term, len(data) // per_term + 1):
        raise table.error(row, f"NCOST ({terms:g}) does not match the numbers that follow it. Correct it")
    data = data[: int(terms) * per_term]
    if not np.isfinite(data).all():
        raise table.error(row, "a cost is not a finite number. Correct it")
    if model == CONSTANTS["POLYNOMIAL"]:
        return "polynomial", data * case.base_mva ** np.arange(len(data))[::-1]
    if np.any(np.diff(data[::2]) <= 0):
        raise table.error(row, "the powers of the points do not rise. Put them in order")
    return "piecewise", np.array([data[::2] / case.base_mva, data[1::2]])
