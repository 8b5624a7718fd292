"""`olfc agent`."""

import sys
from pathlib import Path

import click

from olfc.cli import options
from olfc.hosts.addresses import PORT
from olfc.terminal.option_types import PATH
from olfc_core.errors import InputError
from olfc_core.runs.events import LogLevel
from olfc_core.scenario.names import area_name
from olfc_core.shutdown import stop_on_signals
from olfc_core.timeouts import Timeouts


@click.command("agent")
@click.argument("area")
@click.option(
    "--coordinator",
    metavar="HOST[:PORT]",
    default=f"127.0.0.1:{PORT}",
    show_default=True,
    help="The address of the coordinator.",
)
@click.option(
    "--bind",
    metavar="HOST[:PORT]",
    default="127.0.0.1",
    show_default=True,
    help="The address on which to listen for the neighbours. Without a port, any free port is used.",
)
@click.option(
    "--advertise",
    metavar="HOST[:PORT]",
    help="The address to which the neighbours connect, as behind NAT or with --bind 0.0.0.0. "
    "By default that of --bind.",
)
@options.keys
@click.option(
    "--out",
    metavar="DIR",
    type=PATH,
    help="The run folder. By default runs/NAME, with the coordinator's NAME.",
)
@options.runs
@click.option(
    "--controller",
    "--filter",
    "controllers",
    metavar="FILE",
    type=PATH,
    multiple=True,
    help="This host's copy of the area's plug-in controller or filter, with its files beside it. "
    "The coordinator never sends code.",
)
@options.wait
@options.timeout
@options.heal
@options.log
def command(
    area: str,
    coordinator: str,
    bind: str,
    advertise: str | None,
    keys: Path | None,
    out: Path | None,
    runs: Path | None,
    controllers: tuple[Path, ...],
    wait: float,
    timeout: float,
    heal: bool,
    log: LogLevel,
) -> None:
    """Simulate one area of a run, on any host.

    AREA is the area's name in the scenario. The coordinator sends the area's part of the scenario. The logs
    are written to agents/AREA in the run folder.
    """
    options.refuse_two_places(out, runs)
    try:
        name = area_name(area)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    # Before the slow imports, because the first process of a container ignores signals that have no handler.
    with stop_on_signals() as stop:
        from olfc.hosts.agent import run_agent

        code = run_agent(
            name,
            stop,
            coordinator=coordinator,
            bind=bind,
            advertise=advertise,
            keys=keys,
            out=out,
            runs=runs,
            controllers=controllers,
            timeouts=Timeouts(timeout, wait, recover=heal),
            log=log,
        )
    sys.exit(code)
