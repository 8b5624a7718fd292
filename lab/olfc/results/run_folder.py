"""Creating a run folder, and reopening one to resume its run."""

import hashlib
import itertools
import secrets
from pathlib import Path

from olfc.loading import store
from olfc_core.errors import InputError
from olfc_core.operating_system import command_line
from olfc_core.runs import COORDINATOR, INPUTS, LOCK, SCENARIO
from olfc_core.runs.status import RUN, RunStatus, read_status
from olfc_core.runs.step_verdict import StepVerdict
from olfc_core.runs.store import Folder, folder_name, writing
from olfc_core.scenario import Scenario

RUNS = Path("runs")


def next_folder(parent: Path, title: str) -> Path:
    """Make the first of `title`, `title-2`, … that does not exist. Two runs never get the same folder."""
    name = folder_name(title)
    with writing(parent):
        parent.mkdir(parents=True, exist_ok=True)
        for number in itertools.count(1):
            folder = parent / (name if number == 1 else f"{name}-{number}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            return folder
    raise AssertionError("the count never ends")


def is_empty(folder: Path) -> bool:
    return all(path.name == LOCK for path in folder.iterdir())


def is_used(folder: Path) -> bool:
    return folder.exists() and not (folder.is_dir() and is_empty(folder))


def refuse_if_used(folder: Path) -> None:
    if is_used(folder):
        raise InputError(
            f"{folder} exists already, and nothing is overwritten. Remove it, or choose another --out."
        )


def create(
    folder: Path,
    scenario: Scenario,
    engine: str,
    live_speed: float | None = None,
    verdict: StepVerdict | None = None,
) -> RunStatus:
    """Store the scenario and the first status. From then on the run can be resumed."""
    with writing(folder):
        refuse_if_used(folder)
        try:
            (folder / COORDINATOR).mkdir(parents=True)
        except FileExistsError:
            refuse_if_used(folder)  # another run created it first
    store(scenario, folder)
    status = RunStatus(
        secrets.token_hex(8), _digest(folder), engine, live_speed=live_speed, step_verdict=verdict
    )
    Folder(folder / COORDINATOR).replace(RUN, status.encode())
    return status


def reopen(folder: Path) -> RunStatus:
    """The status of a run. It is refused if its scenario or input files have changed since it began."""
    status = read_status(folder)
    if _digest(folder) != status.scenario_digest:
        raise InputError(
            f"{folder / SCENARIO} or a file in {folder / INPUTS} has changed since the run began, "
            f"so its halves would not fit. Undo that, or start afresh with: "
            + command_line("olfc", "run", folder / SCENARIO)
        )
    return status


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    inputs = (p for p in (folder / INPUTS).rglob("[!.]*") if "__pycache__" not in p.parts)
    for path in (folder / SCENARIO, *sorted(inputs, key=lambda p: p.parts)):  # the same order on Windows
        if path.is_file():
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
