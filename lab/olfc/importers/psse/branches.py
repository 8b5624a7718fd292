"""The lines and transformers of a RAW file, in p.u. of the system's base."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from olfc.importers.notes import Notes
from olfc.importers.psse.raw import RawFile
from olfc.importers.psse.records import DataRecord, as_number
from olfc_core.text import counted

_JUMPER = 1e-4  # the reactance that PSS/E takes for a line without impedance
_WINDING_OUT = {2: 1, 3: 2, 4: 0}  # the winding that each STAT of a three-winding transformer switches off
_PHASE_SHIFTERS = (3, 5)  # the values of COD at which a correction table goes by the angle


class Winding(NamedTuple):
    """One end of a branch: an ideal transformer between a bus and the branch's impedance."""

    bus: int
    ratio: complex = 1.0


class Branch(NamedTuple):
    """An impedance between two windings."""

    start: Winding
    end: Winding
    impedance: complex
    reactance: float
    """The branch's reactance in the DC network, which includes the windings' ratios."""


@dataclass
class Branches:
    """The lines and transformers that are in service."""

    series: list[Branch]
    shunts: list[tuple[int, complex]]
    """The admittances to earth, each with its bus."""


def read_branches(raw: RawFile, notes: Notes) -> Branches:
    found, stopped = Branches([], []), 0
    for line in raw["branch"] + raw["switching device"]:
        stopped += not _add_line(raw, line, found)
    tables = dict(_correction_tables(raw))
    for lines in raw.sections["transformer"]:
        stopped += not _add_transformer(raw, lines, tables, found)
    if stopped:
        notes.left_out.append(f"{counted(stopped, 'branch')} out of service.")
    if jumpers := sum(abs(branch.reactance) < 1e-12 for branch in found.series):
        notes.assumed.append(f"{counted(jumpers, 'branch')} without reactance got {_JUMPER:g} p.u.")
        found.series = [
            b._replace(impedance=b.impedance + 1j * _JUMPER, reactance=_JUMPER)
            if abs(b.reactance) < 1e-12
            else b
            for b in found.series
        ]
    if shifted := sum(cmath.phase(b.start.ratio) != cmath.phase(b.end.ratio) for b in found.series):
        notes.left_out.append(f"The phase shift of {counted(shifted, 'branch')}. It only moves steady flows.")
    return found


def _add_line(raw: RawFile, line: DataRecord, found: Branches) -> bool:
    start, end = raw.bus_of(line), raw.bus_of(line, "J")
    if not (line.is_on() and raw.is_live(start) and raw.is_live(end)):
        return False
    reactance = line.number("X", None if "R" in line.names else _JUMPER)
    found.series.append(
        Branch(Winding(start), Winding(end), complex(line.number("R", 0), reactance), reactance)
    )
    for bus, side in ((start, "I"), (end, "J")):
        susceptance = line.number("B", 0) / 2 + line.number(f"B{side}", 0)
        found.shunts.append((bus, complex(line.number(f"G{side}", 0), susceptance)))
    return True


def _add_transformer(
    raw: RawFile, lines: list[DataRecord], tables: dict[int, list[tuple[float, complex]]], found: Branches
) -> bool:
    first, impedances, *records = lines
    buses = [raw.bus_of(first, name) for name in "IJK"[: len(records)]]
    status = first.code("STAT", 1, range(5 if len(records) == 3 else 2))
    on = [n for n, bus in enumerate(buses) if status and raw.is_live(bus) and _WINDING_OUT.get(status) != n]
    if len(on) < 2:
        return False
    windings = [_winding(raw, first, record, bus) for record, bus in zip(records, buses, strict=True)]
    factors = [
        _correction(record, winding, tables) for record, winding in zip(records, windings, strict=True)
    ]
    if 0 in on:
        found.shunts.append((buses[0], _magnetising(raw, first, impedances, records[0], buses[0])))
    ratios = [abs(winding.ratio) for winding in windings]
    if len(records) == 2:
        impedance = _impedance(raw, first, impedances, "1-2") * factors[0]
        found.series.append(Branch(windings[0], windings[1], impedance, impedance.imag * math.prod(ratios)))
        return True
    pairs = np.array([_impedance(raw, first, impedances, pair) for pair in ("1-2", "2-3", "3-1")])
    corrects_pairs = first.code("ZCOD", 0, range(2))
    pairs *= factors if corrects_pairs else 1
    legs = (pairs.sum() / 2 - pairs[[1, 2, 0]]) * (1 if corrects_pairs else np.array(factors))
    # The star point is eliminated, because one leg often has no impedance at all.
    for a, b in combinations(on, 2):
        third = 3 - a - b if len(on) == 3 else None
        side = _between(legs.tolist(), a, b, third)
        reactance = _between((legs.imag * ratios).tolist(), a, b, third)
        if side is not None and reactance is not None:
            found.series.append(Branch(windings[a], windings[b], side, reactance.real))
    return True


def _between(legs: list[complex], a: int, b: int, third: int | None) -> complex | None:
    """One side of the triangle that equals a star. None if the third leg has no impedance."""
    if third is None:
        return legs[a] + legs[b]
    if abs(legs[third]) <= 1e-9 * min(abs(legs[a]), abs(legs[b])) > 0:
        return None
    return legs[a] + legs[b] + (legs[a] * legs[b] / legs[third] if legs[third] else 0)


def _winding(raw: RawFile, first: DataRecord, record: DataRecord, bus: int) -> Winding:
    """CW gives the unit of WINDV: p.u. of the bus's voltage, kV, or p.u. of the winding's own voltage."""
    unit = first.code("CW", 1, range(1, 4))
    if unit == 2 and record.text("WINDV"):
        ratio = record.positive("WINDV") / raw.bus(bus).positive("BASKV")
    else:
        ratio = record.positive("WINDV", 1.0) * (_nominal_ratio(raw, record, bus) if unit == 3 else 1)
    return Winding(bus, cmath.rect(ratio, math.radians(record.number("ANG", 0))))


def _nominal_ratio(raw: RawFile, record: DataRecord, bus: int) -> float:
    """The winding's nominal voltage over that of its bus. A NOMV of zero stands for the bus's."""
    nominal = record.not_negative("NOMV", 0)
    return nominal / raw.bus(bus).positive("BASKV") if nominal else 1.0


def _impedance(raw: RawFile, first: DataRecord, record: DataRecord, pair: str) -> complex:
    """CZ gives the unit: p.u. of the system's base, p.u. of the pair's own, or the loss in W with |Z|."""
    unit = first.code("CZ", 1, range(1, 4))
    resistance, reactance = record.number(f"R{pair}", 0), record.number(f"X{pair}")
    if unit == 1:
        return complex(resistance, reactance)
    base = record.positive(f"SBASE{pair}", raw.base_mva)
    if unit == 3:
        resistance /= 1e6 * base
        if abs(reactance) < abs(resistance):
            raise record.error(f"the load loss R{pair} is more than the impedance X{pair} allows. Check CZ")
        reactance = math.copysign(math.sqrt(reactance**2 - resistance**2), reactance)
    return complex(resistance, reactance) * raw.base_mva / base


def _magnetising(
    raw: RawFile, first: DataRecord, impedances: DataRecord, winding: DataRecord, bus: int
) -> complex:
    """CM gives the unit: p.u. of the system's base, or the no-load loss in W with the exciting current."""
    real, other = first.number("MAG1", 0), first.number("MAG2", 0)
    if first.code("CM", 1, range(1, 3)) == 1 or not (real or other):
        return complex(real, other)
    conductance, magnitude = real / 1e6, other * impedances.positive("SBASE1-2", raw.base_mva)
    admittance = complex(conductance, -math.sqrt(max(magnitude**2 - conductance**2, 0)))
    return admittance / raw.base_mva / _nominal_ratio(raw, winding, bus) ** 2


def _correction_tables(raw: RawFile) -> Iterator[tuple[int, list[tuple[float, complex]]]]:
    """Each table's points: a ratio or an angle, and a factor. From version 34 on the factor is complex."""
    size = 3 if raw.version >= 34 else 2
    for lines in raw.sections["correction table"]:
        given = [as_number(text or "0") for line in lines for text in line.fields][1:]
        values = [value for value in given if value is not None and math.isfinite(value)]
        if len(values) < len(given):
            raise lines[0].error("a value is not a number. Correct it")
        points = [(values[n], complex(*values[n + 1 : n + size])) for n in range(0, len(values), size)]
        yield lines[0].whole("I"), sorted((point for point in points if point[1]), key=lambda point: point[0])


def _correction(
    record: DataRecord, winding: Winding, tables: dict[int, list[tuple[float, complex]]]
) -> complex:
    """The factor on the impedance at a winding's present ratio or angle."""
    if not (number := record.whole("TAB", 0)):
        return 1.0
    if not tables.get(number):
        raise record.error(
            f"TAB names the correction table {number}, which the case lacks. Add it, or give 0"
        )
    at = record.number("ANG", 0) if abs(record.whole("COD", 0)) in _PHASE_SHIFTERS else abs(winding.ratio)
    places, factors = zip(*tables[number], strict=True)
    return complex(np.interp(at, places, factors))
