"""What is written when a run is over."""

from pathlib import Path

from olfc.results.logs import Logs
from olfc.results.result import Result
from olfc.results.summary import SUMMARY, encode, summarise
from olfc_core.runs.store import Folder
from olfc_core.study import Study

OVERVIEW = "overview.png"


def conclude(folder: Path, study: Study, *, figure: bool) -> Result:
    """Write `summary.json` and, if asked and there is anything to draw, `overview.png`."""
    result, logs = Result(folder, study.scenario), Logs(folder, study.scenario)
    result.summary = summarise(logs, study.notes)
    Folder(folder).replace(SUMMARY, encode(result.summary))
    return result
