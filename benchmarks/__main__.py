"""The benchmark's command line."""

import os
import signal
import sys
from collections.abc import Collection
from functools import partial
from itertools import product

import click

from benchmarks import machine, table
from benchmarks.parts import PARTS, release, sweeping
from benchmarks.runs import Grid, run
from benchmarks.trials import Samples, Trial, interleaved

ROUNDS = 3


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(PARTS)))
@click.option(
    "--rounds",
    type=click.IntRange(min=1),
    help=f"Samples of each measurement. By default {ROUNDS}, or 1 with --quick.",
)
@click.option("--quick", is_flag=True, help="Use small sizes, to see that the benchmark works.")
def main(names: tuple[str, ...], rounds: int | None, quick: bool) -> None:
    """Measure the named parts, or all of them, and print a Markdown table.

    The exit code is 1 if something could not be measured. A missed target is only marked in the table.
    """
    if sys.platform != "linux":
        raise click.ClickException("The benchmark needs Linux, to watch processes and their memory.")
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    rounds, load = rounds or (1 if quick else ROUNDS), os.getloadavg()[0]
    parts = dict.fromkeys(names or PARTS)
    rows = [row for name in parts for row in PARTS[name](quick)]
    samples, schedule = Samples(), interleaved(table.trials_of(rows), rounds)
    interrupted = False
    try:
        _cache_kernels(parts)
        for count, trial in enumerate(schedule, 1):
            click.echo(f"[{count}/{len(schedule)}] {trial.name}", err=True)
            samples.take(trial)
    except KeyboardInterrupt:
        interrupted = True
    click.echo(f"{table.markdown(rows, samples)}\n")
    click.echo(
        f"Medians of {rounds} rounds, with the lowest and highest in brackets."
        if rounds > 1
        else "One round."
    )
    click.echo(f"{machine.hardware()}; load average {load:.1f} at the start.\n{machine.versions()}.")
    if quick:
        click.echo("\nThese are the sizes of --quick. The targets do not apply to them.")
    if interrupted:
        click.echo("\nInterrupted, so some rounds are missing.")
    if failures := table.failures(samples):
        click.echo("\nNot measured:\n\n" + "\n".join(failures))
    sys.exit(1 if interrupted or failures else 0)


def _cache_kernels(parts: Collection[str]) -> None:
    """Failures are ignored here. They happen again in the rounds, and are reported then."""
    click.echo("Compiling the kernels, if they are not cached", err=True)
    warm_ups = [partial(run, "paper", 100), partial(run, "paper", 100, engine="inline")]
    warm_ups.append(partial(run, Grid(4, "ring"), 100))
    if "sweep" in parts:
        warm_ups.append(partial(sweeping.sweep, 1, 4, 1))
    if "release" in parts:
        sides = product(("paper", str(release.PLUG_IN)), (False, True))
        warm_ups += [partial(release.sweep, scenario, 1, 4, released=side) for scenario, side in sides]
    for measure in warm_ups:
        Samples().take(Trial("warm-up", measure))


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
