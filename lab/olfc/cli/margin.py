"""`olfc margin`."""

import json
from dataclasses import asdict

import click

from olfc.cli import options


@click.command("margin")
@options.scenario
@options.overrides
@options.as_json
def command(scenario: str, overrides: tuple[str, ...], as_json: bool) -> None:
    """Find the delay margin of the closed loop.

    It is the shortest constant delay at which the linearised loop is unstable.

    SCENARIO is a file, a run folder or the name of a shipped scenario. The default is `paper`.
    """
    from olfc.analysis import margin  # imports SciPy, which `--help` does not need

    result = margin(scenario, overrides)
    click.echo(json.dumps(asdict(result), indent=2) if as_json else result)
