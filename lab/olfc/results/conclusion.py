"""What is written when a run is over: the summary and the overview."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from olfc.results import wording
from olfc.results.logs import Logs
from olfc.results.result import Result
from olfc.results.summary import SUMMARY, Summary, encode, summarise
from olfc_core.runs.store import Folder
from olfc_core.study import Study

if TYPE_CHECKING:
    from olfc.figures.curves import Curves

OVERVIEW = "overview.png"


def conclude(folder: Path, study: Study, *, figure: bool) -> Result:
    """Write `summary.json` and, if asked and there is anything to draw, `overview.png`."""
    result = Result(folder, study.scenario)
    logs, store = result.logs, Folder(folder)
    result.summary, curves = survey(logs, study.notes) if figure else (summarise(logs, study.notes), None)
    store.replace(SUMMARY, encode(result.summary))
    if curves:
        write_overview(folder, result.summary, curves)
    else:
        store.remove(OVERVIEW)  # one from before the run was resumed
    return result


def write_overview(folder: Path, summary: Summary, curves: "Curves") -> None:
    from olfc.figures.overview import overview
    from olfc.figures.style import paper_style, render

    with paper_style():
        Folder(folder).replace(OVERVIEW, render(overview(curves, wording.title(summary)), "png"))


def survey(logs: Logs, notes: Sequence[str]) -> tuple[Summary, "Curves | None"]:
    """The summary, and the curves if there are any, from one pass over the logs."""
    from olfc.figures.curves import Curves

    curves = Curves(logs)
    summary = summarise(logs, notes, curves.add)
    return summary, curves if curves.by_area else None
