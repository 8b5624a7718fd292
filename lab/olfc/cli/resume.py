"""`olfc resume`."""

from pathlib import Path

import click

from olfc.cli import options
from olfc.runs import runner
from olfc.terminal.console import Console, finish
from olfc.terminal.option_types import PATH
from olfc_core.runs.events import LogLevel
from olfc_core.timeouts import Timeouts


@click.command("resume")
@click.argument("folder", metavar="DIR", type=PATH)
@click.option(
    "--engine",
    type=options.ENGINES,
    help=f"{options.ENGINE_HELP} By default the engine that started the run.",
)
@options.timeout
@options.checkpoint_every
@options.log
@options.figure
def command(
    folder: Path, engine: str | None, timeout: float, checkpoint_every: float, log: LogLevel, figure: bool
) -> None:
    """Continue a run that was interrupted.

    DIR is the run folder. The run continues from the last checkpoint that all processes have. Its CSV logs
    will be identical to those of an uninterrupted run.
    """
    prepared, study, status = runner.reopen(
        folder, engine, Timeouts(timeout, checkpoint_every=checkpoint_every), log
    )
    with Console() as console:
        if prepared is None:
            console.notice(f"{folder} has {status.status} already. There is nothing to resume.")
        result = runner.execute(prepared, study, folder, status, console, figure)
    finish(result, status, folder)
