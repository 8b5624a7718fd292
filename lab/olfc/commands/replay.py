"""`olfc replay`."""

from pathlib import Path

import click

from olfc import running
from olfc.commands import options
from olfc.commands.run import run_afresh
from olfc.studies import load_study
from olfc_core.patience import Patience


@click.command("replay")
@click.argument("folder", metavar="DIR", type=options.PATH)
@options.out
@click.option("--engine", type=options.ENGINES, default="inline", show_default=True)
@options.overrides
@options.figure
def command(folder: Path, out: Path | None, engine: str, overrides: tuple[str, ...], figure: bool) -> None:
    """Repeat a live run in lockstep, to the same bits.

    Every message arrives, or is lost, just as the logs in DIR say that it was.
    """
    run_afresh(load_study(running.replayed(folder), overrides), out, engine, Patience(), None, figure)
