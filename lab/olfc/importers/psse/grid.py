"""A RAW file and its DYR file as a `GridCase`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from olfc.importers.grid_case import AcNetwork, Buses, FieldNames, Flags, GridCase
from olfc.importers.network import between_buses
from olfc.importers.notes import Notes, numbered
from olfc.importers.psse.branches import Branches, read_branches
from olfc.importers.psse.machines import MachineReader
from olfc.importers.psse.raw import RawFile, read_raw
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.text import counted

_FIELD_NAMES = FieldNames("IDE", "AREA", "X", "the limits of the governors in the DYR file")
_DEFAULT_FREQUENCY = 60.0


def read_psse(
    path: Path, dynamics: Path | None, frequency: float, reactance: float | None, notes: Notes
) -> GridCase:
    """`frequency` and `reactance` serve where the files do not give them."""
    raw = read_raw(path)
    records = raw["bus"]
    live = np.array([raw.is_live(row) for row in range(len(records))], dtype=bool)
    numbers = np.array([bus.whole("I") for bus in records], dtype=float)
    magnitude = np.array([bus.not_negative("VM", 1) or 1.0 for bus in records])
    voltage = magnitude * np.exp(1j * np.radians([bus.number("VA", 0) for bus in records]))
    frequency = _frequency(raw, frequency, notes)
    load = _loads(raw, live, magnitude, notes)
    demand = float(load.sum())
    notes.read.append(
        f"Version {raw.version}, with {counted(len(records), 'bus')}, "
        f"{counted(len(raw['generator']), 'machine')}, {counted(len(raw['branch']), 'line')}, "
        f"{counted(len(raw['transformer']), 'transformer')} and {demand * raw.base_mva:.8g} MW of load. "
        f"1 p.u. is {raw.base_mva:g} MW, at {frequency:g} Hz."
    )
    machines, converters = MachineReader(raw, dynamics, reactance, notes).read()
    if not machines:
        raise InputError(f"{path} has no synchronous machine in service. Check STAT, and IDE of their buses.")
    for bus, power in (*converters, *_dc_injections(raw, notes)):
        load[bus] -= power
    branches = read_branches(raw, notes)
    _note_the_rest(raw, numbers[~live], notes)
    ends = np.array(
        [(branch.start.bus, branch.end.bus) for branch in branches.series], dtype=np.intp
    ).reshape(-1, 2)
    areas = np.array([bus.whole("AREA", 1) for bus in records], dtype=float)
    return GridCase(
        path,
        f"the PSS/E case {path.name[:100]}" + (f", with {dynamics.name[:100]}" if dynamics else ""),
        _FIELD_NAMES,
        raw.base_mva,
        frequency,
        Buses(numbers, areas, live, load, lambda row, cause: records[row].error(cause)),
        demand,
        between_buses(
            ends[:, 0], ends[:, 1], 1 / np.array([branch.reactance for branch in branches.series]), len(live)
        ),
        machines,
        has_dynamics=True,
        ac_network=AcNetwork(_admittance(raw, branches), voltage),
    )


def _frequency(raw: RawFile, given: float, notes: Notes) -> float:
    if not (own := raw.header.number("BASFRQ", 0)):
        notes.assumed.append(f"The file gives no frequency, so it is {given:g} Hz. --frequency sets another.")
        return given
    if not 1 <= own <= 1000:
        raise raw.header.error(f"the frequency BASFRQ is {own:g} Hz. Correct it")
    if given not in (own, _DEFAULT_FREQUENCY):
        notes.warnings.append(
            f"--frequency has no effect: the file gives {own:g} Hz. Change BASFRQ in its header."
        )
    return own


def _loads(raw: RawFile, live: Flags, voltage: Floats, notes: Notes) -> Floats:
    """The real power that each bus draws at the file's voltage, in p.u."""
    load, stopped, varying = np.zeros(len(live)), 0, 0.0
    for record in raw["load"]:
        bus = raw.bus_of(record)
        if not (record.is_on() and live[bus]):
            stopped += 1
            continue
        by_voltage = (record.number("IP", 0) + record.number("YP", 0) * voltage[bus]) * voltage[bus]
        own_generation = record.number("DGENP", 0) if record.number("DGENM", 0) else 0.0
        load[bus] += record.number("PL", 0) + by_voltage - own_generation
        varying += by_voltage
    for record in raw["fixed shunt"]:
        if record.is_on() and live[bus := raw.bus_of(record)]:
            load[bus] += (drawn := record.number("GL", 0) * voltage[bus] ** 2)
            varying += drawn
    if stopped:
        notes.left_out.append(f"{counted(stopped, 'load')} out of service.")
    if varying:
        notes.assumed.append(
            f"Shunts and loads of constant current or admittance draw {varying:.6g} MW at the file's "
            "voltages, which counts as constant load."
        )
    return load / raw.base_mva


def _dc_injections(raw: RawFile, notes: Notes) -> list[tuple[int, float]]:
    """The power that the DC lines feed into each of their buses, in p.u."""
    flows = [
        flow for flow in (*_two_terminal(raw), *_vsc(raw)) if raw.is_live(flow[0]) and raw.is_live(flow[1])
    ]
    if flows:
        notes.assumed.append(
            f"DC lines ({len(flows)} in service) keep their scheduled flow, "
            f"{sum(abs(flow[2]) for flow in flows):g} MW in all, as load at one end and negative load "
            "at the other."
        )
    if stopped := len(raw["DC line"]) + len(raw["VSC DC line"]) - len(flows):
        notes.left_out.append(f"{counted(stopped, 'DC line')} out of service.")
    return [
        (bus, sign * mw / raw.base_mva)
        for source, sink, mw in flows
        for bus, sign in ((source, -1), (sink, 1))
    ]


def _two_terminal(raw: RawFile) -> Iterator[tuple[int, int, float]]:
    """Each line's rectifier bus, inverter bus and MW. SETVL is a power in mode 1, and amperes in mode 2."""
    for line, rectifier, inverter in raw.sections["DC line"]:
        if mode := line.code("MDC", 0, range(3)):
            megawatts = abs(line.number("SETVL")) * (line.number("VSCHD") / 1000 if mode == 2 else 1)
            yield raw.bus_of(rectifier), raw.bus_of(inverter), megawatts


def _vsc(raw: RawFile) -> Iterator[tuple[int, int, float]]:
    """The converter of TYPE 2 feeds DCSET into its bus, and the other one holds the DC voltage."""
    for line, *converters in raw.sections["VSC DC line"]:
        by_type = {converter.code("TYPE", 1, range(3)): converter for converter in converters}
        if line.is_on("MDC") and by_type.keys() == {1, 2}:
            yield raw.bus_of(by_type[1]), raw.bus_of(by_type[2]), by_type[2].number("DCSET")


def _admittance(raw: RawFile, branches: Branches) -> sparse.csr_array:
    """The bus admittance matrix. The shunts' conductance is not in it, because that counts as load."""
    entries = [(bus, bus, admittance) for bus, admittance in branches.shunts]
    for section, name in (("fixed shunt", "BL"), ("switched shunt", "BINIT")):
        for shunt in raw[section]:
            if shunt.is_on():
                entries.append(
                    (raw.bus_of(shunt), raw.bus_of(shunt), 1j * shunt.number(name, 0) / raw.base_mva)
                )
    for start, end, impedance, _ in branches.series:
        for here, there in ((start, end), (end, start)):
            entries.append((here.bus, here.bus, 1 / (impedance * abs(here.ratio) ** 2)))
            entries.append((here.bus, there.bus, -1 / (impedance * here.ratio.conjugate() * there.ratio)))
    rows, columns, values = np.array(entries, dtype=complex).reshape(-1, 3).T
    places = rows.real.astype(np.intp), columns.real.astype(np.intp)
    return sparse.csr_array((values, places), shape=(len(raw.rows), len(raw.rows)))


def _note_the_rest(raw: RawFile, isolated: Floats, notes: Notes) -> None:
    if len(isolated):
        notes.left_out.append(f"{counted(len(isolated), 'bus')} marked as isolated ({numbered(isolated)}).")
    notes.left_out.append("Reactive power, changes of the voltages, and line ratings.")
    for section, mode in (("multi-terminal DC line", "MDC"), ("FACTS device", "MODE")):
        if running := sum(bool(record.whole(mode, 1 if mode == "MODE" else 0)) for record in raw[section]):
            notes.warnings.append(f"The power of {counted(running, section)} in service is left out.")
    if raw["GNE device"]:
        notes.warnings.append("The GNE devices are left out, and so are any induction machines after them.")
    if raw["induction machine"]:
        notes.warnings.append(
            "The induction machines are left out. Add their power to the loads at their buses."
        )
