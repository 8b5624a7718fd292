"""The options that `olfc coordinator` and `olfc agent` share."""

from pathlib import Path

import click

from olfc.commands.options import PATH, Seconds
from olfc_core.patience import Patience

keys = click.option(
    "--keys",
    metavar="DIR",
    type=PATH,
    help="Keys from `olfc keys`. Any address beyond this machine needs them.",
)
runs = click.option(
    "--runs", metavar="DIR", type=PATH, help="Where to make the run folder, in place of runs/."
)
wait = click.option(
    "--wait",
    type=Seconds(0.1),
    default=Patience.wait,
    show_default=True,
    help="Seconds to wait for the others to appear.",
)
heal = click.option(
    "--heal",
    is_flag=True,
    help="Wait for a lost process to come back, and go on from the last checkpoint. Give it to all.",
)


def refuse_two_places(out: Path | None, runs: Path | None) -> None:
    if out is not None and runs is not None:
        raise click.UsageError("Give --out for the run folder, or --runs for its parent, but not both.")
