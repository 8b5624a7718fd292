"""The arguments and options that several commands share."""

from pathlib import Path

import click
from pydantic import TypeAdapter, ValidationError

from olfc_core.patience import Patience
from olfc_core.scenario.units import Time

FOLDER = click.Path(path_type=Path, readable=False)


class Seconds(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A time, as in a scenario: 2, 500ms or 1min."""

    name = "time"

    def __init__(self, least: float = 0.0) -> None:
        self._least = least

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            seconds = value if isinstance(value, float) else TypeAdapter(Time).validate_python(value)
        except ValidationError:
            self.fail(f"{value!r} is not a time, such as 10, 500ms or 2min.", param, ctx)
        if not self._least <= seconds <= 1e6:
            self.fail(f"{value!r} is not between {self._least:g} s and 1,000,000 s.", param, ctx)
        return seconds


scenario = click.argument("scenario", default="paper")
overrides = click.option(
    "--set",
    "overrides",
    metavar="KEY=VALUE",
    multiple=True,
    help="Change a key of the scenario, as in --set communication.delay=200ms.",
)
seed = click.option("--seed", type=int, help="Use this seed in place of the scenario's.")
out = click.option("--out", metavar="DIR", type=FOLDER, help="The run folder. By default a new one in runs/.")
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
    type=Seconds(0.1),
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
