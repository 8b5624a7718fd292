"""The arguments and options that several commands share."""

from pathlib import Path

import click

from olfc.terminal.option_types import PATH, Seconds
from olfc_core.runs.events import LOG_LEVELS
from olfc_core.timeouts import SHORTEST_TIMEOUT, Timeouts

scenario = click.argument("scenario", default="paper")
overrides = click.option(
    "--set",
    "overrides",
    metavar="KEY=VALUE",
    multiple=True,
    help="Change a key of the scenario, as in --set communication.delay=200ms. It can be repeated.",
)
seed = click.option("--seed", type=int, help="Use this random seed instead of the scenario's.")
out = click.option(
    "--out",
    metavar="DIR",
    type=PATH,
    help="The run folder. By default a new one in runs/.",
)
ENGINES = click.Choice(["processes", "inline"])
ENGINE_HELP = "Run a process for each area, or all areas inline in one process, which is faster."
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
live = click.option(
    "--live", is_flag=True, help="Run in real time, and use each message when it really arrives."
)
speed = click.option(
    "--speed",
    type=click.FloatRange(1e-3, 1e6),
    metavar="X",
    help="Run live, at X simulated seconds per second of real time. With --live alone, X is 1.",
)
timeout = click.option(
    "--timeout",
    type=Seconds(SHORTEST_TIMEOUT),
    default=Timeouts.timeout,
    show_default=True,
    help="A process that does not answer for this many seconds counts as frozen or disconnected.",
)
checkpoint_every = click.option(
    "--checkpoint-every",
    type=Seconds(),
    default=Timeouts.checkpoint_every,
    show_default=True,
    help="Seconds of real time between checkpoints.",
)
log = click.option(
    "--log",
    type=click.Choice(LOG_LEVELS),
    default="normal",
    show_default=True,
    help="How much each agent's log tells. The CSV logs are the same at every level.",
)
figure = click.option(
    "--figure/--no-figure", default=True, help="Whether to draw overview.png. By default it is drawn."
)


def live_speed(live: bool, speed: float | None) -> float | None:
    return speed or (1.0 if live else None)


keys = click.option(
    "--keys",
    metavar="DIR",
    type=PATH,
    help="The folder of keys from `olfc keys`. It is required for any address outside this machine.",
)
runs = click.option("--runs", metavar="DIR", type=PATH, help="Make the run folder in DIR instead of runs/.")
wait = click.option(
    "--wait",
    type=Seconds(0.1),
    default=Timeouts.wait,
    show_default=True,
    help="Seconds to wait for the other processes to connect.",
)
heal = click.option(
    "--heal",
    is_flag=True,
    help="Recover from a lost process: wait until it is restarted, then continue from the last checkpoint. "
    "Give this option to every process.",
)


def refuse_two_places(out: Path | None, runs: Path | None) -> None:
    if out is not None and runs is not None:
        raise click.UsageError("Give --out for the run folder, or --runs for its parent, but not both.")
