"""`olfc coordinator`."""

import shlex
import sys
from pathlib import Path

import click
from click.core import ParameterSource

from olfc import run_folder
from olfc.commands import options
from olfc.commands.console import Console
from olfc.hosts import options as host_options
from olfc.hosts.listening import PORT, to_listen_on, with_fixed_port
from olfc.studies import load_study
from olfc_core.patience import Patience
from olfc_core.runs.status import EXIT_CODES, OVER
from olfc_core.stopping import stop_on_signals
from olfc_core.transport.keys import Keyring

_OF_A_NEW_RUN = ("scenario", "out", "runs", "seed", "overrides", "live", "speed")


@click.command("coordinator")
@options.scenario
@click.option(
    "--bind",
    metavar="HOST[:PORT]",
    default=f"127.0.0.1:{PORT}",
    show_default=True,
    help="Where to listen for the agents.",
)
@host_options.keys
@options.out
@host_options.runs
@click.option("--resume", metavar="DIR", type=options.PATH, help="Go on with the run in this folder.")
@options.seed
@options.overrides
@options.live
@options.speed
@host_options.wait
@options.timeout
@options.checkpoint_every
@host_options.heal
@options.figure
def command(
    scenario: str,
    bind: str,
    keys: Path | None,
    out: Path | None,
    runs: Path | None,
    resume: Path | None,
    seed: int | None,
    overrides: tuple[str, ...],
    live: bool,
    speed: float | None,
    wait: float,
    timeout: float,
    checkpoint_every: float,
    heal: bool,
    figure: bool,
) -> None:
    """Keep the clock of a run whose agents are started by hand.

    Start `olfc agent AREA` for each area, before or after it. SCENARIO is as for `olfc run`.
    """
    host_options.refuse_two_places(out, runs)
    context = click.get_current_context()
    if resume and any(
        context.get_parameter_source(name) != ParameterSource.DEFAULT for name in _OF_A_NEW_RUN
    ):
        raise click.UsageError(
            "--resume takes the scenario, its settings and the folder from DIR. Give none."
        )
    with stop_on_signals() as stop, Console() as console:
        from olfc.hosts import coordinating

        keyring = Keyring(keys, None) if keys else None
        address = with_fixed_port(to_listen_on(bind, keyring, PORT), "--bind")
        status = run_folder.reopen(resume) if resume else None
        study = load_study(resume / run_folder.SCENARIO if resume else scenario, overrides, seed=seed)
        coordinating.require_public_keys(keyring, study.scenario, keys)
        speed = status.live_speed if status else options.live_speed(live, speed)
        coordinator = coordinating.LoneCoordinator(study, speed)
        if resume and status:
            folder = resume
        else:
            folder, status = coordinating.take_up(study.scenario, speed, out, runs or run_folder.RUNS, heal)
        if status.status not in OVER:
            patience = Patience(timeout, wait, checkpoint_every, heal)
            coordinator.run(folder, status, address, keyring, patience, stop, console)
        result = coordinating.sum_up(study, folder, status, console, figure)
    if status.status in OVER:
        click.echo(result or f"The run has {status.status}, at t = {status.time:g} s.")
    else:
        again = f"olfc coordinator --resume {shlex.quote(str(folder))}"
        # A container gives its own advice, as the context's object.
        click.echo(context.obj or f"To continue, start the agents as before, and: {again}", err=True)
    sys.exit(EXIT_CODES.get(status.status, 1))
