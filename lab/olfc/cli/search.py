"""`olfc search`."""

import sys
from pathlib import Path

import click

from olfc.cli import options, sweep
from olfc.terminal.console import Console
from olfc.terminal.option_types import PATH


@click.command("search")
@options.scenario
@click.option(
    "--vary",
    metavar="KEY=LOW..HIGH",
    multiple=True,
    help="A key and its range, as in communication.delay=0..2s. Add :log for a logarithmic scale, "
    "or give choices as KEY=A,B,C. Repeat it for more keys.",
)
@click.option(
    "--minimize", metavar="METRIC", help="Find the lowest value of a metric, or of FILE.py:FUNCTION."
)
@click.option("--maximize", metavar="METRIC", help="Find its highest value: the worst case.")
@click.option(
    "--while",
    "requirement",
    metavar="'METRIC<=X'",
    help="Find how far one key can go before this requirement fails.",
)
@sweep.seeds_option
@click.option(
    "--over-seeds",
    type=click.Choice(["mean", "worst"]),
    default="mean",
    show_default=True,
    help="Judge a setting by the mean of its seeds, or by the worst.",
)
@click.option(
    "--runs",
    type=int,
    metavar="N",
    help="The most runs. By default, for each seed: 100 plus 100 for each key, or 100 with --while.",
)
@options.overrides
@options.seed
@click.option("--out", metavar="DIR", type=PATH, help="The search's folder. By default runs/NAME-search.")
@sweep.scheduler_option
@sweep.workers_option
@sweep.timeout_option
@sweep.scores_option
def command(
    scenario: str,
    vary: tuple[str, ...],
    minimize: str | None,
    maximize: str | None,
    requirement: str | None,
    seeds: int | None,
    over_seeds: str,
    runs: int | None,
    overrides: tuple[str, ...],
    seed: int | None,
    out: Path | None,
    scheduler: str | None,
    workers: int | None,
    timeout: float,
    scores: tuple[str, ...],
) -> None:
    """Find the best values, the worst case, or a limit.

    Give one of --minimize, --maximize and --while. The row of each run is saved when it arrives. Repeat the
    command to continue an interrupted search, or to raise --runs. SCENARIO is as for `olfc run`.
    """
    # `--help` and a usage error should not wait for Dask and SciPy.
    from olfc.results.search.summary_text import closing
    from olfc.searches.planning import GivenGoal, plan_search
    from olfc.searches.runner import SearchRunner
    from olfc.sweeps.executor import Executor

    def what_is_saved() -> str:
        return f"{len(saved):,} runs are saved in {saved.folder}" if (saved := runner.saved) else ""

    console, goal = Console(unit="runs"), GivenGoal(minimize, maximize, requirement, over_seeds)
    runner = SearchRunner(Executor(scheduler, workers, timeout, console))
    overrides += () if seed is None else (f"seed={seed}",)
    with sweep.interruptible(what_is_saved), console:
        answer = runner.run(plan_search(scenario, vary, goal, seeds, runs, overrides, scores), out)
    click.echo(closing(answer))
    if answer.best is None:
        sys.exit(1)
