"""Balances a case's own dispatch against its load, for a run that starts from it."""

from dataclasses import replace

import numpy as np

from olfc.importers.grid_case import GridCase
from olfc.importers.machines import Machine
from olfc.importers.notes import Notes
from olfc.importers.supply import Supply
from olfc_core.arrays import Floats
from olfc_core.errors import InputError

DECIMALS = 9
"""Powers and loads are rounded to this, so that they still add up exactly when they are written."""
_LOSSES = (-0.001, 0.1)  # of the load, in a solved power flow


def at_own_dispatch(case: GridCase, notes: Notes) -> GridCase:
    """A lossless model has no losses to feed, so the loads take them."""
    low, high = np.array([machine.limits for machine in case.machines]).T
    given = np.array([machine.power for machine in case.machines])
    power, load, base = given.clip(low, high), case.buses.load, case.base_mva
    drawn, excess = load.clip(min=0), power.sum() - load.sum()
    if not drawn.any():
        raise InputError(f"{case.path} has no load in service, so it has no dispatch. Add a load.")
    balance = f"The machines make {power.sum() * base:.6g} MW for {load.sum() * base:.6g} MW of load"
    is_solved = _LOSSES[0] <= excess / drawn.sum() <= _LOSSES[1]
    if (power != given).any():
        notes.assumed.append(f"PG was moved within its limits at {(power != given).sum()} of the generators.")
    if is_solved or (case.has_dynamics and power.sum() > 0):
        load = load + drawn * excess / drawn.sum()
        scaled = f"The loads were scaled by {1 + excess / drawn.sum():.5g} to match."
        if is_solved:
            notes.assumed.append(f"A run starts from the case's own dispatch. {balance}. {scaled}")
        else:
            notes.warnings.append(
                f"{balance}, which losses do not explain. {scaled} Solve the power flow, and save it again."
            )
    else:
        power = _moved(case.machines, power, -excess)
        notes.warnings.append(
            f"{balance}, so the case's dispatch (PG) is not a solved power flow. The machines share the "
            "difference in proportion to their room to a limit. To start from another dispatch, set PG."
        )
    machines = [_at_power(machine, own) for machine, own in zip(case.machines, power.tolist(), strict=True)]
    return replace(case, machines=machines, buses=replace(case.buses, load=load))


def balanced(load: Floats, power: Floats) -> Floats:
    """The loads as they are written. The largest takes what rounding leaves over."""
    rounded = load.round(DECIMALS)
    rounded[rounded.argmax()] += power.sum() - rounded.sum()
    return rounded


def _moved(machines: list[Machine], power: Floats, change: float) -> Floats:
    """If the room is too small, the limits are passed, and the importer refuses the case for its load."""
    supplies = [m.supply or Supply.around(m.power, m.limits, m.rating) for m in machines]
    bounds = np.array([supply.end if change > 0 else supply.start for supply in supplies])
    room = (np.sign(change) * (bounds - power)).clip(min=0)
    return power + change * room / room.sum() if room.any() else power


def _at_power(machine: Machine, power: float) -> Machine:
    """The limits are rounded too, so that a machine at one stays within it."""
    low, high = (round(limit, DECIMALS) for limit in machine.limits)
    governor = machine.governor and replace(machine.governor, limits=(low, high))
    return replace(machine, power=round(power, DECIMALS), governor=governor)
