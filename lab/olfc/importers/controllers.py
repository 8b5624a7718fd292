"""Each area's controller, with gains and links that suit the grid."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from olfc.importers.areas import ReducedGrid
from olfc.importers.costs import fit_costs, free_areas
from olfc.importers.grid_case import Flags, GridCase
from olfc.importers.network import eigenvalue, kron_reduce, laplacian, strongest_tree
from olfc.importers.notes import Notes
from olfc_core.arrays import Floats
from olfc_core.text import listed

ControllerName = Literal["consensus", "droop", "agc"]

MESSAGE_PERIOD = 0.05  # s
_LINKS_PER_AREA = 3
_DESIGN_DELAY = 0.1  # s
_FASTEST_CONSENSUS = 200.0  # per second, which keeps the substeps few
_SETPOINT_SECONDS = 0.2  # τδ, for the typical turbine and damping
_SLOWER_THAN_PRIMARY = 8.0
_INTEGRAL_GAIN = 0.05  # per second


@dataclass(frozen=True)
class SecondaryControl:
    """What restores the frequency, if anything does."""

    blocks: list[dict[str, Any]]
    """Each area's `controller`."""
    costs: dict[int, tuple[float, float, float]]
    """q, z and c of each area that takes part in the dispatch."""
    communication: dict[str, Any]
    """The keys of the scenario's `communication`, without `links`."""
    links: list[tuple[int, int]]
    settling: float | None = None
    """The time constant with which it is expected to settle, in seconds."""


def choose_control(
    case: GridCase, grid: ReducedGrid, kind: ControllerName, change: Floats, notes: Notes
) -> SecondaryControl:
    """`change` is the step of each area's load for which the gains are chosen."""
    if kind == "consensus":
        return _consensus(case, grid, float(change.sum()), notes)
    if kind == "agc":
        return _agc(grid, change, notes)
    notes.chosen.append("Primary control alone, so the frequency does not return after a load step.")
    return SecondaryControl([{"kind": "droop"}] * len(grid.names), {}, {}, [])


def _agc(grid: ReducedGrid, change: Floats, notes: Notes) -> SecondaryControl:
    low, high = np.array([supply.limits for supply in grid.supplies]).T
    # An integral that is faster than the plant makes the frequency oscillate.
    gains = 1 / np.maximum(1 / _INTEGRAL_GAIN, 2 * grid.delays)
    blocks: list[dict[str, Any]] = [
        {"kind": "agc", "ki": float(f"{ki:.2g}")} if can_move else {"kind": "droop"}
        for ki, can_move in zip(gains, low < high, strict=True)
    ]
    notes.chosen.append(
        f"AGC in each area that can change its power, with ki = {_INTEGRAL_GAIN:g}/s, or less for slow "
        f"plants. Its control error is sent every {1000 * MESSAGE_PERIOD:g} ms."
    )
    wanted = grid.total("power") + change
    if short := [grid.names[area] for area in np.flatnonzero((wanted < low - 1e-9) | (wanted > high + 1e-9))]:
        notes.warnings.append(
            f"Under AGC each area covers its own load, and {listed(short, last=' and ')} cannot cover "
            "that after the step. So the frequency will not fully return. Form larger areas with --areas."
        )
    return SecondaryControl(blocks, {}, {"period": MESSAGE_PERIOD}, [], float(1 / gains.min()))


def _consensus(case: GridCase, grid: ReducedGrid, change: float, notes: Notes) -> SecondaryControl:
    """An area without a governor takes no part, and no link ends at it."""
    costs, members = fit_costs(case, grid, notes), np.flatnonzero(grid.governed)
    free = free_areas(grid, costs, float(grid.load.sum()) + change)[members]
    speed, gain = 2 * math.pi * case.frequency, grid.total("gain")
    # Real governors have more lag and less damping than the typical one. With a setpoint that follows the
    # power quickly they would oscillate, so τδ is kept well above the time in which primary control acts.
    primary_seconds = 2 * grid.total("inertia").sum() / gain.sum()
    setpoint_seconds = _SLOWER_THAN_PRIMARY * primary_seconds if case.has_dynamics else _SETPOINT_SECONDS
    lines = kron_reduce(sparse.csr_array(grid.susceptance), members, np.flatnonzero(~grid.governed))
    loop = _SlowLoop(
        costs.q[members],
        speed / gain[members],
        grid.delays[members],
        setpoint_seconds,
        free,
        _links(lines.susceptance),
        stiffness=float(grid.total("damping").sum() + gain[members][free].sum()) / speed,
    )
    weight = loop.best_weight()
    blocks: list[dict[str, Any]] = [{"kind": "droop"}] * len(grid.names)
    for area, seconds in zip(members, loop.time_constants(weight), strict=True):
        blocks[area] = {"time_constant": float(f"{seconds:.4g}")}
    links = [(members[a], members[b]) for a, b in np.argwhere(np.triu(loop.links))]
    if links:
        notes.chosen.append(
            f"Links along each area's {_LINKS_PER_AREA} strongest lines and a spanning tree, with a message "
            f"every {1000 * MESSAGE_PERIOD:g} ms. Their weight suits a delay of {1000 * _DESIGN_DELAY:g} ms."
            + ("" if grid.governed.all() else " An area without a governor has no cost and no link.")
        )
    return SecondaryControl(
        blocks,
        {area: (costs.q[area], costs.z[area], costs.c[area]) for area in members.tolist()},
        {"period": MESSAGE_PERIOD, "weight": float(f"{weight:.4g}")} if links else {},
        links,
        1 / loop.rate(weight),
    )


@dataclass(frozen=True)
class _SlowLoop:
    """The slow part of the closed loop under consensus, with the frequency and the turbines taken as settled.

    The marginal costs then follow  mass · m' = −(w L + u uᵀ / stiffness) m,  where L is the Laplacian of
    the links, and u is 1/q for a free area and zero for one at a limit.
    """

    q: Floats
    droop: Floats
    turbine_seconds: Floats
    setpoint_seconds: float
    free: Flags
    links: Flags
    stiffness: float

    @property
    def free_masses(self) -> Floats:
        return (self.droop * self.turbine_seconds / self.q**2)[self.free]

    def time_constants(self, weight: float) -> Floats:
        """τδ in seconds. It is less where an area slows the consensus, and more where it is stiff."""
        seconds_per_mass, usual = self.q**2 / self.droop, self.setpoint_seconds
        # An area with a flat cost that sits at a limit would outweigh all those that respond to the load.
        light = np.clip(
            seconds_per_mass * self.free_masses.sum() / len(self.q), 2 / _FASTEST_CONSENSUS, usual
        )
        stiff = seconds_per_mass * weight * self.links.sum(axis=0) / _FASTEST_CONSENSUS
        return np.asarray(np.maximum(np.where(self.free, usual, light), stiff))

    def rate(self, weight: float) -> float:
        """How fast the slowest error decays, per second."""
        mass = self.droop * (self.time_constants(weight) + self.free * self.turbine_seconds) / self.q**2
        # Neighbours' delayed values slow an area down, which is why more weight is not always faster.
        mass += weight * self.links.sum(axis=0) * (_DESIGN_DELAY + MESSAGE_PERIOD / 2)
        u = self.free / self.q
        restoring = weight * laplacian(self.links.astype(float)) + np.outer(u, u) / self.stiffness
        return max(eigenvalue(restoring, mass, 0), 1e-6)

    def best_weight(self) -> float:
        """The least weight that settles nearly as fast as any."""
        weights = np.median(self.free_masses) * 2.0 ** np.arange(-6, 9)
        rates = np.array([self.rate(weight) for weight in weights])
        return float(weights[np.argmax(rates >= 0.9 * rates.max())])


def _links(susceptance: Floats) -> Flags:
    # Single precision, so that rounding errors do not choose between equal lines.
    strongest = np.argsort(-susceptance.astype(np.float32), axis=1, kind="stable")[:, :_LINKS_PER_AREA]
    chosen = strongest_tree(susceptance)
    np.put_along_axis(chosen, strongest, True, axis=1)
    return np.asarray((chosen | chosen.T) & (susceptance > 0))
