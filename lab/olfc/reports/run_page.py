"""The report on one run."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from olfc.reports import pages
from olfc.reports.figures.curves import Curves
from olfc.reports.figures.links import MessageTotals, links_figure
from olfc.reports.figures.lyapunov import lyapunov_figure, lyapunov_of
from olfc.reports.figures.messages import false_data_figure, trigger_figure
from olfc.reports.figures.named_curves import OWN_COLUMNS
from olfc.reports.figures.overview import (
    PANELS,
    columns_shown,
    file_name,
    overview,
    single_panel,
    summary_and_curves,
    write_overview,
)
from olfc.reports.figures.style import WIDTH, paper_style
from olfc.reports.formats import FORMATS
from olfc.results import summary_text
from olfc.results.frequency_unit import frequency_unit
from olfc.results.logs import Logs
from olfc.results.metrics import METRICS
from olfc.results.result import notes_of
from olfc.results.summary import SUMMARY, Summary, encode, is_final, stored
from olfc_core.errors import InputError
from olfc_core.runs.store import Folder

MOST_ROWS = 200


def write_run_page(folder: Path, formats: Sequence[str], out: Path, notice: Callable[[str], None]) -> Path:
    logs = Logs(folder)
    summary, curves = summary_and_curves(logs, notes_of(logs), all_ties=True)
    earlier = stored(logs)
    if earlier:
        summary["libraries"] = earlier["libraries"]  # the versions that the run used
    for gap in summary["gaps"]:
        notice(gap)
    with paper_style():
        figures = _figures(logs, summary, curves, out, formats, notice) if curves else {}
    # A run that was killed, or whose logs were copied from several hosts, has no summary or overview yet.
    if out == folder and summary["status"] != "running" and not (earlier and is_final(earlier)):
        Folder(folder).replace(SUMMARY, encode(summary))
        if curves:
            write_overview(folder, summary, curves)
    tone, headline = _headline(summary)
    links = summary["links"]
    if len(links) > MOST_ROWS:
        links = sorted(links, key=lambda link: (-(link["loss"] or 0), -(link["max_age"] or 0)))
    return pages.write(
        out,
        "run.html",
        title=summary["name"] or "A run",
        tone=tone,
        headline=headline,
        findings=summary_text.findings(summary, logs.scenario),
        remarks=summary_text.remarks(summary, logs.scenario),
        summary=summary,
        figures=figures,
        metrics=METRICS,
        frequency=frequency_unit(logs.scenario),
        links=links,
        has_outages=bool(summary["metrics"]["outage_count"]),
        most_rows=MOST_ROWS,
        record_messages=logs.scenario.record_messages,
        scenario=pages.scenario_text(folder),
    )


def _headline(summary: Summary) -> tuple[str, str]:
    """The tone of the page (good, warn or bad), and its first sentence."""
    metrics = summary["metrics"]
    if summary["step_ok"] is False and summary["status"] == "finished":
        return "bad", "The results cannot be trusted."
    if summary["status"] == "diverged":
        return "bad", f"The grid diverged at t = {summary['time']:g} s."
    if summary["status"] != "finished":
        return "warn", f"The run is incomplete: {summary_text.outcome(summary)}."
    if summary["gaps"]:
        return "warn", "The run finished, but its logs are incomplete."
    if summary["settling_note"]:
        return "warn", "The run is too short to tell whether the frequency has settled."
    if not metrics["settled"]:
        return "warn", f"The frequency has not settled after {summary['duration']:g} s."
    if not metrics["settling_time"]:
        return "good", "The frequency never leaves its band."
    return "good", f"The frequency settles at t = {metrics['settling_time']:g} s."


def is_figure_file(name: str) -> bool:
    """Whether the report on a run may save a figure under this file name."""
    on_page = ("overview", "lines", "links", "false_data", "triggers", "storage")
    panels = (*map(file_name, PANELS), *OWN_COLUMNS, "tie_flows", r"units_\d+")
    return bool(re.fullmatch(rf"({'|'.join(on_page + panels)})\.({'|'.join(FORMATS)})", name))


def _figures(
    logs: Logs,
    summary: Summary,
    curves: Curves,
    out: Path,
    formats: Sequence[str],
    notice: Callable[[str], None],
) -> dict[str, str]:
    drawn = {"overview": overview(curves, summary_text.title(summary))}
    if "tie_flows" in curves.named and not curves.controls_ties:  # otherwise the overview has them
        drawn["lines"] = single_panel(curves, "tie_flows", WIDTH)
    if curves.why_no_ties:
        notice(f"The tie-line flows are left out: {curves.why_no_ties}")
    if totals := MessageTotals(logs):
        drawn["links"] = links_figure(totals)
        of_messages = {"false_data": false_data_figure(logs), "triggers": trigger_figure(logs)}
        drawn |= {name: figure for name, figure in of_messages.items() if figure}
    try:
        if (lyapunov := lyapunov_of(logs)) is not None:
            # The key is the name of the figure's file, which users' scripts may rely on.
            drawn["storage"] = lyapunov_figure(lyapunov, logs.end)
    except InputError as error:  # the scenario's records or controllers were not copied with the logs
        notice(f"The Lyapunov function is left out: {error}")
    for column in columns_shown(curves) if formats else ():
        pages.save(single_panel(curves, column), file_name(column), out, formats)
    return {name: pages.embed(figure, name, out, formats) for name, figure in drawn.items()}
