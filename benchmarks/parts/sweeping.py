"""A run within a sweep: against a run as processes, against SciPy, and on two workers."""

import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from benchmarks.launching import Command, launch, python
from benchmarks.runs import STEPS_PER_SIMULATED_SECOND, TIMEOUT, run
from benchmarks.table import Row, at_least
from benchmarks.trials import Quantity, Readings, Trial

PER_RUN, SOLVER, TIME = Quantity.PER_RUN, Quantity.SOLVER, Quantity.TIME


def size(quick: bool) -> tuple[int, int]:
    """The simulated seconds of each run, and the number of runs."""
    return (6, 50) if quick else (60, 400)


def rows(quick: bool) -> list[Row]:
    seconds, runs = size(quick)
    one = Trial("one worker", partial(sweep, seconds, runs, 1))
    two = Trial("two workers", partial(sweep, seconds, runs, 2))
    processes = Trial("`olfc run` as processes", partial(run, "paper", seconds * STEPS_PER_SIMULATED_SECOND))
    scipy = Trial("`solve_ivp`", partial(_timed, python("benchmarks.scipy_run", seconds)))
    within = "A run within a sweep"
    return [
        Row(within, PER_RUN, one, [processes], at_least(100), baseline_quantity=TIME, speed_up=True),
        Row(within, PER_RUN, one, [scipy], at_least(300), baseline_quantity=TIME, speed_up=True),
        Row("The same, without SciPy's right-hand side", PER_RUN, one, [scipy], None, SOLVER, speed_up=True),
        Row("Largest error of `solve_ivp`", Quantity.ERROR, scipy),
        Row("Sweep on two workers: a run", PER_RUN, two, [one], at_least(1.7), speed_up=True),
        Row(f"Sweep on two workers: {runs} runs with start-up", TIME, two, [one], speed_up=True),
    ]


def sweep(
    seconds: int,
    runs: int,
    workers: int,
    scratch: Path,
    *,
    scenario: str | Path = "paper",
    environment: Mapping[str, object] | None = None,
) -> Readings:
    arguments = scenario, seconds, runs, workers, scratch / "sweep"
    return _timed(python("benchmarks.sweep_run", *arguments, environment=environment), scratch)


def _timed(command: Command, scratch: Path) -> Readings:
    """The program prints its readings. Unless it has a time of its own, it is timed from launch to exit."""
    outcome = launch([command], scratch, TIMEOUT)
    printed = json.loads(outcome.output.splitlines()[-1])
    return {TIME: outcome.seconds} | {Quantity[name]: value for name, value in printed.items()}
