"""The report on a sweep."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from pathlib import Path
from typing import Any

from olfc.figures.style import paper_style
from olfc.reporting import pages
from olfc.results.metrics import METRICS
from olfc.results.number_log import reading
from olfc.run_folder import SCENARIO
from olfc.sweeping import verdict
from olfc.sweeping.figures import overview, panels
from olfc.sweeping.findings import CONFIDENCE, Fate, Findings
from olfc.sweeping.folder import read_sweep

MOST_ROWS = 200
LINK_METRICS = ("loss", "mean_delay", "mean_age", "max_age")


def write_page(folder: Path, formats: Sequence[str], out: Path) -> Path:
    findings = Findings(read_sweep(folder))
    table, manifest = findings.table, findings.sweep.manifest
    drawn = {}
    with paper_style():
        if len(table):
            drawn["sweep"] = overview(findings)
            for metric in findings.metrics if formats else ():
                pages.save(panels(findings, [metric]), metric, out, formats)
        if links := [metric for metric in LINK_METRICS if (table[metric] > 0).any()]:
            drawn["links"] = panels(findings, links)
        figures = {name: pages.embed(figure, name, out, formats) for name, figure in drawn.items()}
    with reading(folder / SCENARIO) as file:
        scenario = file.read().decode(errors="replace")
    troubled = (table["status"] != "finished").to_numpy().nonzero()[0]
    example = verdict.run_to_look_at(findings)
    fates = set(findings.fates.flat)
    return pages.write(
        out,
        "sweep.html",
        "olfc.sweeping",
        title=manifest.name or "A sweep",
        tone="bad" if Fate.DIVERGED in fates else "good" if fates == {Fate.SETTLED} else "warn",
        headline=verdict.headline(findings),
        introduction=verdict.introduction(findings),
        boundaries=verdict.boundaries(findings),
        figures=figures,
        confidence=100 * CONFIDENCE,
        keys=[axis.key for axis in (*findings.others, findings.across)],
        metrics=[METRICS[name] for name in findings.metrics],
        settings=list(islice(_settings(findings), MOST_ROWS)),
        all_settings=findings.fates.size,
        example=example and (example[0], findings.command(example[1])),
        troubles=[(table["reason"].iloc[n], findings.command(findings.run(n))) for n in troubled[:MOST_ROWS]],
        all_troubles=len(troubled),
        manifest=manifest,
        scenario=scenario,
    )


def _settings(findings: Findings) -> Iterator[dict[str, Any]]:
    axes = (*findings.others, findings.across)
    estimates = [findings.estimate(metric) for metric in findings.metrics]
    for row, column in product(range(len(findings.rows)), range(len(findings.columns))):
        values = (*findings.rows[row], findings.columns[column])
        yield {
            "labels": [axis.label(value) for axis, value in zip(axes, values, strict=True)],
            "runs": verdict.tally(findings.counts[:, column, row]),
            "estimates": [
                (mean[column, row], _unless_noise(mean[column, row], margin[column, row]))
                for mean, margin in estimates
            ],
        }


def _unless_noise(mean: float, margin: float) -> float | None:
    """Runs that no seed changes differ from their mean by its rounding alone."""
    return margin if margin > 1e-9 * abs(mean) else None
