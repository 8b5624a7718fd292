"""The report on a sweep."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from pathlib import Path
from typing import Any

from olfc.reports import pages
from olfc.reports.figures.style import paper_style
from olfc.reports.figures.sweep import overview, panels
from olfc.results.sweep import summary_text
from olfc.results.sweep.folder import read_sweep
from olfc.results.sweep.statistics import CONFIDENCE, RunCategory, SweepStatistics

MOST_ROWS = 200
LINK_PANELS = ("loss", "mean_delay", "mean_age", "max_age")


def write_sweep_page(folder: Path, formats: Sequence[str], out: Path) -> Path:
    statistics = SweepStatistics(read_sweep(folder))
    table, manifest = statistics.table, statistics.sweep.manifest
    drawn = {}
    with paper_style():
        if len(table):
            drawn["sweep"] = overview(statistics)
            for metric in statistics.metrics if formats else ():
                pages.save(panels(statistics, [metric]), metric, out, formats)
        if links := [metric for metric in LINK_PANELS if (table[metric] > 0).any()]:
            drawn["links"] = panels(statistics, links)
        figures = {name: pages.embed(figure, name, out, formats) for name, figure in drawn.items()}
    unfinished = (table["status"] != "finished").to_numpy().nonzero()[0]
    example = summary_text.run_to_look_at(statistics)
    categories = set(statistics.categories.flat)
    is_bad = RunCategory.DIVERGED in categories or not table["step_ok"].all()
    return pages.write(
        out,
        "sweep.html",
        title=manifest.name or "A sweep",
        tone="bad" if is_bad else "good" if categories == {RunCategory.SETTLED} else "warn",
        headline=summary_text.headline(statistics),
        step_warnings=summary_text.step_warnings(statistics),
        introduction=summary_text.introduction(statistics),
        boundaries=summary_text.boundaries(statistics),
        remarks=summary_text.remarks(statistics),
        figures=figures,
        confidence=100 * CONFIDENCE,
        keys=[axis.key for axis in (*statistics.row_axes, statistics.column_axis)],
        metrics=[statistics.shown(name) for name in statistics.metrics],
        settings=list(islice(_settings(statistics), MOST_ROWS)),
        all_settings=statistics.categories.size,
        example=example and (example[0], statistics.command(example[1])),
        unfinished_runs=[
            (table["reason"].iloc[n], statistics.command(statistics.run(n))) for n in unfinished[:MOST_ROWS]
        ],
        all_unfinished=len(unfinished),
        manifest=manifest,
        scenario=pages.scenario_text(folder),
    )


def _settings(statistics: SweepStatistics) -> Iterator[dict[str, Any]]:
    axes = (*statistics.row_axes, statistics.column_axis)
    estimates = [statistics.estimate(metric) for metric in statistics.metrics]
    for row, column in product(range(len(statistics.rows)), range(len(statistics.columns))):
        values = (*statistics.rows[row], statistics.columns[column])
        yield {
            "labels": [axis.label(value) for axis, value in zip(axes, values, strict=True)],
            "runs": summary_text.count_phrases(statistics.counts[:, column, row]),
            "estimates": [
                (mean[column, row], _margin_to_show(mean[column, row], margin[column, row]))
                for mean, margin in estimates
            ],
        }


def _margin_to_show(mean: float, margin: float) -> float | None:
    """The margin, or None if it is only rounding noise, as when the seed has no effect on the runs."""
    return margin if margin > 1e-9 * abs(mean) else None
