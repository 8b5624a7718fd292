"""Groups the generator buses of a case into control areas, joined by lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.cluster.hierarchy import cut_tree, ward
from scipy.linalg import eigh
from scipy.sparse.csgraph import connected_components

from olfc.importers.grid_case import Flags, GridCase, Indices
from olfc.importers.machines import Governor, Machine, as_at_most, as_one
from olfc.importers.network import laplacian, reduce_to_machines, strongest_tree
from olfc.importers.notes import Notes, numbered
from olfc.importers.supply import Supply
from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.text import counted, listed

Grouping = Literal["generators", "column"] | int

# Kron reduction joins nearly every pair of areas, mostly by very weak lines. A line is dropped if it has
# less than this fraction of the total susceptance at its weaker end.
_WEAKEST_LINE = 1e-4


@dataclass(frozen=True)
class ReducedGrid:
    """The control areas of a case. Each list and array has one entry for each area."""

    names: list[str]
    buses: list[Floats]
    """The numbers of the area's generator buses."""
    units: list[list[Machine]]
    load: Floats
    """The area's load, in p.u."""
    susceptance: Floats
    """The susceptance between each two areas, in p.u. It is zero where there is no line."""
    shares: Floats
    """The part of the load at each bus (row) that each area (column) carries."""

    def total(self, quantity: Literal["power", "inertia", "damping", "gain"]) -> Floats:
        """The sum over each area's units."""
        return np.array([sum(getattr(unit, quantity) for unit in units) for units in self.units])

    @cached_property
    def supplies(self) -> list[Supply]:
        """Where the case has no costs, they are made up so that its own dispatch is the optimum."""
        return [units[0].supply or _made_up_supply(units) for units in self.units]

    @property
    def governed(self) -> Flags:
        """Which areas have a governor."""
        return self.total("gain") > 0

    @property
    def delays(self) -> Floats:
        """The mean delay of each area's governors, in seconds. Zero without any."""
        weighted = [sum(u.gain * u.governor.delay for u in units if u.governor) for units in self.units]
        return np.asarray(np.array(weighted) / np.where(self.governed, self.total("gain"), 1))


def form_areas(case: GridCase, grouping: Grouping, notes: Notes) -> ReducedGrid:
    """Reduce a case to areas. The machines of one area turn at one speed."""
    buses = case.buses
    kept, place = np.unique([machine.bus for machine in case.machines], return_inverse=True)
    reduced = reduce_to_machines(case, kept, notes)
    numbers = buses.numbers[kept]

    if grouping == "generators":
        prefix, labels, meaning = "bus", numbers, "one for each generator bus"
    elif grouping == "column":
        prefix, labels, meaning = "area", buses.areas[kept], "from the case's area column"
        is_whole = (np.abs(buses.areas) < 1e12) & (buses.areas == np.round(buses.areas))
        buses.refuse(~is_whole, f"{case.field_names.bus_area} is not a whole number. Correct it")
    else:
        inertia = np.bincount(place, [machine.inertia for machine in case.machines]).astype(float)
        labels = _clusters(case, reduced.susceptance, inertia, grouping).astype(np.float64) + 1
        prefix, meaning = "area", "by which generators oscillate together in the slowest modes"
    label_of_area, area_of = np.unique(labels, return_inverse=True)
    member = np.eye(len(label_of_area))[area_of]
    shares = reduced.shares @ member
    sharing = "Each load is shared among the areas as the DC flows carry it."
    if grouping == "column":
        own = buses.areas[:, None] == label_of_area
        shares = np.where(own.any(axis=1, keepdims=True) & shares.any(axis=1, keepdims=True), own, shares)
        sharing = "Each area has the load of its own buses."
        if len(no_generator := np.setdiff1d(buses.areas[buses.live], label_of_area)):
            sharing += f" Area {numbered(no_generator)} has no generator, so the DC flows share out its load."

    notes.read.append(
        f"{counted(len(label_of_area), 'area')}, {meaning}. The lines are equivalents, from a Kron reduction "
        f"of the DC network. {sharing}"
    )
    names = [f"{prefix}{label:.0f}" for label in label_of_area]
    machines = [[case.machines[m] for m in np.flatnonzero(area_of[place] == a)] for a in range(len(names))]
    return ReducedGrid(
        names=names,
        buses=[numbers[area_of == area] for area in range(len(names))],
        units=[_units(case, name, own, notes) for name, own in zip(names, machines, strict=True)],
        load=buses.load @ shares,
        susceptance=_lines(case, member.T @ reduced.susceptance @ member, notes),
        shares=shares,
    )


def with_wind(case: GridCase, grid: ReducedGrid, farms: Sequence[str], notes: Notes) -> ReducedGrid:
    """Put a wind farm in the place of the machines of some areas."""
    units = dict(zip(grid.names, grid.units, strict=True))
    wholes = {name: as_one(own) for name, own in units.items()}
    ratings = {
        name: whole.supply.end if whole.supply else max(whole.rating, whole.power)
        for name, whole in wholes.items()
    }
    for name in farms:
        if ratings.get(name, 0) <= 0:
            able = [other for other, rating in ratings.items() if rating > 0]
            raise InputError(
                f"{case.path} gives no area {name!r} that could be a wind farm. "
                f"Choose from {listed(able, 60)}."
            )
        rating = ratings[name]
        typical = Governor.typical(rating, (0.0, rating))
        governor = replace(typical, keys={"kind": "wind_farm", "rating": rating} | typical.keys)
        units[name] = [replace(wholes[name], governor=governor, supply=Supply.of_wind(rating), models="")]
    if farms:
        notes.assumed.append(
            f"Wind farms take the place of the generators in {', '.join(dict.fromkeys(farms))}. "
            f"Each is rated at the area's {'MBASE' if case.has_dynamics else 'PMAX'}, has no lowest power "
            "and no fuel cost, and stands in steady wind at its rated 12 m/s. It has the typical droop, and "
            "the area keeps its inertia."
        )
    return replace(grid, units=list(units.values()))


def _units(case: GridCase, area: str, machines: list[Machine], notes: Notes) -> list[Machine]:
    if not case.has_dynamics:
        return [as_one(machines)]
    if len(machines) <= limits.UNITS:
        return machines
    units = as_at_most(machines, limits.UNITS)
    notes.fitted.append(
        f"An area has at most {limits.UNITS} units, so the {len(machines):,} machines of {area} became "
        f"{len(units)}. Each took the dynamics of a stronger one with the same or the nearest mean delay."
    )
    return units


def _made_up_supply(units: list[Machine]) -> Supply:
    low, high = (sum(bounds) for bounds in zip(*(unit.limits for unit in units), strict=True))
    size = sum(unit.rating for unit in units if unit.governor) or sum(unit.rating for unit in units)
    return Supply.around(sum(unit.power for unit in units), (low, high), size)


def _clusters(case: GridCase, susceptance: Floats, inertia: Floats, wanted: int) -> Indices:
    if not 1 <= wanted <= len(inertia):
        raise InputError(
            f"{case.path} has generators at {counted(len(inertia), 'bus')}, so it cannot make {wanted} "
            f"areas. Give --areas a number from 1 to {len(inertia)}."
        )
    if wanted in (1, len(inertia)):
        return np.arange(len(inertia)) % wanted
    # Slow coherency. The first mode is skipped, because in it all machines move alike.
    _, shapes = eigh(laplacian(susceptance), np.diag(inertia), subset_by_index=(1, wanted - 1))
    return cut_tree(ward(shapes), n_clusters=[wanted]).ravel().astype(np.intp)


def _lines(case: GridCase, susceptance: Floats, notes: Notes) -> Floats:
    np.fill_diagonal(susceptance, 0)
    total = np.abs(susceptance).sum(axis=0)
    weaker_end = np.minimum.outer(total, total)
    kept = (susceptance > _WEAKEST_LINE * weaker_end) | strongest_tree(susceptance)
    if connected_components(kept, directed=False)[0] > 1:
        raise InputError(
            f"{case.path}: only negative reactance joins some generators to the rest. "
            f"Check {case.field_names.reactance}."
        )
    dropped = np.where(kept, 0, np.abs(susceptance))
    if lines := np.count_nonzero(dropped > 1e-12 * weaker_end) // 2:
        kind = "very weak or negative" if (susceptance < -1e-12 * weaker_end).any() else "very weak"
        notes.left_out.append(
            f"{counted(lines, f'{kind} equivalent line')}: at most "
            f"{100 * (dropped.sum(axis=0) / total).max():.2g} % of any area's susceptance."
        )
    return np.where(kept, susceptance, 0.0)
