"""`olfc agent`."""

import sys
from functools import partial
from pathlib import Path

import click

from olfc.commands import options
from olfc.hosts import options as host_options
from olfc.hosts.listening import PORT
from olfc.run_folder import RUNS
from olfc_core.errors import InputError
from olfc_core.patience import Patience
from olfc_core.scenario.areas import area_name
from olfc_core.stopping import stop_on_signals
from olfc_core.transport.keys import Keyring


@click.command("agent")
@click.argument("area")
@click.option(
    "--coordinator",
    metavar="HOST[:PORT]",
    default=f"127.0.0.1:{PORT}",
    show_default=True,
    help="Where it is.",
)
@click.option(
    "--bind",
    metavar="HOST[:PORT]",
    default="127.0.0.1",
    show_default=True,
    help="Where to listen for the neighbours. Without a port, on any free one.",
)
@click.option("--advertise", metavar="HOST[:PORT]", help="Where the neighbours reach it, if not at --bind.")
@host_options.keys
@click.option(
    "--out", metavar="DIR", type=options.PATH, help="The run folder. By default the coordinator names it."
)
@host_options.runs
@click.option(
    "--controller",
    "controllers",
    metavar="FILE",
    type=options.PATH,
    multiple=True,
    help="A copy of the Python file of this area's own controller.",
)
@host_options.wait
@options.timeout
@host_options.heal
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
) -> None:
    """Play one area of a run, on any host.

    The coordinator sends the area's part of the scenario. The logs go to agents/AREA in the run folder.
    """
    host_options.refuse_two_places(out, runs)
    try:
        name = area_name(area)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    with (
        stop_on_signals() as stop
    ):  # before the slow imports, since a container's first process has no default
        from olfc.hosts import joining
        from olfc_agents.process import AgentJob

        keyring = Keyring(keys, name) if keys else None
        hub, own = joining.addresses(coordinator, bind, advertise, keyring)
        job = AgentJob(
            name,
            hub,
            own,
            Patience(timeout, wait, heal=heal),
            folder=out or runs or RUNS,
            names_folder=out is None,
            advertise=advertise,
            keyring=keyring,
            sources=joining.read_controllers(controllers),
        )
        sys.exit(joining.play(job, stop, partial(click.echo, err=True)))
