"""The `olfc` command. Exit codes: 0 done, 2 bad input, 3 the grid diverged, 1 any other failure."""

from functools import partial
from importlib import import_module  # noqa: TID251  (only for the modules of this package)
from typing import Any

import click

from olfc.terminal.program import run_program
from olfc.version import __version__

COMMANDS = {
    "run": "run",
    "check": "check",
    "sweep": "sweep",
    "search": "search",
    "margin": "margin",
    "report": "report",
    "watch": "watch",
    "resume": "resume",
    "replay": "replay",
    "import": "import_case",
    "compose": "compose",
    "coordinator": "coordinator",
    "agent": "agent",
    "keys": "keys",
}
"""Each command's module in this package. It is imported only when its command is used."""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{COMMANDS[cmd_name]}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        if code := run_program(partial(super().invoke, ctx)):
            ctx.exit(code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """A distributed co-simulator for optimal load frequency control."""
