"""The coordinator on its own: which run it takes up, and what it shows until that is over."""

import re
import shlex
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from olfc import run_folder, running
from olfc.engines.notices import Notices
from olfc.engines.rehearsal import rehearse
from olfc.engines.watcher import Watcher
from olfc.loading import located
from olfc_coordinator.briefing import brief_areas
from olfc_coordinator.process import CoordinatorJob, serve
from olfc_core.errors import InputError, RunError
from olfc_core.patience import Patience
from olfc_core.runs import AGENTS, COORDINATOR, RUN_ID
from olfc_core.runs.status import RunStatus
from olfc_core.runs.store import Folder
from olfc_core.scenario import Scenario
from olfc_core.stopping import StopRequest
from olfc_core.study import Study
from olfc_core.transport.keys import Keyring
from olfc_core.wording import listed

if TYPE_CHECKING:
    from olfc.results import Result


class LoneCoordinator:
    """An engine whose agents somebody else starts. Making one refuses whatever is wrong with the study."""

    def __init__(self, study: Study, live_speed: float | None) -> None:
        self._study = study
        with located(study.scenario):
            self._briefs = brief_areas(study, live_speed=live_speed)
            rehearse(study, self._briefs)

    def run(
        self,
        folder: Path,
        status: RunStatus,
        bind: str,
        keyring: Keyring | None,
        patience: Patience,
        stop: StopRequest,
        watcher: Watcher,
    ) -> None:
        """Go on from the last checkpoint, if there is one. `status` ends up as the outcome."""
        scenario = self._study.scenario
        mark_running(folder, status)
        notices, shown = Notices(folder, (), watcher), status.tick

        def show() -> None:
            nonlocal shown
            notices.pass_on()
            if status.tick != shown:
                shown = status.tick
                watcher.progress(status.time, scenario.duration)

        for note in self._study.notes:
            watcher.notice(note)
        watcher.notice(
            f"Writing to {folder}. Listening on {bind} for {listed(list(scenario.areas))}, "
            f"for up to {patience.wait:g} s."
        )
        name = _name_for_agents(folder)
        serve(
            CoordinatorJob(scenario, self._briefs, folder, name, status, bind, patience, keyring), stop, show
        )
        notices.pass_on()


def mark_running(folder: Path, status: RunStatus) -> None:
    with Folder(folder / COORDINATOR).locked() as store:
        status.engine = "processes"
        status.take_up(store)


def take_up(
    scenario: Scenario, live_speed: float | None, out: Path | None, runs: Path, heal: bool
) -> tuple[Path, RunStatus]:
    """A new run or, with `heal`, the one that a killed coordinator left behind."""
    if heal:
        folders = [out] if out else _earlier_runs(runs, scenario.name)
        for folder in left_running(folders, scenario, live_speed):
            if not is_in_use(folder):
                return folder, run_folder.reopen(folder)
    folder = out or run_folder.next_folder(runs, scenario.name)
    return folder, run_folder.create(folder, scenario, "processes", live_speed)


def left_running(folders: list[Path], scenario: Scenario, live_speed: float | None) -> list[Path]:
    """Those of the folders that hold this very study, and have not come to any end."""
    with tempfile.TemporaryDirectory(prefix="olfc-") as scratch:
        digest = run_folder.create(Path(scratch), scenario, "processes").scenario_digest
    found = []
    for folder in folders:
        with suppress(InputError):
            status = run_folder.read_status(folder)
            if (status.status, status.scenario_digest, status.live_speed) == ("running", digest, live_speed):
                found.append(folder)
    return found


def is_in_use(folder: Path) -> bool:
    if not (folder / COORDINATOR).is_dir():
        return False
    try:
        with Folder(folder / COORDINATOR).locked():
            return False
    except RunError:
        return True


def _earlier_runs(parent: Path, title: str) -> list[Path]:
    """The folders that `next_folder` made for this title, the latest first."""
    name = run_folder.folder_name(title)
    pattern = re.compile(rf"{re.escape(name)}(?:-([0-9]+))?")
    found = [(pattern.fullmatch(path.name), path) for path in parent.glob(f"{name}*")]
    return [path for _, path in sorted(((int(m[1] or 1), path) for m, path in found if m), reverse=True)]


def require_public_keys(keyring: Keyring | None, scenario: Scenario, keys: Path | None) -> None:
    if keyring and (missing := [name for name in scenario.areas if name not in keyring.areas.values()]):
        raise InputError(f"{keys} has no key for {listed(missing)}. Add them with `olfc keys SCENARIO`.")


def sum_up(study: Study, folder: Path, status: RunStatus, watcher: Watcher, figure: bool) -> "Result | None":
    """The result, if every agent's logs are in the folder. If not, it says how to bring them there."""
    elsewhere = [name for name in study.scenario.areas if not _has_logs(folder / AGENTS / name, status)]
    if not elsewhere:
        return running.execute(None, study, folder, status, watcher, figure)
    if status.reason:
        watcher.notice(status.reason)
    if status.tick:
        watcher.notice(
            f"The logs of {listed(elsewhere)} are with the agents. Copy each one's folder, {AGENTS}/AREA, "
            f"into {folder / AGENTS}, and then: olfc report {shlex.quote(str(folder))}"
        )
    return None


def _has_logs(folder: Path, status: RunStatus) -> bool:
    try:
        return (folder / RUN_ID).read_bytes().strip() == status.id.encode()
    except OSError:
        return False


def _name_for_agents(folder: Path) -> str:
    name = folder.absolute().name
    return name if re.fullmatch(r"\w[\w.-]{0,59}", name) else run_folder.folder_name(name)
