"""The `olfc` command. Exit codes: 0 done, 2 bad input, 3 the grid diverged, 1 any other failure."""

from functools import partial
from importlib import import_module  # noqa: TID251  (only for the modules of this package)
from typing import Any, NamedTuple

import click

from olfc.version import __version__


class _ListedCommand(NamedTuple):
    module: str
    """The command's module in this package. It is imported only when its command is used."""
    summary: str
    """The first line of the command's help, so that `olfc --help` imports no command."""


COMMANDS = {
    "run": _ListedCommand("run", "Run a study, and write its logs, summary and figure."),
    "check": _ListedCommand("check", "Show the steady state, optimum, assumptions and modes."),
    "sweep": _ListedCommand("sweep", "Run a study many times, with different values and seeds."),
    "search": _ListedCommand("search", "Find the best values, the worst case, or a limit."),
    "margin": _ListedCommand("margin", "Find the delay margin of the closed loop."),
    "report": _ListedCommand("report", "Write one HTML page on a run, a sweep or a search."),
    "watch": _ListedCommand("watch", "Follow a run in a browser, or move through a finished one."),
    "resume": _ListedCommand("resume", "Continue a run that was interrupted."),
    "replay": _ListedCommand("replay", "Repeat a live run in lockstep, with identical results."),
    "import": _ListedCommand("import_case", "Turn a MATPOWER or PSS/E case into a scenario."),
    "compose": _ListedCommand("compose", "Print a Docker Compose file with a container for each area."),
    "coordinator": _ListedCommand("coordinator", "Coordinate a run whose agents you start yourself."),
    "agent": _ListedCommand("agent", "Simulate one area of a run, on any host."),
    "keys": _ListedCommand("keys", "Make the encryption keys for a run on several hosts."),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        entry = COMMANDS.get(cmd_name)
        return import_module(f"{__name__}.{entry.module}").command if entry else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = formatter.width - 6 - max(map(len, COMMANDS))  # as in click's own list
        with formatter.section("Commands"):
            formatter.write_dl(
                [
                    (name, click.Command(name, help=entry.summary).get_short_help_str(width))
                    for name, entry in COMMANDS.items()
                ]
            )

    def invoke(self, ctx: click.Context) -> Any:
        from olfc.terminal.program import run_program  # `olfc --help` does not need it

        if code := run_program(partial(super().invoke, ctx)):
            ctx.exit(code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """A distributed co-simulator for optimal load frequency control."""
