"""The curves that belong to lines and units, and not to areas. Each panel of them has its own legend."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from olfc.reports.figures.envelope import MOST_LINES, Envelope, spread, without_runaways
from olfc.reports.figures.style import AXIS_LABELS, label
from olfc.results.logs import BLOCK_COLUMNS, Logs
from olfc.results.number_log import NumberLog
from olfc_coordinator.grid.lines import line_terms
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.kernel import as_python
from olfc_core.runs import COORDINATOR
from olfc_core.runs.tables import LINES

MOST_UNIT_PANELS = 6
"""Of the areas with several units, only this many get a panel."""
OWN_COLUMNS = {
    "unit_rotor_speed": (r".+\.rotor_speed", "Rotor speed of the units", AXIS_LABELS["rotor_speed"]),
    "charge": (r"(.+\.)?charge", "Battery charge", "Charge (share of capacity)"),
}
"""By the name of a panel's file: the columns that it shows, its title and its quantity."""


@dataclass
class NamedCurves:
    title: str
    quantity: str
    names: list[str]
    noun: str
    """What the curves belong to, in the plural."""
    end: float
    envelope: Envelope = field(init=False)
    """A curve for each name or, with too many names, the three curves of their `spread`."""

    def __post_init__(self) -> None:
        self.envelope = Envelope(3 if self.crowded else len(self.names), self.end)

    @property
    def crowded(self) -> bool:
        return len(self.names) > MOST_LINES

    def add(self, times: Floats, values: Floats) -> None:
        values = without_runaways(values)
        self.envelope.add(times, spread(values) if self.crowded else values)


class ColumnReader:
    """Reads some columns of a log, in step with the blocks of the series."""

    def __init__(self, log: NumberLog, columns: Sequence[str]) -> None:
        place = {name: number for number, name in enumerate(log.columns)}
        self._places = [place[name] for name in columns]
        self._rest = np.empty((0, len(columns)))
        self._chunks = log.chunks(max(20, min(2000, 20_000 // len(log.columns))))

    def take(self, rows: int) -> Floats:
        """The next rows, by column and row. They are NaN beyond the end of the log."""
        parts = [self._rest]
        while sum(map(len, parts)) < rows:
            chunk = next(self._chunks, None)
            parts.append(
                np.full((rows, len(self._places)), np.nan) if chunk is None else chunk[:, self._places]
            )
        taken, self._rest = np.split(np.concatenate(parts), [rows])
        return taken.T


class TieFlows:
    """Each line's flow less its starting flow. It needs the logs of all areas."""

    def __init__(self, logs: Logs) -> None:
        self._scenario = scenario = logs.scenario
        columns = ["{}>{}".format(*line.between) for line in scenario.lines]
        log = NumberLog(logs.folder / COORDINATOR / LINES, columns)
        if log.end is None:
            raise InputError(f"{log.path} has no rows. Copy it from where it was written.")
        self._reader = ColumnReader(log, columns)
        number = {name: index for index, name in enumerate(scenario.areas)}
        self._ends = np.array([[number[name] for name in line.between] for line in scenario.lines])
        self._starting_flows: Floats | None = None
        names = [" → ".join(label(name, 10) for name in line.between) for line in scenario.lines]
        self.curves = NamedCurves(
            "Change of the tie-line flows", AXIS_LABELS["tie_flow_change"], names, "lines", logs.end
        )

    def add(self, times: Floats, rows: Floats) -> Floats:
        """Read the flows for a block of the series. Gives each area's change of outflow, by area and row."""
        deviations = self.deviations(rows)
        self.curves.add(times, deviations)
        exports = np.zeros(rows.shape[:2])
        np.add.at(exports, self._ends[:, 0], deviations)
        np.subtract.at(exports, self._ends[:, 1], deviations)
        return exports

    def deviations(self, rows: Floats) -> Floats:
        """Read the changes of flow for the next block of the series, by line and row."""
        if self._starting_flows is None:
            self._starting_flows = self._flows_at(rows[:, 0])
        return self._reader.take(rows.shape[1]) - self._starting_flows[:, None]

    def _flows_at(self, row: Floats) -> Floats:
        """The log has no starting flow for a line that trips at time 0, so it follows from the angles."""
        angle, voltage = (row[:, BLOCK_COLUMNS.index(name)] for name in ("angle", "voltage"))
        scenario, terms = self._scenario, as_python(line_terms)
        return np.array(
            [
                terms(
                    line.susceptance, scenario.has_linear_lines, angle[a] - angle[b], voltage[a], voltage[b]
                )[0]
                for line, (a, b) in zip(scenario.lines, self._ends, strict=True)
            ]
        )


class UnitColumns:
    """The units' powers in areas that have several, and the `OWN_COLUMNS` of all units."""

    def __init__(self, logs: Logs) -> None:
        self.curves: dict[str, NamedCurves] = {}
        """By the name of the panel's file."""
        self._sources: dict[str, tuple[list[ColumnReader], Floats | float]] = {}
        """For each panel, its columns and what is subtracted from them."""
        for number, (area, log) in enumerate(logs.series.items(), 1):
            powers = [name for name in log.columns if name.endswith(".power")]
            if powers[1:] and len(self.curves) < MOST_UNIT_PANELS:
                units, panel = [name.removesuffix(".power") for name in powers], f"units_{number}"
                self.curves[panel] = NamedCurves(
                    f"Units of {label(area)}", AXIS_LABELS["power_change"], units, "units", logs.end
                )
                self._sources[panel] = [ColumnReader(log, powers)], ColumnReader(log, powers).take(1)
        for panel, (pattern, title, quantity) in OWN_COLUMNS.items():
            readers, names = [], []
            for area, log in logs.series.items():
                if columns := [name for name in log.columns if re.fullmatch(pattern, name)]:
                    readers.append(ColumnReader(log, columns))
                    names += [": ".join([area, *name.split(".")[:-1]]) for name in columns]
            if names:
                self.curves[panel] = NamedCurves(title, quantity, names, "units", logs.end)
                self._sources[panel] = readers, 0.0

    def add(self, times: Floats) -> None:
        for panel, (readers, start) in self._sources.items():
            self.curves[panel].add(times, np.vstack([reader.take(len(times)) for reader in readers]) - start)
