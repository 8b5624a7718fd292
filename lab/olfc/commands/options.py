"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Any

import click

from olfc.loading.paths import user_path
from olfc_core.patience import SHORTEST_TIMEOUT, Patience, wall_time


class _UserPath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        return user_path(value)  # no shell expands the ~ in --out=~/runs


PATH = _UserPath()


class Seconds(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A time, as in a scenario: 2, 500ms or 1min."""

    name = "time"

    def __init__(self, least: float = 0.0) -> None:
        self._least = least

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> float:
        return wall_time(value, param.opts[0] if param else "the time", self._least)


scenario = click.argument("scenario", default="paper")
overrides = click.option(
    "--set",
    "overrides",
    metavar="KEY=VALUE",
    multiple=True,
    help="Change a key of the scenario, as in --set communication.delay=200ms.",
)
seed = click.option("--seed", type=int, help="Use this seed in place of the scenario's.")
out = click.option("--out", metavar="DIR", type=PATH, help="The run folder. By default a new one in runs/.")
ENGINES = click.Choice(["processes", "inline"])
live = click.option(
    "--live", is_flag=True, help="Follow the wall clock, and use messages as they really arrive."
)
speed = click.option(
    "--speed",
    type=click.FloatRange(1e-3, 1e6),
    metavar="X",
    help="Run live at this many simulated seconds a second. --live alone is 1.",
)
timeout = click.option(
    "--timeout",
    type=Seconds(SHORTEST_TIMEOUT),
    default=Patience.timeout,
    show_default=True,
    help="Seconds without a sign of life after which a process counts as frozen or cut off.",
)
checkpoint_every = click.option(
    "--checkpoint-every",
    type=Seconds(),
    default=Patience.checkpoint_every,
    show_default=True,
    help="Seconds of wall time between checkpoints.",
)
figure = click.option("--figure/--no-figure", default=True, help="Whether to draw overview.png.")


def live_speed(live: bool, speed: float | None) -> float | None:
    return speed or (1.0 if live else None)
