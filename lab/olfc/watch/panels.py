"""Which curves the page shows of each quantity, and with which title and unit."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from olfc.reports.figures.envelope import MOST_LINES
from olfc.results.frequency_unit import frequency_unit
from olfc.watch.curves import CurveReader, CurveSource
from olfc.watch.seeking import SeekableLog
from olfc_core.runs import AGENTS, COORDINATOR
from olfc_core.runs.tables import LINES, SERIES
from olfc_core.scenario import Scenario

FLOWS = "line flows"
"""The one quantity that is no column of `series.csv`."""
TITLES = {
    "power": "Change of power (p.u.)",
    "marginal_cost": "Marginal cost",
    FLOWS: "Line flows (p.u.)",
    "load": "Load (p.u.)",
    "voltage": "Voltage (p.u.)",
    "ace": "Area control error (p.u.)",
    "angle": "Angle (rad)",
    "delta": "State of the controller, δ",
    "wind_speed": "Wind speed (m/s)",
    "rotor_speed": "Rotor speed (p.u.)",
    "pitch": "Pitch (degrees)",
}
"""Any other column has its name as its title."""
READERS_KEPT = 12
"""Enough for a few pages that are open at once."""


class PanelCurve(NamedTuple):
    quantity: str
    name: str
    """It is empty for the band of all areas or lines."""
    columns: list[tuple[Path, str]]
    """Each with its log."""


class WatchPanels:
    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._folder, self._scenario, self._unit = folder, scenario, frequency_unit(scenario)
        self._reader = lru_cache(READERS_KEPT)(CurveReader)

    def titles(self, columns: set[str]) -> dict[str, str]:
        """The quantities of a run whose areas log these columns."""
        columns = columns - {"time", "omega"} | ({FLOWS} if self._scenario.lines else set())
        known = {name: title for name, title in TITLES.items() if name in columns}
        frequency = f"Frequency deviation {self._unit.symbol} ({self._unit.name})"
        return {"omega": frequency} | known | {name: name for name in sorted(columns - known.keys())}

    def curves(
        self,
        quantities: Sequence[str],
        area: str,
        span: tuple[float, float],
        open_log: Callable[[Path], SeekableLog | None],
    ) -> dict[str, Any]:
        """For each quantity its `lines` by name. If they are too many: their `band`, and those of `area`."""
        panels: dict[str, dict[str, Any]] = {quantity: {"lines": []} for quantity in quantities}
        is_complete, damaged = True, set[Path]()
        for curves in self._bands(quantities), self._lines(quantities, area):
            reader = self._reader(self._sources(curves), *span)
            is_complete &= reader.read(open_log)
            damaged |= reader.damaged
            for number, (quantity, name, _) in enumerate(curves):
                size = self._unit.size if quantity == "omega" else 1.0
                points = reader.line(number) if name else reader.band(number)
                drawn = {key: values if key == "time" else values / size for key, values in points.items()}
                if not name:
                    panels[quantity]["band"] = drawn
                elif len(points["time"]):
                    panels[quantity]["lines"].append({"name": name} | drawn)
        problem = None
        if damaged:
            problem = f"{min(damaged)} has a damaged row. Copy the file again from where it was written."
        return {"panels": panels, "complete": is_complete, "problem": problem}

    def _members(self, quantity: str) -> list[tuple[tuple[str, ...], tuple[Path, str]]]:
        """The areas or lines that have a quantity: the names of each, and its log and column."""
        if quantity == FLOWS:
            path = self._folder / COORDINATOR / LINES
            return [(line.between, (path, ">".join(line.between))) for line in self._scenario.lines]
        return [((name,), (self._folder / AGENTS / name / SERIES, quantity)) for name in self._scenario.areas]

    def _bands(self, quantities: Sequence[str]) -> list[PanelCurve]:
        members = {quantity: self._members(quantity) for quantity in quantities}
        return [
            PanelCurve(quantity, "", [place for _, place in own])
            for quantity, own in members.items()
            if len(own) > MOST_LINES
        ]

    def _lines(self, quantities: Sequence[str], area: str) -> list[PanelCurve]:
        found: list[PanelCurve] = []
        for quantity in quantities:
            members = self._members(quantity)
            if len(members) > MOST_LINES:
                members = [(names, place) for names, place in members if area in names][:MOST_LINES]
            found += [PanelCurve(quantity, " → ".join(names), [place]) for names, place in members]
        return found

    @staticmethod
    def _sources(curves: list[PanelCurve]) -> tuple[CurveSource, ...]:
        by_log: dict[Path, list[tuple[str, int]]] = {}
        for number, (_, _, places) in enumerate(curves):
            for path, column in places:
                by_log.setdefault(path, []).append((column, number))
        return tuple(CurveSource(path, tuple(columns)) for path, columns in by_log.items())
