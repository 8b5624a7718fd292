"""The curves of the overview, gathered while the logs are read."""

import numpy as np

from olfc.reports.figures.envelope import MOST_LINES, Envelope, spread, without_runaways
from olfc.reports.figures.named_curves import NamedCurves, TieFlows, UnitColumns
from olfc.reports.figures.shading import Shading
from olfc.results.dispatch_meter import Optima
from olfc.results.frequency_unit import frequency_unit
from olfc.results.logs import BLOCK_COLUMNS, Logs
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.runs.tables import LOAD, OMEGA, POWER, TICK
from olfc_core.scenario.routes import routes

LOGGED = ("omega", "power", "voltage", "marginal_cost", "wind_speed", "rotor_speed")


class Curves:
    def __init__(self, logs: Logs, *, all_ties: bool = False) -> None:
        """The tie-line flows are read if an area controls them, and with `all_ties` in any grid."""
        self.scenario, self.end = logs.scenario, logs.end
        self.areas = list(logs.series)
        self.crowded = len(self.areas) > MOST_LINES
        self.by_area: dict[str, Envelope] = {}
        """A curve for each area or, with too many areas, the three curves of their `spread`."""
        self.overall: dict[str, Envelope] = {}
        """One curve for the whole grid."""
        self.shading = Shading(self.scenario, self.end, routes(self.scenario))
        self.why_no_ties = ""
        areas = self.scenario.areas.values()
        self._bias = np.array(
            [[a.frequency_bias if a.has_telemetry or a.telemetry else np.nan] for a in areas]
        )
        self.controls_ties = not np.isnan(self._bias).all()
        self._units, self._ties = UnitColumns(logs), None
        if self.scenario.lines and not logs.missing and (all_ties or self.controls_ties):
            try:
                self._ties = TieFlows(logs)
            except InputError as error:
                self.why_no_ties = str(error)

    @property
    def named(self) -> dict[str, NamedCurves]:
        """The curves of the lines and the units, by the name of their panel's file."""
        return ({"tie_flows": self._ties.curves} if self._ties else {}) | self._units.curves

    def add(self, rows: Floats, optima: Optima | None) -> None:
        times = self.scenario.clock.times(rows[0, :, TICK])
        by_area = {name: rows[:, :, BLOCK_COLUMNS.index(name)] for name in LOGGED}
        by_area["omega"] = by_area["omega"] / frequency_unit(self.scenario).size
        overall = {"power": rows[:, :, POWER].sum(axis=0), "load": rows[:, :, LOAD].sum(axis=0)}
        if optima:
            overall["price"] = optima.price
            if self.crowded:
                by_area["excess"] = by_area["power"] - optima.power
            else:
                by_area["optimum"] = optima.power
        self._units.add(times)
        try:
            if self._ties:
                by_area["control_error"] = self._bias * rows[:, :, OMEGA] + self._ties.add(times, rows)
        except InputError as error:  # a damaged log of the lines must not cost the summary
            self._ties, self.why_no_ties = None, str(error)
            self.by_area.pop("control_error", None)
        for name, values in by_area.items():
            self._add(self.by_area, name, times, spread(values) if self.crowded else values)
        for name, values in overall.items():
            self._add(self.overall, name, times, values[None])

    def _add(self, envelopes: dict[str, Envelope], name: str, times: Floats, values: Floats) -> None:
        values = without_runaways(values)
        if np.isnan(values).all():
            return
        if name not in envelopes:
            envelopes[name] = Envelope(len(values), self.end)
        envelopes[name].add(times, values)
