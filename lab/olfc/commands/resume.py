"""`olfc resume`."""

from pathlib import Path

import click

from olfc import running
from olfc.commands import options
from olfc.commands.console import Console, finish
from olfc_core.patience import Patience


@click.command("resume")
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option("--engine", type=options.ENGINES, help="By default the one with which the run began.")
@options.timeout
@options.checkpoint_every
@options.figure
def command(folder: Path, engine: str | None, timeout: float, checkpoint_every: float, figure: bool) -> None:
    """Go on with a run that was cut short.

    It continues from the last checkpoint that all processes have, and ends with the very logs of a run
    that was never disturbed.
    """
    prepared, study, status = running.reopen(
        folder, engine, Patience(timeout, checkpoint_every=checkpoint_every)
    )
    with Console() as console:
        if prepared is None:
            console.notice(f"{folder} has {status.status} already. There is nothing to resume.")
        result = running.execute(prepared, study, folder, status, console, figure)
    finish(result, status, folder)
