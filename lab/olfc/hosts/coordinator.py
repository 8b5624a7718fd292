"""The coordinator, started by hand or in a container: it creates or reopens a run, and shows its progress."""

import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import click

from olfc.engines.preflight import preflight
from olfc.engines.watcher import Notices, Watcher
from olfc.hosts.addresses import PORT, to_listen_on, with_fixed_port
from olfc.loading import located
from olfc.results import Result, run_folder
from olfc.runs import runner
from olfc.terminal.console import Console
from olfc_coordinator.area_configs import configure_areas
from olfc_coordinator.runtime.process import CoordinatorJob, serve
from olfc_core.errors import InputError
from olfc_core.operating_system import command_line
from olfc_core.runs import AGENTS, COORDINATOR, RUN_ID
from olfc_core.runs.status import EXIT_CODES, OVER, RunStatus, read_status
from olfc_core.runs.store import LOCK_TIMEOUT, Folder, folder_name, is_locked
from olfc_core.scenario import Scenario
from olfc_core.shutdown import StopRequest
from olfc_core.study import Study
from olfc_core.text import listed
from olfc_core.timeouts import Timeouts
from olfc_core.transport.keys import Keyring


class NewRun(NamedTuple):
    """The options of `olfc coordinator` that describe a new run."""

    scenario: str
    overrides: Sequence[str]
    seed: int | None
    live_speed: float | None
    out: Path | None
    runs: Path | None


def run_coordinator(
    run: NewRun | Path,
    stop: StopRequest,
    *,
    bind: str,
    keys: Path | None,
    timeouts: Timeouts,
    figure: bool = True,
    how_to_resume: str | None = None,
) -> int:
    """Coordinate a new run, or the one in a folder, to its end. Returns the exit code."""
    keyring = Keyring(keys, None) if keys else None
    address = with_fixed_port(to_listen_on(bind, keyring, PORT), "--bind")
    if isinstance(run, Path):
        folder, status = run, run_folder.reopen(run)
        study, speed = runner.stored_study(run, status), status.live_speed
    else:
        study, speed = runner.new_study(run.scenario, run.overrides, seed=run.seed), run.live_speed
    _require_public_keys(keyring, study.scenario, keys)
    coordinator = StandaloneCoordinator(study, speed)
    if isinstance(run, NewRun):
        parent = run.runs or run_folder.RUNS
        folder, status = create_or_recover(study, speed, run.out, parent, timeouts.recover)
    with Console() as console:
        if status.status not in OVER:
            coordinator.run(folder, status, address, keyring, timeouts, stop, console)
        result = _summarise(study, folder, status, console, figure)
    if status.status in OVER:
        click.echo(result or f"The run has {status.status}, at t = {status.time:g} s.")
    else:
        again = command_line("olfc", "coordinator", "--resume", folder)
        click.echo(how_to_resume or f"To continue, start the agents as before, and: {again}", err=True)
    return EXIT_CODES.get(status.status, 1)


class StandaloneCoordinator:
    """An engine whose agents are started separately. The constructor checks the study, and may refuse it."""

    def __init__(self, study: Study, live_speed: float | None) -> None:
        self._study = study
        with located(study.scenario):
            self._configs = configure_areas(study, live_speed=live_speed)
            preflight(study, self._configs)

    def run(
        self,
        folder: Path,
        status: RunStatus,
        bind: str,
        keyring: Keyring | None,
        timeouts: Timeouts,
        stop: StopRequest,
        watcher: Watcher,
    ) -> None:
        """Run from the last checkpoint, or from the start if there is none. `status` gets the outcome."""
        scenario = self._study.scenario
        runner.announce(self._study, status, watcher)
        mark_running(folder, status)
        notices, shown = Notices(folder, (), watcher), status.tick

        def show() -> None:
            nonlocal shown
            notices.forward()
            if status.tick != shown:
                shown = status.tick
                watcher.progress(status.time, scenario.duration)

        watcher.notice(
            f"Writing to {folder}. Listening on {bind} for {listed(list(scenario.areas))}, "
            f"for up to {timeouts.wait:g} s."
        )
        name = _name_for_agents(folder)
        serve(
            CoordinatorJob(scenario, self._configs, folder, name, status, bind, timeouts, keyring), stop, show
        )
        notices.forward()


def mark_running(folder: Path, status: RunStatus) -> None:
    with Folder(folder / COORDINATOR).locked() as store:
        status.engine = "processes"
        status.mark_running(store)


def create_or_recover(
    study: Study, live_speed: float | None, out: Path | None, runs: Path, recover: bool
) -> tuple[Path, RunStatus]:
    """Create a run folder or, with `recover`, reopen the run of a coordinator that was killed."""
    scenario = study.scenario
    if recover:
        folders = [out] if out else _earlier_runs(runs, scenario.name)
        for folder in left_running(folders, scenario, live_speed):
            if not is_locked(folder / COORDINATOR, wait=LOCK_TIMEOUT):
                return folder, run_folder.reopen(folder)
    folder = out or run_folder.next_folder(runs, scenario.name)
    return folder, run_folder.create(folder, scenario, "processes", live_speed, study.step_verdict)


def left_running(folders: list[Path], scenario: Scenario, live_speed: float | None) -> list[Path]:
    """The folders that hold exactly this study and whose status is still `running`."""
    with tempfile.TemporaryDirectory(prefix="olfc-") as scratch:
        digest = run_folder.create(Path(scratch), scenario, "processes").scenario_digest
    found = []
    for folder in folders:
        with suppress(InputError):
            status = read_status(folder)
            if (status.status, status.scenario_digest, status.live_speed) == ("running", digest, live_speed):
                found.append(folder)
    return found


def _earlier_runs(parent: Path, title: str) -> list[Path]:
    """The folders that `next_folder` made for this title, the latest first."""
    name = folder_name(title)
    pattern = re.compile(rf"{re.escape(name)}(?:-([0-9]+))?")
    found = [(pattern.fullmatch(path.name), path) for path in parent.glob(f"{name}*")]
    return [path for _, path in sorted(((int(m[1] or 1), path) for m, path in found if m), reverse=True)]


def _require_public_keys(keyring: Keyring | None, scenario: Scenario, keys: Path | None) -> None:
    if keyring and (missing := [name for name in scenario.areas if name not in keyring.areas.values()]):
        raise InputError(f"{keys} has no key for {listed(missing)}. Add them with `olfc keys SCENARIO`.")


def _summarise(
    study: Study, folder: Path, status: RunStatus, watcher: Watcher, figure: bool
) -> Result | None:
    """The result, if every agent's logs are in the folder. If not, tell the user how to copy them there."""
    elsewhere = [name for name in study.scenario.areas if not _has_logs(folder / AGENTS / name, status)]
    if not elsewhere:
        return runner.execute(None, study, folder, status, watcher, figure)
    if status.reason:
        watcher.notice(status.reason)
    if status.tick:
        watcher.notice(
            f"The logs of {listed(elsewhere)} are with the agents. Copy each one's folder, {AGENTS}/AREA, "
            f"into {folder / AGENTS}, and then: {command_line('olfc', 'report', folder)}"
        )
    return None


def _has_logs(folder: Path, status: RunStatus) -> bool:
    try:
        return (folder / RUN_ID).read_bytes().strip() == status.id.encode()
    except OSError:
        return False


def _name_for_agents(folder: Path) -> str:
    """The name under which the agents on other hosts make their own run folders."""
    name = folder.absolute().name
    return name if re.fullmatch(r"\w[\w.-]{0,59}", name) else folder_name(name)
