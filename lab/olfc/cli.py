"""The `olfc` command. Exit codes: 0 done, 2 bad input, 3 the grid diverged, 1 any other failure."""

import gc
import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from olfc import __version__
from olfc_core.errors import OlfcError

COMMANDS = {
    "run": "run",
    "check": "check",
    "sweep": "sweep",
    "margin": "margin",
    "report": "report",
    "resume": "resume",
    "replay": "replay",
    "import": "import_case",
    "compose": "compose",
    "coordinator": "coordinator",
    "agent": "agent",
    "keys": "keys",
}
"""Each command's module in `olfc.commands`."""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"olfc.commands.{COMMANDS[cmd_name]}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        # Our matrices are small, and a pool of BLAS threads in every process would only slow its start.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        gc.set_threshold(50_000)  # imports make many objects and little garbage
        try:
            return super().invoke(ctx)
        except OlfcError as error:
            click.echo(error, err=True)
            ctx.exit(error.exit_code)
        except BrokenPipeError:
            raise  # click leaves quietly
        except OSError as error:
            click.echo(f"{error.filename or 'The output'}: {error.strerror or error}.", err=True)
            ctx.exit(1)
        except UnicodeEncodeError as error:
            click.echo(f"This locale cannot spell {error.object!a}. Set PYTHONUTF8=1.", err=True)
            ctx.exit(2)
        except MemoryError:
            click.echo(
                "Out of memory. Try fewer areas, shorter delays, or a longer `record` interval.", err=True
            )
            ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """A distributed co-simulator for optimal load frequency control."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
