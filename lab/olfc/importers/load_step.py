"""The load step of an import: the areas that it falls on, its losses, and the rate limits that it meets."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from olfc.importers.areas import ReducedGrid
from olfc.importers.grid_case import AcNetwork, Flags, GridCase
from olfc.importers.notes import Notes, numbered
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.text import counted, listed

STEP_TIME = 5.0
"""When the load steps, in seconds."""
_LEAST_SHARE = 1e-6  # of a step, for which an area gets an event
_PLAUSIBLE_LOSS_FACTORS = (0.5, 2.0)


def step_in_largest_area(grid: ReducedGrid, size: float) -> Floats:
    """The change of each area's load, in p.u., if the largest load steps by `size` p.u."""
    change = np.zeros(len(grid.names))
    change[grid.load.round(9).argmax()] = size
    return change


def step_at_bus(case: GridCase, grid: ReducedGrid, share: float, number: int, notes: Notes) -> Floats:
    """The change of each area's load, in p.u., if the load at a bus steps by `share` of the total."""
    numbers, connected = case.buses.numbers, np.asarray(grid.shares.any(axis=1))
    if number not in numbers[connected].tolist():
        cause = "is cut off from the grid" if number in numbers.tolist() else "is not in the case"
        raise InputError(
            f"{case.path}: bus {number} {cause}. Give --at-bus one of {numbered(numbers[connected])}."
        )
    bus, size = numbers.tolist().index(number), share * case.demand
    factor = _loss_factor(case, case.ac_network, connected, bus, notes) if case.ac_network else 1.0
    notes.chosen.append(
        f"At {STEP_TIME:g} s the load at bus {number} steps by {100 * share:g} % of the total, which is "
        f"{size * case.base_mva:.6g} MW. The areas share it like that bus's load."
        + (f" It is multiplied by the bus's marginal loss factor, {factor:.4f}." if case.ac_network else "")
    )
    shares = np.where(np.abs(grid.shares[bus]) < _LEAST_SHARE, 0.0, grid.shares[bus])
    return np.asarray(factor * size * shares / shares.sum())


def warn_of_rate_limits(case: GridCase, grid: ReducedGrid, change: float, notes: Notes) -> None:
    """Name the units whose valves could not follow the frequency just after a step of `change` p.u."""
    rocof = -change / (2 * grid.total("inertia").sum())
    limits = {u.name: u.governor.rocof_limits for units in grid.units for u in units if u.governor}
    if slow := [name for name, (fall, rise) in limits.items() if not fall <= rocof <= rise]:
        notes.warnings.append(
            f"After the step the frequency changes by {abs(rocof) * case.frequency:.2g} Hz/s. That is too "
            f"fast for the rate limits of {counted(len(slow), 'governor')} ({listed(slow)}), which are left "
            "out. So the real frequency can deviate further than it does here. Take a smaller --load-step."
        )


def _loss_factor(case: GridCase, network: AcNetwork, connected: Flags, bus: int, notes: Notes) -> float:
    """The power that the governors add for each MW more at a bus. The generator buses hold their voltage."""
    slack, holds_voltage = np.zeros(len(connected)), np.zeros(len(connected), dtype=bool)
    has_governors = any(machine.governor for machine in case.machines)
    for machine in case.machines:
        slack[machine.bus] += machine.gain if has_governors else machine.inertia
        holds_voltage[machine.bus] = True
    buses, floating = np.flatnonzero(connected), np.flatnonzero(connected & ~holds_voltage)
    by_angle, by_magnitude = _power_derivatives(network)
    # The unknowns are all angles but the first, the floating voltages, and the governors' added power.
    jacobian = sparse.block_array(
        [
            [
                by_angle.real[buses][:, buses[1:]],
                by_magnitude.real[buses][:, floating],
                sparse.csr_array(-slack[buses, None] / slack.sum()),
            ],
            [by_angle.imag[floating][:, buses[1:]], by_magnitude.imag[floating][:, floating], None],
        ],
        format="csc",
    )
    injection = np.concatenate([np.where(buses == bus, -1.0, 0.0), np.zeros(len(floating))])
    try:
        factor = float(splu(jacobian).solve(injection)[-1])
    except RuntimeError:
        factor = np.nan
    is_flat = len(buses) > 1 and not np.ptp(np.angle(network.voltage[buses]))
    if is_flat or not _PLAUSIBLE_LOSS_FACTORS[0] < factor < _PLAUSIBLE_LOSS_FACTORS[1]:
        notes.warnings.append(
            "The case's voltages are not those of a solved power flow, so the losses that the step adds are "
            "left out. They can be a tenth of it. Solve the power flow, and save it again."
        )
        return 1.0
    return factor


def _power_derivatives(network: AcNetwork) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The derivatives of the complex injections S = V (Y V)*, by the angles and by ln |V|."""
    voltage = sparse.diags_array(network.voltage)
    current = np.asarray(network.admittance @ network.voltage)
    own = sparse.diags_array(network.voltage * current.conj())
    mutual = voltage @ (network.admittance @ voltage).conj()
    return sparse.csr_array(1j * (own - mutual)), sparse.csr_array(own + mutual)
