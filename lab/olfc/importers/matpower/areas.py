"""Groups the generator buses of a case into control areas, joined by lines."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import cut_tree, ward
from scipy.linalg import eigh
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from olfc.importers.matpower.case import Case, Flags, Indices
from olfc.importers.matpower.dispatchable_loads import dispatched_loads
from olfc.importers.matpower.network import bus_loads, bus_susceptances, kron_reduce, laplacian, live_buses
from olfc.importers.matpower.notes import Notes, numbered
from olfc.importers.matpower.supply import Supply, is_load, supplies_in_service
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.text import counted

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
    supplies: list[Supply]
    load: Floats
    """The area's load, in p.u."""
    susceptance: Floats
    """The susceptance between each two areas, in p.u. It is zero where there is no line."""


def form_areas(case: Case, grouping: Grouping, notes: Notes) -> ReducedGrid:
    """Reduce a case to areas. The generators of one area move as one machine."""
    live = live_buses(case, notes)
    generators, dispatchable = supplies_in_service(case, live, notes)
    unit_buses, units = case.buses_at(case.gen, "GEN_BUS")[list(generators)], list(generators.values())
    if not units:
        raise InputError(
            f"{case.path} has no generator in service that makes power. Check GEN_STATUS and PMAX."
        )
    kept, place = np.unique(unit_buses, return_inverse=True)
    load = bus_loads(case, live, notes)
    load += dispatched_loads(case, dispatchable, units, float(load.sum()), notes)
    reduced = kron_reduce(case, bus_susceptances(case, live, notes), load, kept, notes)
    numbers = case.bus["BUS_I"][kept]

    if grouping == "generators":
        prefix, labels, meaning = "bus", numbers, "one for each generator bus"
    elif grouping == "column":
        prefix, labels, meaning = "area", case.bus["BUS_AREA"][kept], "from the case's area column"
        case.bus.refuse(case.bus["BUS_AREA"] % 1 != 0, "BUS_AREA is not a whole number. Correct it")
    else:
        sizes = np.bincount(place, [unit.size for unit in units])
        labels = _clusters(case, reduced.susceptance, sizes.astype(float), grouping).astype(np.float64) + 1
        prefix, meaning = "area", "by which generators oscillate together in the slowest modes"
    label_of_area, area_of = np.unique(labels, return_inverse=True)
    member = np.eye(len(label_of_area))[area_of]
    shares = reduced.shares @ member
    sharing = "Each load is shared among the areas as the DC flows carry it."
    if grouping == "column":
        own = case.bus["BUS_AREA"][:, None] == label_of_area
        shares = np.where(own.any(axis=1, keepdims=True), own, shares)
        sharing = "Each area has the load of its own buses."
        if len(no_generator := np.setdiff1d(case.bus["BUS_AREA"][live], label_of_area)):
            sharing += f" Area {numbered(no_generator)} has no generator, so the DC flows share out its load."

    notes.read.append(
        f"{counted(len(case.bus), 'bus')}, {counted((~is_load(case)).sum(), 'generator')}, "
        f"{counted(len(case.branch), 'branch')} and {load.sum() * case.base_mva:.8g} MW of load. "
        f"1 p.u. is {case.base_mva:g} MW."
    )
    notes.read.append(
        f"{counted(len(label_of_area), 'area')}, {meaning}. The lines are equivalents, from a Kron reduction "
        f"of the DC network. {sharing}"
    )
    areas = range(len(label_of_area))
    return ReducedGrid(
        names=[f"{prefix}{label:.0f}" for label in label_of_area],
        buses=[numbers[area_of == area] for area in areas],
        supplies=[
            Supply.merged([units[u] for u in np.flatnonzero(area_of[place] == area)]) for area in areas
        ],
        load=load @ shares,
        susceptance=_lines(case, member.T @ reduced.susceptance @ member, notes),
    )


def strongest_tree(susceptance: Floats) -> Flags:
    """Which pairs of areas the spanning tree of the strongest lines joins."""
    tree = minimum_spanning_tree(sparse.csr_array(-susceptance.clip(min=0))).toarray() != 0
    return np.asarray(tree | tree.T)


def _clusters(case: Case, susceptance: Floats, sizes: Floats, wanted: int) -> Indices:
    if not 1 <= wanted <= len(sizes):
        raise InputError(
            f"{case.path} has generators at {counted(len(sizes), 'bus')}, so it cannot make {wanted} areas. "
            f"Give --areas a number from 1 to {len(sizes)}."
        )
    if wanted in (1, len(sizes)):
        return np.arange(len(sizes)) % wanted
    # Slow coherency. The first mode is skipped, because in it all machines move alike.
    _, shapes = eigh(laplacian(susceptance), np.diag(sizes), subset_by_index=(1, wanted - 1))
    return cut_tree(ward(shapes), n_clusters=[wanted]).ravel().astype(np.intp)


def _lines(case: Case, susceptance: Floats, notes: Notes) -> Floats:
    np.fill_diagonal(susceptance, 0)
    total = np.abs(susceptance).sum(axis=0)
    weaker_end = np.minimum.outer(total, total)
    kept = (susceptance > _WEAKEST_LINE * weaker_end) | strongest_tree(susceptance)
    if connected_components(kept, directed=False)[0] > 1:
        raise InputError(
            f"{case.path}: only negative reactance joins some generators to the rest. Check BR_X."
        )
    dropped = np.where(kept, 0, np.abs(susceptance))
    if lines := np.count_nonzero(dropped > 1e-12 * weaker_end) // 2:
        kind = "very weak or negative" if (susceptance < -1e-12 * weaker_end).any() else "very weak"
        notes.left_out.append(
            f"{counted(lines, f'{kind} equivalent line')}: at most "
            f"{100 * (dropped.sum(axis=0) / total).max():.2g} % of any area's susceptance."
        )
    return np.where(kept, susceptance, 0.0)
