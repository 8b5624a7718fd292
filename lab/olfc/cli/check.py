"""`olfc check`."""

import json
from dataclasses import asdict

import click

from olfc.cli import options


@click.command("check")
@options.scenario
@options.overrides
@options.as_json
def command(scenario: str, overrides: tuple[str, ...], as_json: bool) -> None:
    """Show the steady state, optimum, assumptions and modes.

    SCENARIO is a file, a run folder or the name of a shipped scenario. The default is `paper`.
    """
    from olfc.analysis import check  # imports SciPy, which `--help` does not need

    result = check(scenario, overrides)
    click.echo(json.dumps({"ok": result.ok, **asdict(result)}, indent=2) if as_json else result)
