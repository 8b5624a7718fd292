"""A case's DC network as a graph, and its Kron reduction to the machines."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.sparse.linalg import splu

from olfc.importers.grid_case import Flags, GridCase, Indices
from olfc.importers.notes import Notes, numbered
from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.text import counted


@dataclass(frozen=True)
class Reduction:
    """A network after Kron reduction."""

    susceptance: Floats
    """The susceptance between each two nodes that were kept, in p.u."""
    shares: Floats
    """The part of the load at each node (row) that each kept node (column) carries."""


def between_buses(start: Indices, end: Indices, susceptance: Floats, size: int) -> sparse.csr_array:
    """The symmetric matrix of some branches. Those in parallel add up."""
    one_way = sparse.csr_array((susceptance, (start, end)), shape=(size, size))
    return sparse.csr_array(one_way + one_way.T)


def reduce_to_machines(case: GridCase, generator_buses: Indices, notes: Notes) -> Reduction:
    """Keep a node for each generator bus: behind the reactances of its machines, or else the bus itself."""
    size, count = len(case.buses.numbers), len(generator_buses)
    if count > limits.CASE_GENERATOR_BUSES or count * size > limits.CASE_NUMBERS:
        raise InputError(
            f"{case.path} is too large to reduce, with generators at {count:,} of {size:,} buses. "
            f"The limits are {limits.CASE_GENERATOR_BUSES:,}, and {limits.CASE_NUMBERS:,} for the two "
            "multiplied. Import a part of the grid."
        )
    connected = np.flatnonzero(_main_island(case, generator_buses, notes))
    to_internal = np.zeros(size)
    for machine in case.machines:
        to_internal[machine.bus] += 1 / machine.reactance if machine.reactance else np.inf
    has_node = np.isfinite(to_internal[generator_buses])
    buses, nodes = generator_buses[has_node], size + np.arange(has_node.sum())
    padded = sparse.block_diag([case.susceptance, sparse.csr_array((len(nodes), len(nodes)))], format="csr")
    grid = sparse.csr_array(padded + between_buses(buses, nodes, to_internal[buses], size + len(nodes)))
    kept = generator_buses.copy()
    kept[has_node] = nodes
    try:
        reduced = kron_reduce(grid, kept, np.setdiff1d(connected, kept))
    except RuntimeError:
        raise InputError(
            f"{case.path}: negative reactances cancel the others out. Check {case.field_names.reactance}."
        ) from None
    return Reduction(reduced.susceptance, reduced.shares[:size])


def kron_reduce(grid: sparse.csr_array, kept: Indices, others: Indices) -> Reduction:
    """Eliminate the `others`. The DC flows at the nodes that are kept do not change."""
    matrix = sparse.csr_array(sparse.diags_array(grid.sum(axis=0)) - grid)
    shares = np.zeros((grid.shape[0], len(kept)))
    shares[kept] = np.eye(len(kept))
    if len(others):
        shares[others] = -splu(matrix[others][:, others].tocsc()).solve(matrix[others][:, kept].toarray())
    susceptance = -np.asarray(matrix[kept] @ shares)
    np.fill_diagonal(susceptance, 0)
    return Reduction((susceptance + susceptance.T) / 2, shares)


def laplacian(weights: Floats) -> Floats:
    """The matrix that turns the angles at the nodes into what flows out of each."""
    return np.asarray(np.diag(weights.sum(axis=0)) - weights)


def eigenvalue(matrix: Floats, mass: Floats, rank: int) -> float:
    """One λ of  matrix · x = λ · mass · x.  The lowest has the rank 0."""
    scaled = matrix / np.sqrt(np.outer(mass, mass))
    return float(eigh(scaled, eigvals_only=True, subset_by_index=(rank, rank))[0])


def strongest_tree(susceptance: Floats) -> Flags:
    """Which pairs of areas the spanning tree of the strongest lines joins."""
    tree = minimum_spanning_tree(sparse.csr_array(-susceptance.clip(min=0))).toarray() != 0
    return np.asarray(tree | tree.T)


def _main_island(case: GridCase, generator_buses: Indices, notes: Notes) -> Flags:
    _, island = connected_components(case.susceptance, directed=False)
    main: Flags = island == max(np.unique(island[generator_buses]), key=np.bincount(island).__getitem__)
    numbers = case.buses.numbers
    disconnected = ~main & ((case.buses.load != 0) | np.isin(np.arange(len(numbers)), generator_buses))
    case.buses.refuse(
        disconnected,
        f"load or generation is cut off from the rest of the grid (bus {numbered(numbers[disconnected])}). "
        "A study has one synchronous grid: put a branch in service, or give those buses "
        f"{case.field_names.bus_type} 4",
    )
    if (empty := ~main & case.buses.live).any():
        notes.left_out.append(
            f"{counted(empty.sum(), 'bus')} cut off and empty ({numbered(numbers[empty])})."
        )
    return main
