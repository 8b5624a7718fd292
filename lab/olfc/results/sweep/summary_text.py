"""A sweep's result in words: where the grid settles, where it does not, and where it diverges."""

from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from olfc.results.run_notes import NEVER_READ
from olfc.results.score_parts import whole_score_note
from olfc.results.sweep.grid import SweepRun, as_overrides
from olfc.results.sweep.statistics import RunCategory, SweepStatistics
from olfc_core.text import counted, first_few, one_line

MOST_LINES = 12
MOST_RANGES = 6
VERBS = {
    RunCategory.MISSING: "not run yet",
    RunCategory.SETTLED: "settles",
    RunCategory.UNSETTLED: "does not settle",
    RunCategory.FAILED: "fails",
    RunCategory.DIVERGED: "diverges",
}
_PAST = {
    RunCategory.SETTLED: "settled",
    RunCategory.UNSETTLED: "did not settle",
    RunCategory.DIVERGED: "diverged",
    RunCategory.FAILED: "failed",
}


def count_phrases(counts: NDArray[np.int64]) -> list[str]:
    """Phrases such as "3 settled", from the number of runs in each category."""
    return [f"{counts[category]:,} {word}" for category, word in _PAST.items() if counts[category]]


def headline(statistics: SweepStatistics) -> str:
    done, total = len(statistics.table), len(statistics.grid)
    parts = count_phrases(statistics.counts.sum(axis=(1, 2)))
    if done < total:
        return f"Only {done:,} of {total:,} runs are done{': ' * bool(done)}{', '.join(parts)}."
    if len(parts) == 1:
        subject = f"All {total:,} runs" if total > 1 else "The one run"
        return f"{subject} {_PAST[RunCategory(statistics.categories.max())]}."
    return f"Of {total:,} runs, {', '.join(parts)}."


def step_warnings(statistics: SweepStatistics) -> list[str]:
    """What must be known of the runs' steps and channels before their numbers are used."""
    table, found = statistics.table, []
    is_known = table["step_ok"].notna().to_numpy()
    is_ok = table["step_ok"].fillna(False).to_numpy(bool)
    has_note = table["reason"].str.contains("clock.step", regex=False).to_numpy()
    for runs, what in (
        (is_known & ~is_ok, "step_ok is false"),
        (is_ok & has_note, "A shorter step was taken"),
        (table["reason"].str.contains(NEVER_READ, regex=False).to_numpy(), "A channel was not read"),
    ):
        if runs.any():
            first = statistics.run(number := int(runs.argmax()))
            keys = ", ".join([*as_overrides(statistics.grid.keys, first.setting), f"seed={first.seed}"])
            found.append(
                f"{what} in {counted(runs.sum(), 'run')}. With {keys}: {table['reason'].iloc[number]}"
            )
    if earlier := (~is_known & (table["status"] != "failed").to_numpy()).sum():
        found.append(
            f"An earlier olfc made {counted(earlier, 'run')}, without judging the step. "
            "The newer columns are empty there. To fill them, sweep again with another --out."
        )
    return found


def remarks(statistics: SweepStatistics) -> list[str]:
    """How the `boundaries` and the metrics must be read."""
    manifest = statistics.sweep.manifest
    found = [note for note in map(whole_score_note, manifest.metrics) if note in manifest.notes]
    if count := statistics.too_short:
        found.append(
            f"Of the runs that did not settle, {count:,} ended in the band, but too soon to tell that the "
            "frequency stays there. Raise duration."
        )
    return found


def boundaries(statistics: SweepStatistics) -> list[tuple[str, str]]:
    """For each row of settings, its label and how the runs end along the column axis."""
    found = [
        (statistics.row_label(row), _along(statistics, row))
        for row in range(min(len(statistics.rows), MOST_LINES))
    ]
    if more := len(statistics.rows) - len(found):
        found.append(("…", f"and {more:,} more, which the figure shows"))
    return found


def introduction(statistics: SweepStatistics) -> str:
    others = ", ".join(axis.key for axis in statistics.row_axes)
    return f"Along {statistics.column_axis.key}{f', for each {others}' if others else ''}:"


def run_to_look_at(statistics: SweepStatistics) -> tuple[str, SweepRun] | None:
    """A description and an example run: the first that did not settle, or else the slowest to settle."""
    for category in (RunCategory.DIVERGED, RunCategory.FAILED, RunCategory.UNSETTLED):
        if len(places := np.argwhere((statistics.categories == category).T)):
            row, column = places[0]
            return f"The first run that {_PAST[category]}", statistics.first_run(column, row)
    if statistics.table.empty:
        return None
    times = statistics.table["settling_time"].to_numpy()
    return f"The slowest run to settle ({times.max():g} s)", statistics.run(int(times.argmax()))


def closing(statistics: SweepStatistics, files: list[str]) -> str:
    """The text that is printed at the end of a sweep."""
    name = one_line(statistics.sweep.manifest.name)
    lines = step_warnings(statistics)
    lines += [f"{name}: {headline(statistics)}" if name else headline(statistics), introduction(statistics)]
    found = boundaries(statistics)
    width = max(len(label) for label, _ in found)
    lines += [f"  {label:<{width}}{'  ' * bool(width)}{text}" for label, text in found]
    lines += remarks(statistics)
    if example := run_to_look_at(statistics):
        lines += [f"{example[0]}, as real processes with full logs:", f"  {statistics.command(example[1])}"]
    lines.append(f"Files: {', '.join(str(statistics.sweep.folder / file) for file in files)}")
    return "\n".join(lines)


def _along(statistics: SweepStatistics, row: int) -> str:
    axis, phrases = statistics.column_axis, []
    for category, group in groupby(
        range(len(statistics.columns)), key=lambda c: RunCategory(statistics.categories[c, row])
    ):
        columns = list(group)
        labels = [axis.label(statistics.columns[column]) for column in columns]
        where = f"from {labels[0]} to {labels[-1]}"
        if len(labels) == 1 or not axis.is_numeric:
            where = f"at {first_few(labels, MOST_RANGES)}"
        counts = statistics.counts[:, columns, row].sum(axis=1)
        share = f" ({counts[category]:,} of {counts.sum():,} runs)" if counts[category] < counts.sum() else ""
        phrases.append(f"{VERBS[category]} {where}{share}")
    return "; ".join(phrases[:MOST_RANGES]) + "; …" * (len(phrases) > MOST_RANGES)
