"""`olfc report`."""

from pathlib import Path

import click

from olfc.commands import options
from olfc.commands.console import Console
from olfc.reporting import FORMATS, report


@click.command("report")
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option(
    "--format",
    "formats",
    type=click.Choice(FORMATS, case_sensitive=False),
    multiple=True,
    help="Also save each figure in figures/, in this format. It can be repeated.",
)
@click.option("--out", metavar="DIR", type=options.PATH, help="Write there, and leave the folder as it is.")
def command(folder: Path, formats: tuple[str, ...], out: Path | None) -> None:
    """Write a self-contained page on a run or a sweep.

    The run may have been cut short, and its agents' folders may have been gathered from several hosts.
    """
    click.echo(report(folder, formats, out=out, notice=Console().notice))
