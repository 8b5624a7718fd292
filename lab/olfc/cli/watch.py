"""`olfc watch`."""

import asyncio
import os
from contextlib import AsyncExitStack
from pathlib import Path

import click

from olfc.results.run_folder import RUNS
from olfc.terminal.option_types import PATH
from olfc_core.errors import InputError
from olfc_core.shutdown import StopRequest, stop_on_signals
from olfc_core.timeouts import POLL_INTERVAL

PORT = 8765


@click.command("watch")
@click.argument("folder", metavar="[DIR]", type=PATH, default=str(RUNS))
@click.option(
    "--port",
    metavar="N",
    type=click.IntRange(0, 65535),
    help=f"The port of the page. By default {PORT}, or any free port if that one is in use.",
)
@click.option(
    "--container",
    is_flag=True,
    help="Listen on every interface. Use it only in a container whose port is published on 127.0.0.1.",
)
def command(folder: Path, port: int | None, container: bool) -> None:
    """Follow a run in a browser, or move through a finished one.

    DIR is a run folder, or a folder of runs, of which the page follows the newest. The default is runs/. It
    need not exist yet, and it is only read. Ctrl-C stops the server, and not the run.
    """
    if os.path.isfile(folder):  # noqa: PTH113  (never raises)
        raise InputError(f"{folder} is a file. Name the folder of a run, or a folder of runs such as runs/.")
    with stop_on_signals(second_interrupt_raises=False) as stop:
        asyncio.run(_serve(folder, port, container, stop))


async def _serve(folder: Path, port: int | None, container: bool, stop: StopRequest) -> None:
    from olfc.watch.server import PortError, serving  # slow to import, and --help does not need it

    address = "0.0.0.0" if container else "127.0.0.1"
    async with AsyncExitStack() as stack:
        try:
            taken = await stack.enter_async_context(serving(folder, PORT if port is None else port, address))
        except PortError:
            if port is not None or container:
                raise
            taken = await stack.enter_async_context(serving(folder, 0, address))
        click.echo(f"Watching {folder} at http://127.0.0.1:{taken}/ (Ctrl-C to stop)")
        while not stop:
            await asyncio.sleep(POLL_INTERVAL)
