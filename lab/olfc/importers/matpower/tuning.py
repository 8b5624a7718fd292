"""Typical dynamic data, which a case lacks, and a step, links and gains that suit its grid."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from olfc.importers.matpower.areas import ReducedGrid, strongest_tree
from olfc.importers.matpower.case import Flags
from olfc.importers.matpower.network import laplacian
from olfc.importers.matpower.notes import Notes
from olfc_core.arrays import Floats

TURBINE_SECONDS = 2.0
MESSAGE_PERIOD = 0.05  # s
_INERTIA_SECONDS = 5.0
_LOAD_DAMPING = 2.0  # p.u. of power per p.u. of frequency
_DROOP = 0.05  # p.u. of frequency per p.u. of power
_LINKS_PER_AREA = 3
_DESIGN_DELAY = 0.1  # s
_FASTEST_CONSENSUS = 200.0  # per second, which keeps the substeps few
_RADIANS_PER_STEP = 0.25  # of the fastest oscillation
_LONGEST_RUN = 3600.0  # s
_RECORDED_NUMBERS = 2e6


@dataclass(frozen=True)
class Tuning:
    """The scenario's keys of the same names. An array has one entry for each area."""

    inertia: Floats
    damping: Floats
    droop: Floats
    controller_time_constant: Floats
    links: Flags
    weight: float
    step: float
    """One that resolves the fastest oscillation. The importer may shorten it."""
    fastest_oscillation: float
    """In rad/s."""
    duration: float
    record: float


def tune(grid: ReducedGrid, q: Floats, free: Flags, frequency: float, notes: Notes) -> Tuning:
    """Choose all that the case does not give. The areas that are `free` are not at a limit."""
    size = np.array([supply.size for supply in grid.supplies]) / (2 * math.pi * frequency)
    inertia, damping, droop = 2 * _INERTIA_SECONDS * size, _LOAD_DAMPING * size, _DROOP / size
    notes.assumed.append(
        f"A case has no dynamic data. These are typical values on each area's PMAX, at {frequency:g} Hz: "
        f"inertia H = {_INERTIA_SECONDS:g} s, damping {_LOAD_DAMPING:g} p.u., droop {100 * _DROOP:g} % and a "
        f"turbine of {TURBINE_SECONDS:g} s. Every voltage is 1 p.u."
    )

    fastest = math.sqrt(max(_eigenvalue(laplacian(grid.susceptance), inertia, len(q) - 1), 0))
    step = min(0.01, _round_down(_RADIANS_PER_STEP / max(fastest, 1)))

    links = _links(grid.susceptance)
    consensus = _Consensus(q, droop, free, links, stiffness=float((damping + free / droop).sum()))
    weight = consensus.best_weight()
    if len(q) > 1:
        notes.chosen.append(
            f"Links along each area's {_LINKS_PER_AREA} strongest lines and a spanning tree, with a message "
            f"every {1000 * MESSAGE_PERIOD:g} ms. Their weight suits a delay of {1000 * _DESIGN_DELAY:g} ms."
        )

    oscillation_decay = 4 * _INERTIA_SECONDS / _LOAD_DAMPING
    slowest = max(1 / consensus.rate(weight), oscillation_decay)
    duration = min(30 * math.ceil(9 * slowest / 30), _LONGEST_RUN)
    notes.chosen.append(
        f"A run of {duration:g} s. After a small load step the grid settles with a time constant "
        f"of about {slowest:.0f} s"
        + (", so this run is too short for that." if 5 * slowest > duration else ".")
    )
    columns = 7 * len(q) + np.count_nonzero(grid.susceptance) / 2
    record = max(MESSAGE_PERIOD, _round_down(duration * columns / _RECORDED_NUMBERS))
    time_constant = consensus.time_constants(weight)
    return Tuning(inertia, damping, droop, time_constant, links, weight, step, fastest, duration, record)


@dataclass(frozen=True)
class _Consensus:
    """The slow part of the closed loop, with the frequency and the turbines taken as settled.

    The marginal costs then follow  mass · m' = −(w L + u uᵀ / stiffness) m,  where L is the Laplacian of
    the links, and u is 1/q for a free area and zero for one at a limit.
    """

    q: Floats
    droop: Floats
    free: Flags
    links: Flags
    stiffness: float

    @property
    def free_masses(self) -> Floats:
        return (self.droop * TURBINE_SECONDS / self.q**2)[self.free]

    def time_constants(self, weight: float) -> Floats:
        """τδ in seconds: 0.2, but less where an area slows the consensus and more where it is stiff."""
        seconds_per_mass = self.q**2 / self.droop
        # An area with a flat cost that sits at a limit would outweigh all those that respond to the load.
        light = np.clip(seconds_per_mass * self.free_masses.sum() / len(self.q), 2 / _FASTEST_CONSENSUS, 0.2)
        stiff = seconds_per_mass * weight * self.links.sum(axis=0) / _FASTEST_CONSENSUS
        return np.asarray(np.maximum(np.where(self.free, 0.2, light), stiff))

    def rate(self, weight: float) -> float:
        """How fast the slowest error decays, per second."""
        mass = self.droop * (self.time_constants(weight) + self.free * TURBINE_SECONDS) / self.q**2
        # Neighbours' delayed values slow an area down, which is why more weight is not always faster.
        mass += weight * self.links.sum(axis=0) * (_DESIGN_DELAY + MESSAGE_PERIOD / 2)
        u = self.free / self.q
        restoring = weight * laplacian(self.links.astype(float)) + np.outer(u, u) / self.stiffness
        return max(_eigenvalue(restoring, mass, 0), 1e-6)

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


def _eigenvalue(matrix: Floats, mass: Floats, rank: int) -> float:
    scaled = matrix / np.sqrt(np.outer(mass, mass))
    return float(eigh(scaled, eigvals_only=True, subset_by_index=(rank, rank))[0])


def _round_down(value: float) -> float:
    """Round down to 1, 2 or 5 times a power of ten."""
    exponent = math.floor(math.log10(value))
    return max(rounded for digit in (0.5, 1, 2, 5) if (rounded := float(f"{digit}e{exponent}")) <= value)
