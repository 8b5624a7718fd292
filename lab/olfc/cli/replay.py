"""`olfc replay`."""

from pathlib import Path

import click

from olfc.cli import options
from olfc.cli.run import start_new_run
from olfc.runs import runner
from olfc.terminal.option_types import PATH
from olfc_core.timeouts import Timeouts


@click.command("replay")
@click.argument("folder", metavar="DIR", type=PATH)
@options.out
@click.option("--engine", type=options.ENGINES, default="inline", show_default=True, help=options.ENGINE_HELP)
@options.overrides
@options.figure
def command(folder: Path, out: Path | None, engine: str, overrides: tuple[str, ...], figure: bool) -> None:
    """Repeat a live run in lockstep, with identical results.

    DIR is the folder of that run. Every message arrives, or is lost, exactly as its logs say.
    """
    start_new_run(runner.new_study(runner.replayed(folder), overrides), out, engine, Timeouts(), None, figure)
