"""`olfc sweep`."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from olfc.cli import options
from olfc.terminal.console import Console
from olfc.terminal.option_types import PATH, Seconds
from olfc_core.errors import RunError
from olfc_core.timeouts import SHORTEST_TIMEOUT, Timeouts

if TYPE_CHECKING:
    from olfc.results.sweep.folder import Sweep

# `olfc search` has these options too.
seeds_option = click.option(
    "--seeds",
    type=click.IntRange(1),
    metavar="N",
    help="Run each setting with N seeds, counting up from the scenario's. The default is 1.",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Use this Dask scheduler instead of a local cluster."
)
workers_option = click.option(
    "--workers", type=int, metavar="N", help="The number of local workers. By default one per core."
)
timeout_option = click.option(
    "--timeout",
    type=Seconds(SHORTEST_TIMEOUT),
    default=Timeouts.timeout,
    show_default=True,
    help="Seconds to wait for a scheduler that does not answer, or that has no workers.",
)
scores_option = click.option(
    "--score",
    "scores",
    metavar="FILE.py:FUNCTION",
    multiple=True,
    help="Add your own metric: a Python function from a run's result to a number. It can be repeated.",
)


@click.command("sweep")
@options.scenario
@click.option(
    "--vary",
    metavar="KEY=A,B,C",
    multiple=True,
    help="A key and its values, as in communication.delay=0,200ms,1s. Repeat it for more keys: "
    "every combination is run.",
)
@seeds_option
@options.overrides
@click.option("--out", metavar="DIR", type=PATH, help="The sweep's folder. By default runs/NAME-sweep.")
@scheduler_option
@workers_option
@timeout_option
@scores_option
@click.option(
    "--metric",
    "metrics",
    metavar="NAME",
    multiple=True,
    help="Draw this metric, and list it in the report. It can be repeated.",
)
@click.option("--figure/--no-figure", default=True, help="Whether to draw sweep.png. By default it is drawn.")
def command(
    scenario: str,
    vary: tuple[str, ...],
    seeds: int | None,
    overrides: tuple[str, ...],
    out: Path | None,
    scheduler: str | None,
    workers: int | None,
    timeout: float,
    scores: tuple[str, ...],
    metrics: tuple[str, ...],
    figure: bool,
) -> None:
    """Run a study many times, with different values and seeds.

    The row of each run is saved when it arrives. Repeat the command to continue an interrupted sweep, or to
    add values or seeds. SCENARIO is as for `olfc run`.
    """
    if not vary and seeds is None:
        raise click.UsageError(
            "Say what to sweep, as in --vary communication.delay=0,200ms,1s or --seeds 10."
        )
    # `--help` and a usage error should not wait for Dask.
    from olfc.results.sweep.rows import RESULTS
    from olfc.results.sweep.statistics import SweepStatistics
    from olfc.results.sweep.summary_text import closing
    from olfc.sweeps.executor import Executor
    from olfc.sweeps.planning import make_plan
    from olfc.sweeps.runner import FIGURE, SweepRunner, draw

    console = Console(unit="runs")
    runner = SweepRunner(Executor(scheduler, workers, timeout, console))
    with interruptible(lambda: _what_is_saved(runner.saved)), console:
        done = runner.run(make_plan(scenario, vary, seeds, overrides, scores), out, metrics)
    if figure:
        draw(done)
    click.echo(closing(SweepStatistics(done), [RESULTS, FIGURE] if figure else [RESULTS]))
    if all(row.status == "failed" for row in done.rows.values()):
        sys.exit(1)


@contextmanager
def interruptible(what_is_saved: Callable[[], str]) -> Iterator[None]:
    """Stop at Ctrl-C or SIGTERM. After that or a failure, say how to continue if anything is saved."""
    # SIGINT too, because a command that a script starts in the background inherits it as ignored.
    earlier = {n: signal.signal(n, signal.default_int_handler) for n in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except (KeyboardInterrupt, RunError) as error:
        advice = f"\n{saved}. Run the same command again to continue." if (saved := what_is_saved()) else ""
        raise RunError(f"{str(error) or 'Interrupted.'}{advice}") from None
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _what_is_saved(saved: "Sweep | None") -> str:
    if saved is None or not saved.rows:
        return ""
    return f"{len(saved.rows):,} of {len(saved.manifest.grid):,} runs are saved in {saved.folder}"
