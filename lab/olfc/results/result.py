"""`Result`: the summary and the tables of a run folder."""

import os
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from olfc.loading import read_inputs
from olfc.loading.changes import changes_in_words
from olfc.loading.paths import user_path
from olfc.results import display, summary_text
from olfc.results.logs import LINK_METRICS, Logs
from olfc.results.number_log import NumberLog
from olfc.results.summary import Summary, is_final, stored, summarise
from olfc.results.temporary_folder import TemporaryFolder
from olfc_core.errors import InputError
from olfc_core.runs import COORDINATOR
from olfc_core.runs.status import read_status
from olfc_core.runs.tables import FATES, LINES
from olfc_core.scenario import Scenario
from olfc_core.text import listed

# pandas is slow to import, so the methods that return a table import it, or `frames`, when they are called.
if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame, Series


class Result:
    """The result of a complete or partial run. It never writes, and reads each table on first use."""

    def __init__(self, folder: str | os.PathLike[str], scenario: Scenario | None = None) -> None:
        """Pass the folder's `scenario` if it is already loaded, to save time."""
        self.folder = user_path(folder)
        self.logs = Logs(self.folder.absolute(), scenario)
        """The log files from which the tables are read."""
        self.scenario = self.logs.scenario
        self.status, self.reason = self.logs.run.status, self.logs.run.reason
        self._temporary = TemporaryFolder.at(self.logs.folder)  # it exists while something refers to it

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A temporary folder comes out of a pickle in a new place."""
        vars(self).update(state)
        self._temporary = state.get("_temporary")
        if self._temporary is not None and self._temporary.path != self.logs.folder:
            self.folder = self._temporary.path
            self.logs = Logs(self.folder, self.scenario)

    def current_logs(self) -> Logs:
        """The logs, unless another run has overwritten them since this result was made."""
        if read_status(self.logs.folder).id != self.logs.run.id:
            raise InputError(
                f"{self.folder} now holds another run, so this result has lost its logs. "
                "Use the new result, or give each run its own folder."
            )
        return self.logs

    @cached_property
    def summary(self) -> Summary:
        """The contents of `summary.json`. Computed from the logs if that is missing or may be outdated."""
        earlier = stored(self.current_logs())
        return earlier if earlier and is_final(earlier) else summarise(self.logs, notes_of(self.logs))

    @property
    def metrics(self) -> dict[str, float | None]:
        return dict(self.summary["metrics"])

    def table(self, column: str) -> "DataFrame":
        """One column of `series.csv`, by time and area."""
        from olfc.results import frames

        return frames.by_area(self.current_logs(), column)

    @cached_property
    def omega(self) -> "DataFrame":
        return self.table("omega")

    @cached_property
    def voltage(self) -> "DataFrame":
        return self.table("voltage")

    @cached_property
    def power(self) -> "DataFrame":
        return self.table("power")

    @cached_property
    def marginal_cost(self) -> "DataFrame":
        return self.table("marginal_cost")

    def series(self, area: str) -> "DataFrame":
        """All columns of one area's `series.csv`, by time."""
        from olfc.results import frames

        if area not in self.scenario.areas:
            areas = listed(list(self.scenario.areas), last=" and ")
            raise InputError(f"There is no area {area!r}. There are {areas}.")
        if area not in self.current_logs().series:
            raise InputError(f"{self.logs.agent(area)} has no rows. Copy the agent's folder there.")
        return frames.whole(self.logs.series[area])

    @cached_property
    def lines(self) -> "DataFrame":
        """The power flows in p.u., by time and line. In column `a>b`, a flow from a to b is positive."""
        from olfc.results import frames

        return frames.whole(NumberLog(self.current_logs().folder / COORDINATOR / LINES))

    @cached_property
    def messages(self) -> "DataFrame":
        """Every row of every `messages.csv`, with its `receiver`."""
        from olfc.results import frames

        return frames.messages(self.current_logs())

    @cached_property
    def links(self) -> "DataFrame":
        """The counts, loss, delay, age and outages of each link, by sender and receiver."""
        import pandas as pd

        ends = ["sender", "receiver"]
        table = pd.DataFrame(self.summary["links"], columns=[*ends, *FATES, *LINK_METRICS])
        return table.set_index(ends).astype(dict.fromkeys(LINK_METRICS, float))

    @property
    def optimum(self) -> "DataFrame":
        """The optimal power in p.u., by time and area. It is NaN in an area without a cost."""
        return self._optima.iloc[:, :-1]

    @property
    def price(self) -> "Series[float]":
        """The marginal cost at the optimum, by time."""
        return self._optima.iloc[:, -1]

    @cached_property
    def _optima(self) -> "DataFrame":
        from olfc.results import frames

        return frames.optimum(self.current_logs())

    def plot(self, *quantities: str) -> "Figure":
        """The overview as a matplotlib figure, or only the panels of some `quantities`, such as "omega"."""
        from olfc.reports.figures.overview import result_figure  # the one import from a layer above

        return result_figure(self.current_logs(), self.summary, quantities)

    def _repr_html_(self) -> str:
        from olfc.results.metrics import METRICS

        summary, changes = self.summary, changes_in_words(self.scenario)
        faults = [summary["step_note"] if summary["step_ok"] is False else "", summary["reason"]]
        found = ({"changed": "; ".join(changes)} if changes else {}) | summary_text.findings(
            summary, self.scenario
        )
        areas = [
            (name, area["final_power"], area["final_optimum"]) for name, area in summary["areas"].items()
        ]
        metrics = [
            (METRICS[key].label, key, value, METRICS[key].unit)
            for key, value in self.metrics.items()
            if value is not None and key in METRICS
        ]
        return display.shown(
            f"{summary['name'] or 'The run'}: {summary_text.outcome(summary)}",
            display.warnings_of(filter(None, faults + summary["gaps"])),
            display.html_table((), ((name.capitalize(), text) for name, text in found.items())),
            display.paragraphs(summary_text.remarks(summary, self.scenario)),
            display.html_table(["Area", "Final power (p.u.)", "Final optimum (p.u.)"], areas),
            display.folded("All metrics", display.html_table(["Metric", "Key", "Value", "Unit"], metrics)),
            display.paragraphs(note for note in summary["notes"] if note not in faults),
        )

    def __str__(self) -> str:
        return summary_text.closing(self.summary, self.scenario, self.folder)

    def __repr__(self) -> str:
        return f"<Result of {self.scenario.name!r}, {self.status}, in {self.folder}>"


def notes_of(logs: Logs) -> list[str]:
    """What was assumed while the study's files were read."""
    if earlier := stored(logs):
        return list(earlier["notes"])
    with suppress(InputError):
        return list(read_inputs(logs.scenario).notes)
    return []
