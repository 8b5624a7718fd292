"""A MATPOWER case as a `GridCase`. Its machines get typical dynamics."""

from pathlib import Path

import numpy as np
from scipy import sparse

from olfc.importers.grid_case import Buses, FieldNames, Flags, GridCase
from olfc.importers.machines import (
    TYPICAL_DAMPING,
    TYPICAL_GOVERNOR,
    TYPICAL_INERTIA,
    TYPICAL_MACHINE,
    TYPICAL_REACTANCE,
    Governor,
    Machine,
)
from olfc.importers.matpower.case import Case, read_case
from olfc.importers.matpower.columns import CONSTANTS
from olfc.importers.matpower.dispatchable_loads import dispatched_loads
from olfc.importers.matpower.generators import is_load, supplies_in_service
from olfc.importers.network import between_buses
from olfc.importers.notes import Notes, numbered
from olfc.importers.supply import Supply
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.text import counted

_FIELD_NAMES = FieldNames(
    "BUS_TYPE", "BUS_AREA", "BR_X", "PMIN and PMAX in mpc.gen: here they bind the slack bus too"
)


def read_matpower(path: Path, frequency: float, reactance: float | None, notes: Notes) -> GridCase:
    """`reactance` is that of each machine, in p.u. of its rating."""
    case = read_case(path)
    live = _live_buses(case, notes)
    generators, dispatchable = supplies_in_service(case, live, notes)
    if not generators:
        raise InputError(f"{path} has no generator in service that makes power. Check GEN_STATUS and PMAX.")
    load = _bus_loads(case, live, notes)
    load += dispatched_loads(case, dispatchable, list(generators.values()), float(load.sum()), notes)
    susceptance = _bus_susceptances(case, live, notes)
    _note_the_case(case, float(load.sum()), notes)
    _note_the_dynamics(frequency, reactance, notes)
    return GridCase(
        path,
        f"the MATPOWER case {path.stem[:100]}",
        _FIELD_NAMES,
        case.base_mva,
        frequency,
        Buses(case.bus["BUS_I"], case.bus.unchecked("BUS_AREA"), live, load, case.bus.error),
        float(load.sum()),
        susceptance,
        _machines(case, generators, reactance or 0.0),
        has_dynamics=False,
        cost_unit=" $/h" if len(case.gencost) else "",
    )


def _machines(case: Case, generators: dict[int, Supply], reactance: float) -> list[Machine]:
    buses = case.buses_at(case.gen, "GEN_BUS")
    powers = np.nan_to_num(case.gen.unchecked("PG"), posinf=0.0, neginf=0.0)
    return [
        Machine(
            name=f"g{row + 1}",
            bus=int(buses[row]),
            rating=supply.size,
            power=float(powers[row]) / case.base_mva,
            inertia=TYPICAL_INERTIA * supply.size,
            damping=TYPICAL_DAMPING * supply.size,
            reactance=reactance / supply.size,
            governor=Governor.typical(supply.size, supply.limits),
            supply=supply,
        )
        for row, supply in generators.items()
    ]


def _note_the_case(case: Case, load: float, notes: Notes) -> None:
    notes.read.append(
        f"{counted(len(case.bus), 'bus')}, {counted((~is_load(case)).sum(), 'generator')}, "
        f"{counted(len(case.branch), 'branch')} and {load * case.base_mva:.8g} MW of load. "
        f"1 p.u. is {case.base_mva:g} MW."
    )
    if case.changed_on:
        notes.read.append(
            f"The statements that change the data were applied (line {numbered(case.changed_on)})."
        )
    notes.left_out.append(
        "Losses, reactive power, voltage set points and limits, line ratings, ramp rates, and start-up and "
        "shut-down costs."
    )
    if case.other_fields:
        notes.left_out.append(f"Other fields: {', '.join(case.other_fields)}.")


def _note_the_dynamics(frequency: float, reactance: float | None, notes: Notes) -> None:
    notes.assumed.append(
        f"A case has no dynamic data. These are typical values on each area's PMAX, at {frequency:g} Hz: "
        f"{TYPICAL_MACHINE}, {TYPICAL_GOVERNOR}. Every voltage is 1 p.u."
    )
    if reactance:
        notes.assumed.append(
            f"Each machine stands behind a reactance of {reactance:g} p.u. on its PMAX. The lines are "
            "linear, like the DC network."
        )
    else:
        notes.left_out.append(
            "The machines' own reactance. Without it the lines are too stiff, so the oscillations between "
            "the areas are too fast: they can have twice their true frequency. For a "
            f"typical value, import with --machine-reactance {TYPICAL_REACTANCE:g}."
        )


def _live_buses(case: Case, notes: Notes) -> Flags:
    """Which buses the case does not mark as isolated."""
    live: Flags = case.bus["BUS_TYPE"] != CONSTANTS["NONE"]
    if not live.all():
        notes.left_out.append(
            f"{counted((~live).sum(), 'bus')} marked as isolated ({numbered(case.bus['BUS_I'][~live])}), "
            f"with {case.bus['PD'][~live].sum():g} MW of load."
        )
    return live


def _bus_loads(case: Case, live: Flags, notes: Notes) -> Floats:
    """The real power that each bus draws, in p.u."""
    load = case.bus["PD"] + case.bus["GS"]
    if case.bus["GS"][live].any():
        notes.assumed.append(
            f"Shunts draw {case.bus['GS'][live].sum():g} MW at 1 p.u., which counts as load."
        )
    dc = case.dcline
    source, sink = case.buses_at(dc, "F_BUS"), case.buses_at(dc, "T_BUS")
    on = (dc["BR_STATUS"] > 0) & live[source] & live[sink]
    np.add.at(load, source[on], dc["PF"][on])
    np.add.at(load, sink[on], (dc["LOSS0"] + (dc["LOSS1"] - 1) * dc["PF"])[on])
    if on.any():
        notes.assumed.append(
            f"DC lines ({on.sum()} in service) keep their scheduled flow, {np.abs(dc['PF'][on]).sum():g} MW "
            "in all, as load at one end and negative load at the other."
        )
    if not on.all():
        notes.left_out.append(f"{counted((~on).sum(), 'DC line')} out of service.")
    return np.where(live, load, 0.0) / case.base_mva


def _bus_susceptances(case: Case, live: Flags, notes: Notes) -> sparse.csr_array:
    """The susceptance between each two buses, in p.u."""
    branch = case.branch
    start, end = case.buses_at(branch, "F_BUS"), case.buses_at(branch, "T_BUS")
    on = (branch["BR_STATUS"] != 0) & live[start] & live[end]
    reactance = branch["BR_X"] * np.where(branch["TAP"] == 0, 1, branch["TAP"])
    branch.refuse(
        on & (np.abs(reactance) < 1e-12), "the reactance is zero. Give it a small one, such as 1e-4"
    )
    if not on.all():
        notes.left_out.append(f"{counted((~on).sum(), 'branch')} out of service.")
    if shifted := np.count_nonzero(branch["SHIFT"][on]):
        notes.left_out.append(
            f"The phase shift of {counted(shifted, 'branch')}. It moves flows, not the optimum."
        )
    return between_buses(start[on], end[on], 1 / reactance[on], len(live))
