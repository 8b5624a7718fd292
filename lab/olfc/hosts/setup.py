"""The container that runs once at each `up`, before the others: it makes the keys and the run folder.

It is the only one that runs as root, which it needs to change the owner of both. It has no network.
"""

import os
import secrets
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path

import click

from olfc.hosts import coordinator
from olfc.hosts.compose import mounts, ownership
from olfc.hosts.compose.launch import COORDINATOR, KEYS, OVERRIDE_VARIABLES, Launch, services
from olfc.loading import load
from olfc.results import run_folder
from olfc.runs import runner
from olfc.terminal.option_types import PATH, Seconds
from olfc.terminal.program import run_program
from olfc_core import runs
from olfc_core.errors import InputError
from olfc_core.runs import SCENARIO
from olfc_core.runs.events import LOG_LEVELS, LogLevel
from olfc_core.runs.status import OVER
from olfc_core.runs.store import LOCK_TIMEOUT, is_locked, writing
from olfc_core.scenario import Scenario
from olfc_core.shutdown import stop_on_signals
from olfc_core.timeouts import Timeouts
from olfc_core.transport.keys import make_keys_per_process

PROJECT = Path("/project")


@click.command()
@click.argument("source")
@click.option("--set", "overrides", multiple=True)
@click.option("--outline", required=True)
@click.option("--file", "files", multiple=True)
@click.option("--speed", envvar="OLFC_SPEED", show_envvar=True, type=click.FloatRange(1e-3, 1e6))
@click.option("--resume", envvar="OLFC_RESUME", type=PATH)
@click.option("--wait", envvar="OLFC_WAIT", show_envvar=True, type=Seconds(0.1))
@click.option("--timeout", envvar="OLFC_TIMEOUT", show_envvar=True, type=Seconds(0.1))
@click.option("--log", envvar="OLFC_LOG", show_envvar=True, type=click.Choice(LOG_LEVELS), default="normal")
def command(
    source: str,
    overrides: tuple[str, ...],
    outline: str,
    files: tuple[str, ...],
    speed: float | None,
    resume: Path | None,
    wait: float | None,
    timeout: float | None,
    log: LogLevel,
) -> None:
    def set_up() -> int:
        with stop_on_signals() as stop:
            scenario = load(source, overrides)
            if mounts.outline(scenario) != outline:
                raise InputError(
                    "The scenario has other areas or files than when the Compose file was written. "
                    "Write it again with `olfc compose`."
                )
            scenario = mounts.relocated(scenario, files)
            ownership.give_to_project_owner(run_folder.RUNS, PROJECT)
            folder = _reopen(resume, scenario) if resume else _create_or_recover(scenario, speed)
            launch = Launch(
                secrets.token_hex(8), str(folder), wait or Timeouts.wait, timeout or Timeouts.timeout, log
            )
            _distribute(launch, scenario)
        return 1 if stop else 0

    sys.exit(run_program(set_up))


def environment_overrides(environment: Mapping[str, str]) -> list[str]:
    """The overrides from the environment variables, in the form that --set takes."""
    named = [
        f"{key}={environment[name]}" for name, key in OVERRIDE_VARIABLES.items() if environment.get(name)
    ]
    try:
        return [*shlex.split(environment.get("OLFC_SET", "")), *named]
    except ValueError as error:
        raise InputError(f"OLFC_SET: {error}. Write KEY=VALUE, with spaces between, as in a shell.") from None


def _create_or_recover(written: Scenario, speed: float | None) -> Path:
    """The folder of a new run, or of the last `up`'s run if that is the same study and is unfinished."""
    study = runner.new_study(written, environment_overrides(os.environ))
    _require_same_areas(study.scenario, written, "OLFC_SET")
    coordinator.StandaloneCoordinator(study, speed)  # refuses a bad study before a folder is made
    if last := Launch.read(KEYS / COORDINATOR):
        folder = Path(last.folder)
        if coordinator.left_running([folder], study.scenario, speed):
            return folder
        _require_idle(folder)
    return coordinator.create_or_recover(study, speed, None, run_folder.RUNS, recover=False)[0]


def _reopen(given: Path, written: Scenario) -> Path:
    folder = run_folder.RUNS / given.name
    status = run_folder.reopen(folder)
    _require_same_areas(load(folder / SCENARIO), written, str(folder))
    if status.status not in ("running", *OVER):
        coordinator.mark_running(folder, status)
    return folder


def _require_same_areas(scenario: Scenario, written: Scenario, source: str) -> None:
    if list(scenario.areas) != list(written.areas):
        raise InputError(f"{source} has other areas than the Compose file. Write one with `olfc compose`.")


def _require_idle(folder: Path) -> None:
    if is_locked(folder / runs.COORDINATOR, wait=LOCK_TIMEOUT):
        raise InputError(f"{folder} is still running, with other settings. Wait for it, or stop it first.")


def _distribute(launch: Launch, scenario: Scenario) -> None:
    """Give each container its keys and the launch settings, and let all of them write in the run folder."""
    key_folders: dict[str | None, Path] = {None: KEYS / COORDINATOR}
    key_folders.update({area: KEYS / service for area, service in services(scenario.areas).items()}.items())
    make_keys_per_process(key_folders)
    with writing(Path(launch.folder)):
        ownership.share(Path(launch.folder), PROJECT)
        for key_folder in key_folders.values():
            launch.write(key_folder)
            ownership.give_to_containers(key_folder)
    click.echo(f"The results go to {launch.folder}.")


if __name__ == "__main__":
    command()
