"""Emptying a run folder for a new run. Nothing is removed unless olfc wrote all that the folder holds."""

import os
import re
import unicodedata
from collections.abc import Container
from pathlib import Path

from olfc.loading import load
from olfc.loading.paths import paths_in
from olfc.results import run_folder
from olfc_core.errors import InputError
from olfc_core.runs import AGENTS, COORDINATOR, LOCK, SCENARIO
from olfc_core.runs.status import RUN
from olfc_core.runs.store import is_locked, writing
from olfc_core.scenario import Scenario
from olfc_core.text import listed, shorten

_OF_A_PROCESS = r"log\.jsonl|checkpoint-\d+\.bin"
_WRITTEN_BY_OLFC = re.compile(
    r"scenario\.yaml|summary\.json|overview\.png|report\.html"
    rf"|coordinator/(run\.json|lines\.csv|{_OF_A_PROCESS})"
    rf"|agents/[^/]+/(series\.csv|messages\.csv|(totals|silences|unread)\.json|run-id|{_OF_A_PROCESS})"
    r"|inputs/plug-ins/\d+/.+"
    r"|inputs/(\d+/)?(__pycache__/[^/]+\.pyc|[^./][^/]*)"  # the run's digest shows that they are its own
)
_DRAFT = re.compile(r"(^|/)\.([^/]+)\.draft$")
_OWN_FOLDERS = re.compile(
    r"coordinator|figures|agents(/[^/]+)?|inputs(/\d+)?(/__pycache__)?|inputs/plug-ins(/.+)?"
)


def empty_run_folder(folder: Path, next_scenario: Scenario) -> None:
    """Remove the run in `folder`, if there is one."""
    with writing(folder):
        if not folder.is_dir() or run_folder.is_empty(folder):
            return
        paths = [Path(top, name) for top, *groups in os.walk(folder) for names in groups for name in names]
        if obstacle := _obstacle(folder, paths, next_scenario):
            raise InputError(f"{folder} is not overwritten, because {obstacle}, or choose another out.")
        for path in reversed(paths):
            path.rmdir() if path.is_dir() else path.unlink()


def _obstacle(folder: Path, paths: list[Path], next_scenario: Scenario) -> str | None:
    if not (folder / COORDINATOR / RUN).is_file():
        return "it is not the folder of a run. Remove it yourself"
    if is_locked(folder / COORDINATOR):
        return "its run is still going on. Stop that"
    try:
        run_folder.reopen(folder)
        areas = load(folder / SCENARIO).areas
    except InputError:
        return "its scenario, inputs or status have been edited since its run. Remove it yourself"
    if foreign := [
        shorten(str(path.relative_to(folder))) for path in paths if not _is_own(path, folder, areas)
    ]:
        return f"olfc did not write {listed(foreign, 3, last=' and ')}. Move that out"
    for _, path in paths_in(next_scenario):
        if Path(path).resolve().is_relative_to(folder.resolve()):
            return f"the new run reads {path}. Use a copy from outside the folder"
    return None


def _is_own(path: Path, folder: Path, areas: Container[str]) -> bool:
    top, *rest = path.relative_to(folder).parts
    if top == AGENTS and rest and unicodedata.normalize("NFC", rest[0]) not in areas:
        return False
    if path.is_symlink() or (top == "figures" and not (folder / "report.html").exists()):
        return False
    name = _DRAFT.sub(r"\1\2", path.relative_to(folder).as_posix())
    if path.is_dir():
        return bool(_OWN_FOLDERS.fullmatch(name))
    if top == "figures":
        from olfc.reports.run_page import is_figure_file  # matplotlib is slow to import

        return is_figure_file(name.removeprefix("figures/"))
    return path.name == LOCK or bool(_WRITTEN_BY_OLFC.fullmatch(name))
