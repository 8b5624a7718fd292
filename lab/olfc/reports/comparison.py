"""Several runs side by side: their curves, their metrics, and the keys in which their scenarios differ."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from olfc.loading.differences import Differences
from olfc.loading.paths import PathLike, user_path
from olfc.reports.formats import checked_formats
from olfc.results import Result, display, summary_text
from olfc.results.comparison_tables import caveats, metric_rows, names_of, run_warnings
from olfc.results.metrics import METRICS
from olfc.results.score_parts import COMPARE_BY_FREQUENCY, dispatches_by_cost, frequency_first
from olfc_core.errors import InputError, dotted
from olfc_core.runs import SCENARIO
from olfc_core.text import counted, one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

RunSource = PathLike | Result


class Comparison:
    """Several runs side by side. Their folders are only read."""

    def __init__(self, results: Mapping[str, Result]) -> None:
        self.results = dict(results)
        """By the names that the runs have in the tables and figures."""
        for result in self.results.values():
            result.current_logs()
        self.scenario_differences = Differences([result.scenario for result in self.results.values()])
        self.warnings = list(run_warnings(self.results))
        """A sentence for each run that diverged, is incomplete or has too long a step."""
        self.notes = list(caveats(self.results))

    @cached_property
    def metrics(self) -> "DataFrame":
        """By metric and run. A metric that a run lacks is NaN, and `settled` is 1 or 0."""
        import pandas as pd  # slow to import

        rows = metric_rows(self.results)
        return pd.DataFrame(list(rows.values()), pd.Index(rows, name="metric"), list(self.results), float)

    @cached_property
    def differences(self) -> "DataFrame":
        """The values of the keys that differ, by dotted key and run. It is None where a run lacks the key."""
        import pandas as pd

        rows = self.scenario_differences.values
        keys = pd.Index(list(map(dotted, rows)), name="key")
        return pd.DataFrame(list(rows.values()), keys, list(self.results), object)

    def plot(self, *quantities: str, areas: str | Iterable[str] | None = None) -> "Figure":
        """The runs' curves, overlaid, in a panel for each area and quantity. By default omega and power."""
        from olfc.reports.figures.comparison import comparison_figure  # matplotlib is slow to import
        from olfc.reports.figures.style import drawn_now

        chosen = None if areas is None else [areas] if isinstance(areas, str) else list(areas)
        return drawn_now(
            lambda: comparison_figure(self.results, self.scenario_differences, quantities, chosen)
        )

    def report(self, out: PathLike, formats: str | Iterable[str] = ()) -> Path:
        """Write `report.html` in `out`, with the figure in `figures/` in each of `formats`."""
        from olfc.reports import pages
        from olfc.reports.figures.style import paper_style

        folder, kinds = user_path(out), checked_formats(formats)
        if (folder / SCENARIO).is_file():
            raise InputError(f"{folder} has a {SCENARIO}, so its report is its own. Choose another --out.")
        has_rows = any(result.logs.series for result in self.results.values())
        with paper_style():
            figure = pages.embed(self.plot(), "comparison", folder, kinds) if has_rows else ""
        return pages.write(
            folder,
            "comparison.html",
            title=self._title,
            tone="bad" if self.warnings else "warn" if self.notes else "good",
            warnings=self.warnings,
            notes=self._all_notes,
            names=list(self.results),
            runs=self._run_rows(),
            differences=self._difference_rows(),
            figure=figure,
            metrics=[(METRICS[key], key, values) for key, values in self._shown_metrics.items()],
        )

    @property
    def _title(self) -> str:
        return f"Comparison of {counted(len(self.results), 'run')}"

    @property
    def _all_notes(self) -> list[str]:
        same = [] if self.scenario_differences.values else ["The scenarios are the same."]
        return same + self.notes + [COMPARE_BY_FREQUENCY] * self._is_by_cost

    @property
    def _is_by_cost(self) -> bool:
        return any(dispatches_by_cost(result.scenario) for result in self.results.values())

    @property
    def _shown_metrics(self) -> dict[str, list[float | None]]:
        rows = metric_rows(self.results)
        return {key: rows[key] for key in frequency_first(rows)} if self._is_by_cost else rows

    def _run_rows(self) -> list[list[str]]:
        summaries = [result.summary for result in self.results.values()]
        verdicts = {True: "will do", False: "TOO LONG", None: "not judged"}
        extremes = [summary_text.extremes(run.summary, run.scenario) for run in self.results.values()]
        return [
            ["Outcome", *map(summary_text.outcome, summaries)],
            ["Step", *(verdicts[summary["step_ok"]] for summary in summaries)],
            *(
                [label.capitalize(), *(own.get(label, "–") for own in extremes)]
                for label in ("lowest frequency", "highest frequency")
            ),
        ]

    def _difference_rows(self) -> list[list[str]]:
        found = self.scenario_differences
        return [[dotted(key), *found.texts(key)] for key in found.values]

    def _metric_rows(self) -> list[list[str]]:
        return [
            [METRICS[key].label + f" ({unit})" * bool(unit), *map(display.cell_text, values)]
            for key, values in self._shown_metrics.items()
            for unit in [METRICS[key].unit]
        ]

    def _repr_html_(self) -> str:
        return display.shown(
            self._title,
            display.warnings_of(self.warnings),
            display.paragraphs(self._all_notes),
            display.html_table(["Key", *self.results], self._difference_rows()),
            display.html_table(["", *self.results], self._run_rows() + self._metric_rows()),
        )

    def __str__(self) -> str:
        rows = [["", *self.results], *self._difference_rows(), *self._run_rows(), *self._metric_rows()]
        rows = [list(map(one_line, row)) for row in rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([*self.warnings, *table, *self._all_notes])

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(map(repr, self.results))}>"


def compare(*runs: RunSource | Iterable[RunSource] | Mapping[str, RunSource]) -> Comparison:
    """Compare results or run folders. Give them one by one, as a list, or as a dictionary that names them."""
    given = runs[0] if len(runs) == 1 and not isinstance(runs[0], str) else runs
    if not isinstance(given, Iterable):
        given = runs
    sources: Sequence[object] = list(given.values() if isinstance(given, Mapping) else given)
    if len(sources) < 2:
        raise InputError("A comparison needs at least two runs. Give their results or their folders.")
    results = list(map(_opened, sources))
    names = list(map(str, given)) if isinstance(given, Mapping) else names_of(results)
    if len(set(names)) < len(names):
        raise InputError('Two runs have the same name, as with 1 and "1". Rename one.')
    return Comparison(dict(zip(names, results, strict=True)))


def _opened(source: object) -> Result:
    if isinstance(source, Result):
        return source
    if isinstance(source, str | os.PathLike):
        return Result(source)
    raise InputError(
        f"Only results and run folders can be compared, and a {type(source).__name__} is neither."
    )
