"""Running a sweep, from its plan to its table."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from olfc.engines.watcher import Watcher
from olfc.loading import Overrides, ScenarioSource
from olfc.loading.paths import PathLike, user_path
from olfc.loading.plain import plain
from olfc.results.score_parts import whole_score_notes
from olfc.results.sweep.folder import FORMAT, Manifest, Sweep
from olfc.results.sweep.grid import SweepRun
from olfc.results.sweep.rows import frame
from olfc.results.sweep.statistics import SweepStatistics
from olfc.sweeps.executor import Executor
from olfc.sweeps.folder import claim, default_folder
from olfc.sweeps.other_versions import VersionCheck
from olfc.sweeps.planning import Plan, Seeds, check_metric, check_runs, make_plan
from olfc.sweeps.settings import fingerprint
from olfc.sweeps.user_scores import ScoreSources
from olfc.sweeps.values import Vary
from olfc.version import __version__
from olfc_core.runs.store import Folder
from olfc_core.scratch import ScratchFolder
from olfc_core.timeouts import Timeouts

if TYPE_CHECKING:
    import pandas as pd

FIGURE = "sweep.png"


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
    scores: ScoreSources = (),
) -> "pd.DataFrame":
    """Run every combination of the values in `vary` with every seed, and return a row for each run.

    `vary` maps dotted keys to lists of values. `seeds` is a list, or a count that starts at the scenario's
    seed. With `out` the rows are saved as they come, the same call continues where it stopped, and the
    `metrics` are drawn. `scores` are functions of a run's `Result`, and each adds a column.
    Bad input raises InputError, and a failure of the cluster raises RunError.
    """
    runner = SweepRunner(Executor(scheduler, plain(workers), timeout, watcher or Watcher()))
    with ExitStack() as stack:
        folder = stack.enter_context(ScratchFolder()) if out is None else out
        done = runner.run(make_plan(scenario, vary, seeds, overrides, scores), user_path(folder), metrics)
    if figure and out is not None:
        draw(done)
    return frame(done.manifest.grid, done.in_order(), done.manifest.scores)


def draw(done: Sweep) -> None:
    """Write the sweep's overview figure to its folder."""
    # matplotlib is slow to import.
    from olfc.reports.figures.style import paper_style, render
    from olfc.reports.figures.sweep import overview

    with paper_style():
        Folder(done.folder).replace(FIGURE, render(overview(SweepStatistics(done)), "png"))


class SweepRunner:
    def __init__(self, executor: Executor) -> None:
        self._executor, self._watcher = executor, executor.watcher
        self.saved: Sweep | None = None
        """The sweep so far, once it has a folder."""

    def run(self, plan: Plan, folder: Path | None, metrics: Iterable[str]) -> Sweep:
        grid, base = plan.grid, plan.settings.base
        shown = tuple(dict.fromkeys([metrics] if isinstance(metrics, str) else metrics))
        for name in shown:
            check_metric(name, plan.scores, "--metric")
        check_runs(plan, grid.runs())
        scenarios = map(plan.settings.scenario, dict.fromkeys(run.setting for run in grid.runs()))
        notes = (*plan.settings.notes, *whole_score_notes(shown, scenarios))
        scores = {score.name: score.digest for score in plan.scores}
        manifest = Manifest(FORMAT, __version__, base.name, fingerprint(base), shown, notes, grid, scores)
        versions = VersionCheck(plan.settings, self._executor)
        with claim(folder or default_folder(manifest, versions), manifest, base, versions) as self.saved:
            for note in manifest.notes:
                self._watcher.notice(note)
            if done := len(self.saved.rows):
                self._watcher.notice(f"{self.saved.folder} has {done:,} of the {len(grid):,} runs already.")
            if runs := [run for run in grid.runs() if run not in self.saved.rows]:
                Folder(self.saved.folder).remove(FIGURE)  # it would show fewer runs than the table has
                self._run(plan, runs, self.saved)
        return self.saved

    def _run(self, plan: Plan, runs: Sequence[SweepRun], saved: Sweep) -> None:
        self._watcher.progress(len(saved.rows), len(plan.grid))
        with self._executor:
            for rows in self._executor.rows(plan.settings, plan.scores, runs, len(runs)):
                saved.add(rows)
                self._watcher.progress(len(saved.rows), len(plan.grid))
