"""`olfc run`."""

from pathlib import Path
from typing import NoReturn

import click

from olfc.cli import options
from olfc.results import run_folder
from olfc.runs import runner
from olfc.terminal.console import Console, finish
from olfc_core.runs.events import LogLevel
from olfc_core.study import Study
from olfc_core.timeouts import Timeouts


@click.command("run")
@options.scenario
@options.out
@click.option(
    "--engine", type=options.ENGINES, default="processes", show_default=True, help=options.ENGINE_HELP
)
@options.seed
@options.overrides
@options.live
@options.speed
@options.timeout
@options.checkpoint_every
@options.log
@options.figure
@click.option(
    "--verify",
    is_flag=True,
    help="Then repeat the run at a finer step, and give the error of the frequency and of each metric.",
)
def command(
    scenario: str,
    out: Path | None,
    engine: str,
    seed: int | None,
    overrides: tuple[str, ...],
    live: bool,
    speed: float | None,
    timeout: float,
    checkpoint_every: float,
    log: LogLevel,
    figure: bool,
    verify: bool,
) -> None:
    """Run a study, and write its logs, summary and figure.

    SCENARIO is a file, a run folder or the name of a shipped scenario. The default is `paper`.
    """
    study = runner.new_study(scenario, overrides, seed=seed)
    timeouts = Timeouts(timeout, checkpoint_every=checkpoint_every)
    start_new_run(study, out, engine, timeouts, options.live_speed(live, speed), figure, verify, log)


def start_new_run(
    study: Study,
    out: Path | None,
    engine: str,
    timeouts: Timeouts,
    live: float | None,
    figure: bool,
    verify: bool = False,
    log: LogLevel = "normal",
) -> NoReturn:
    prepared = runner.prepare(study, engine, timeouts, live, log)
    folder = out or run_folder.next_folder(run_folder.RUNS, study.scenario.name)
    status = run_folder.create(folder, study.scenario, engine, live, study.step_verdict)
    with Console() as console:
        result = runner.execute(prepared, study, folder, status, console, figure, verify)
    finish(result, status, folder)
