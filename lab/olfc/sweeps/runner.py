"""Running a sweep, from its plan to its table."""

import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from olfc.engines.watcher import Watcher
from olfc.loading import Overrides, ScenarioSource
from olfc.loading.paths import PathLike, user_path
from olfc.loading.plain import plain
from olfc.results.metrics import METRICS
from olfc.results.sweep.folder import FORMAT, Manifest, Sweep
from olfc.results.sweep.grid import SweepRun, as_overrides
from olfc.results.sweep.rows import frame, row_of
from olfc.results.sweep.statistics import SweepStatistics
from olfc.sweeps.batches import warm_up
from olfc.sweeps.cluster import CORES, checked_address, connect
from olfc.sweeps.folder import claim, default_folder
from olfc.sweeps.planning import Plan, Seeds, check_runs, make_plan
from olfc.sweeps.scheduler import BatchScheduler
from olfc.sweeps.settings import fingerprint
from olfc.sweeps.values import Vary
from olfc.version import __version__
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.runs.store import Folder
from olfc_core.text import shorten, suggest
from olfc_core.timeouts import SHORTEST_TIMEOUT, Timeouts, wall_time

if TYPE_CHECKING:
    import pandas as pd

FIGURE = "sweep.png"
MOST_WORKERS = max(CORES, limits.LOCAL_WORKERS)
"""The most workers in a local cluster, where each is a process."""


def sweep(
    scenario: ScenarioSource = "paper",
    vary: Vary = None,
    *,
    seeds: Seeds = None,
    overrides: Overrides = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    timeout: float | str = Timeouts.timeout,
    metrics: Iterable[str] = (),
    figure: bool = True,
    watcher: Watcher | None = None,
) -> "pd.DataFrame":
    """Run every combination of the values in `vary` with every seed, and return a row for each run.

    `vary` maps dotted keys to lists of values. `seeds` is a list, or a count that starts at the scenario's
    seed. With `out` the rows are saved as they come, the same call continues where it stopped, and the
    `metrics` are drawn. Bad input raises InputError, and a failure of the cluster raises RunError.
    """
    runner = SweepRunner(scheduler, plain(workers), timeout, watcher or Watcher())
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="olfc-")) if out is None else out
        done = runner.run(make_plan(scenario, vary, seeds, overrides), user_path(folder), metrics)
    if figure and out is not None:
        draw(done)
    return frame(done.manifest.grid, done.in_order())


def draw(done: Sweep) -> None:
    """Write the sweep's overview figure to its folder."""
    # matplotlib is slow to import.
    from olfc.reports.figures.style import paper_style, render
    from olfc.reports.figures.sweep import overview

    with paper_style():
        Folder(done.folder).replace(FIGURE, render(overview(SweepStatistics(done)), "png"))


class SweepRunner:
    def __init__(
        self, scheduler: str | None, workers: int | None, timeout: float | str, watcher: Watcher
    ) -> None:
        if workers is not None and scheduler is not None:
            raise InputError(
                "--workers is for a local cluster, and --scheduler has its own. Keep one of them"
            )
        if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MOST_WORKERS):
            raise InputError(
                f"--workers must be a whole number from 1 to {MOST_WORKERS}. This machine has {CORES} cores"
            )
        self._timeout = wall_time(timeout, "timeout", SHORTEST_TIMEOUT)
        self._scheduler = None if scheduler is None else checked_address(scheduler)
        self._workers, self._watcher = workers or CORES, watcher
        self.saved: Sweep | None = None
        """The sweep so far, once it has a folder."""

    def run(self, plan: Plan, folder: Path | None, metrics: Iterable[str]) -> Sweep:
        grid, base = plan.grid, plan.settings.base
        manifest = Manifest(
            FORMAT, __version__, base.name, fingerprint(base), _checked_metrics(metrics), (), grid
        )
        check_runs(plan, grid.runs())
        manifest = replace(manifest, notes=tuple(plan.settings.notes))
        with claim(folder or default_folder(manifest), manifest, base) as self.saved:
            for note in manifest.notes:
                self._watcher.notice(note)
            if done := len(self.saved.rows):
                self._watcher.notice(f"{self.saved.folder} has {done:,} of the {len(grid):,} runs already.")
            if runs := [run for run in grid.runs() if run not in self.saved.rows]:
                Folder(self.saved.folder).remove(FIGURE)  # it would show fewer runs than the table has
                self._run(plan, runs, self.saved)
        return self.saved

    def _run(self, plan: Plan, runs: Sequence[SweepRun], saved: Sweep) -> None:
        watcher, total, has_failed = self._watcher, len(plan.grid), False
        watcher.progress(len(saved.rows), total)
        if self._scheduler is None:
            warm_up(plan.settings.study(runs[0].setting))
        with connect(self._scheduler, min(self._workers, len(runs)), self._timeout, watcher) as cluster:
            for outcomes in BatchScheduler(cluster, plan.settings, runs, watcher).outcomes():
                saved.add({run: row_of(run, outcome) for run, outcome in outcomes})
                for run, outcome in outcomes:
                    if outcome.status == "failed" and not has_failed:  # the table has no room for a traceback
                        has_failed = True
                        keys = [*as_overrides(plan.grid.keys, run.setting), f"seed={run.seed}"]
                        watcher.notice(f"The run with {', '.join(keys)} failed. {outcome.reason}")
                watcher.progress(len(saved.rows), total)


def _checked_metrics(metrics: Iterable[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys([metrics] if isinstance(metrics, str) else metrics))
    for name in names:
        if name not in METRICS:
            raise InputError(f"--metric {shorten(name)} is not a metric. {suggest(name, METRICS, 'metrics')}")
    return names
