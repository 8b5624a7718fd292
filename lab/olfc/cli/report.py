"""`olfc report`."""

from pathlib import Path

import click

from olfc.reports import FORMATS, report
from olfc.terminal.console import Console
from olfc.terminal.option_types import PATH


@click.command("report")
@click.argument("folders", metavar="DIR...", type=PATH, nargs=-1, required=True)
@click.option(
    "--format",
    "formats",
    type=click.Choice(FORMATS, case_sensitive=False),
    multiple=True,
    help="Also save each figure in figures/, in this format. It can be repeated.",
)
@click.option(
    "--out",
    metavar="DIR",
    type=PATH,
    help="Write the report here, and do not change the folder that it is about. A comparison needs it.",
)
def command(folders: tuple[Path, ...], formats: tuple[str, ...], out: Path | None) -> None:
    """Write one HTML page on a run, a sweep or a search.

    DIR is its folder, which may be incomplete. The folders of a run's agents may have been
    copied from several hosts. With several runs, the report compares them.
    """
    click.echo(report(folders if folders[1:] else folders[0], formats, out=out, notice=Console().notice))
