"""What a command prints: its progress, its notices and its closing summary."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, Self

import click

from olfc.engines.watcher import Watcher
from olfc.results import Result
from olfc.runs.runner import how_to_resume
from olfc_core.operating_system import command_line
from olfc_core.runs.status import EXIT_CODES, OVER, RunStatus

if TYPE_CHECKING:
    from rich.progress import Progress


LINE_INTERVAL = 2.0
"""Seconds between progress lines, when the output is not a terminal."""


class Console(Watcher):
    """A progress bar on a terminal, and plain lines elsewhere. Both go to standard error."""

    def __init__(self, unit: str = "s") -> None:
        self._unit = unit
        self._bar: Progress | None = None
        self._last_line = -LINE_INTERVAL

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def progress(self, done: float, total: float, /) -> None:
        text = f"{done:,.6g} of {total:,.6g} {self._unit}"
        if sys.stderr.isatty():
            self._bar = self._bar or _start_bar()
            self._bar.update(
                self._bar.task_ids[0], completed=done, total=total, description=text, refresh=True
            )
        elif time.monotonic() - self._last_line >= LINE_INTERVAL:
            self._last_line = time.monotonic()
            _print(f"{done / total:4.0%}  {text}")

    def notice(self, message: str) -> None:
        if self._bar is None:
            _print(message)
        else:
            self._bar.console.print(message, markup=False, highlight=False, emoji=False)


def _print(line: str) -> None:
    click.echo(line, err=True)


def _start_bar() -> "Progress":
    # rich is slow to import, and only a terminal needs it.
    import rich.console
    from rich.progress import Progress

    # Automatic refresh would start a thread, and a process with two threads cannot safely fork.
    bar = Progress(console=rich.console.Console(stderr=True), transient=True, auto_refresh=False)
    bar.add_task("")
    bar.start()
    return bar


def finish(result: Result | None, status: RunStatus, folder: Path) -> NoReturn:
    """Print the closing summary, or what went wrong, and exit with the outcome's code."""
    if status.status in OVER:
        click.echo(result)
    if status.status == "diverged":
        _print(f"The logs up to there are in {folder}.")
        _print(f"To look for the cause: {command_line('olfc', 'check', folder)}")
    elif status.status != "finished":
        _print(how_to_resume(folder))
    sys.exit(EXIT_CODES.get(status.status, 1))
