"""Running a search, from its plan to its answer."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from olfc.engines.watcher import Watcher
from olfc.loading import Overrides, ScenarioSource, load
from olfc.loading.paths import PathLike, user_path
from olfc.loading.plain import plain
from olfc.results import display
from olfc.results.run_notes import only_unread_notes
from olfc.results.score_parts import whole_score_notes
from olfc.results.search.answer import Answer
from olfc.results.search.folder import BEST_RUN, ORIGINAL_RUN, RunTable, Search
from olfc.results.search.goal import Trial
from olfc.results.search.summary_text import closing
from olfc.results.sweep.grid import Setting, SweepGrid, SweepRun
from olfc.results.sweep.rows import RunOutcome, frame, row_of
from olfc.runs import run as run_study
from olfc.searches.folder import claim, default_folder, write_best_scenario, write_manifest
from olfc.searches.limit import find_limit
from olfc.searches.optimum import find_optimum
from olfc.searches.planning import GivenGoal, SearchPlan, plan_search
from olfc.sweeps.executor import Executor
from olfc.sweeps.other_versions import VersionCheck
from olfc.sweeps.planning import Seeds
from olfc.sweeps.user_scores import ScoreSource, ScoreSources
from olfc.sweeps.values import Vary
from olfc_core.errors import InputError
from olfc_core.scenario import Scenario
from olfc_core.scratch import ScratchFolder
from olfc_core.timeouts import Timeouts

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The answer of a search. `print` gives it in words."""

    best: dict[str, Any] | None
    """Each key's value. None if the search has no answer."""
    value: float | None
    """The metric there. None also if the worst case diverges or does not settle."""
    original_value: float | None
    fresh_value: float | None
    intervals: list[list[float]] | None
    """For `while_`, the first and the last value of each interval in which the requirement holds."""
    scenario: Scenario | None = field(repr=False)
    """The scenario with the best values, which `olfc.run` takes."""
    table: "pd.DataFrame" = field(repr=False)
    folder: Path | None
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        headline, *rest = self.text.splitlines()
        table = display.html_table(["Key", "Best value"], (self.best or {}).items())
        return display.shown(headline, table, display.preformatted("\n".join(rest)))


def search(
    scenario: ScenarioSource = "paper",
    vary: Vary = None,
    *,
    minimize: ScoreSource | None = None,
    maximize: ScoreSource | None = None,
    while_: str | None = None,
    seeds: Seeds = None,
    over_seeds: str = "mean",
    runs: int | None = None,
    overrides: Overrides = None,
    scores: ScoreSources = (),
    out: PathLike | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    timeout: float | str = Timeouts.timeout,
    watcher: Watcher | None = None,
) -> SearchResult:
    """Find the values that minimize or maximize a metric, or how far one key can go `while_` it holds.

    `vary` maps dotted keys to ranges, such as (0, 1) or "1ms..1s:log", or to lists of choices. A metric is a
    name, or a function of a run's `Result`. With `out` the rows are saved as they come, and the same call
    continues where it stopped. Bad input raises InputError, and a failure of the cluster raises RunError.
    """
    runner = SearchRunner(Executor(scheduler, plain(workers), timeout, watcher or Watcher()))
    goal = GivenGoal(minimize, maximize, while_, over_seeds)
    plan = plan_search(scenario, vary, goal, seeds, runs, overrides, scores)
    with ExitStack() as stack:
        folder = stack.enter_context(ScratchFolder()) if out is None else out
        answer = runner.run(plan, user_path(folder), with_logs=out is not None)
    data, manifest = answer.as_data(), plan.manifest
    return SearchResult(
        **{name: data.get(name) for name in ("best", "value", "original_value", "fresh_value", "intervals")},
        scenario=answer.best and _scenario_of(plan, answer.best),
        table=frame(
            SweepGrid(manifest.axes, manifest.seeds), answer.search.results.rows.values(), manifest.scores
        ),
        folder=None if out is None else answer.search.folder,
        text=closing(answer, has_folder=out is not None),
    )


class _NoRunsLeftError(Exception):
    """Ends an optimiser from within the function that it calls."""


class SearchRunner:
    def __init__(self, executor: Executor) -> None:
        self._executor, self._watcher = executor, executor.watcher
        self.saved: Search | None = None
        """The search so far, once it has a folder."""

    def run(self, plan: SearchPlan, folder: Path | None, *, with_logs: bool = True) -> Answer:
        manifest = replace(plan.manifest, notes=(*plan.manifest.notes, *_notes_on_the_goal(plan)))
        plan, versions = plan._replace(manifest=manifest), VersionCheck(plan.settings, self._executor)
        folder = folder or default_folder(manifest, versions)
        with claim(folder, manifest, plan.settings.base, versions) as search:
            self.saved = search
            for note in manifest.notes:
                self._watcher.notice(note)
            if len(search):
                self._watcher.notice(f"{search.folder} has {len(search):,} runs already.")
            self._watcher.progress(len(search), manifest.runs)
            with self._executor:
                trials = _Trials(plan, search, self._executor)
                trials.explore()
                answer = Answer(search)
                trials.check(answer.best)
            notes = self._notes_on(plan, answer.best)
            if with_logs:
                _run_with_logs(plan, answer)
            search.manifest = answer.manifest = replace(manifest, notes=notes, is_complete=True)
            write_manifest(search, answer.as_data())
        return answer

    def _notes_on(self, plan: SearchPlan, best: Trial | None) -> tuple[str, ...]:
        """All notes, after giving those on keys that have no effect in the best setting."""
        if best:
            plan.settings.check(best.setting)
        new = [note for note in plan.settings.notes if note not in plan.manifest.notes]
        new += only_unread_notes([best.reason] if best else [])
        for note in new:
            self._watcher.notice(note)
        return (*plan.manifest.notes, *new)


class _Trials:
    """Tries settings within the plan's number of runs. A run that has a row is not repeated."""

    def __init__(self, plan: SearchPlan, search: Search, executor: Executor) -> None:
        self._plan, self._manifest, self._search, self._executor = plan, plan.manifest, search, executor
        self._tried: dict[Setting, Trial | None] = {}

    def explore(self) -> None:
        manifest = self._manifest
        with suppress(_NoRunsLeftError):
            if manifest.goal.kind == "while":
                find_limit(manifest.axes[0], manifest.goal, self._try)
            else:
                find_optimum(manifest.axes, self._try, manifest.seeds[0], self._plan.most_settings)
        self._search.results.keep(
            SweepRun(setting, seed) for setting in self._tried for seed in manifest.seeds
        )

    def check(self, best: Trial | None) -> None:
        """Run the scenario as it is. Then run it and the best setting with fresh seeds."""
        manifest, checks = self._manifest, self._search.checks
        runs = [SweepRun(manifest.original, seed) for seed in manifest.seeds]
        for setting in (manifest.original, best.setting) if best else ():
            runs += [SweepRun(setting, seed) for seed in manifest.fresh_seeds]
        checks.keep(runs)
        self._run(checks, runs)
        checks.keep(runs)

    def _try(self, settings: Sequence[Setting]) -> list[Trial]:
        results, seeds = self._search.results, self._manifest.seeds
        new = [setting for setting in dict.fromkeys(settings) if setting not in self._tried]
        allowed = new[: self._plan.most_settings - len(self._tried)]
        self._run(results, [SweepRun(setting, seed) for setting in allowed for seed in seeds])
        self._tried |= {setting: results.trial(setting, seeds) for setting in allowed}
        if len(allowed) < len(new):
            raise _NoRunsLeftError
        return [trial for setting in settings if (trial := self._tried[setting])]

    def _run(self, table: RunTable, runs: Sequence[SweepRun]) -> None:
        settings, manifest = self._plan.settings, self._manifest
        for setting in dict.fromkeys(run.setting for run in runs if run not in table.rows):
            try:
                settings.study(setting)
            except InputError as error:  # values that are valid alone may be invalid together
                refusal = RunOutcome("failed", {}, str(error))
                table.add(
                    {run: row_of(run, refusal, manifest.scores) for run in runs if run.setting == setting}
                )
        if missing := [run for run in runs if run not in table.rows]:
            for rows in self._executor.rows(settings, self._plan.scores, missing, manifest.runs):
                table.add(rows)
                self._executor.watcher.progress(min(len(self._search), manifest.runs), manifest.runs)


def _notes_on_the_goal(plan: SearchPlan) -> list[str]:
    """A choice may be the controller that dispatches by cost."""
    axes, scenarios = plan.manifest.axes, [plan.settings.base]
    for place, axis in enumerate(axes):
        for value in () if axis.is_range else axis.values:
            setting = [own.values[0].text for own in axes]
            setting[place] = value.text
            with suppress(InputError):  # a choice may be valid only with other values of the other keys
                scenarios.append(plan.settings.scenario(tuple(setting)))
    return whole_score_notes([plan.manifest.goal.metric], scenarios)


def _scenario_of(plan: SearchPlan, trial: Trial) -> Scenario:
    return load(plan.settings.scenario(trial.setting), seed=trial.seed)


def _run_with_logs(plan: SearchPlan, answer: Answer) -> None:
    """Repeat the best run and the original, for `best.yaml` and the report."""
    folder, best, original = answer.search.folder, answer.best, answer.original
    if best is None:
        return
    trials = {BEST_RUN: best}
    if original and original.ending != "failed":
        trials[ORIGINAL_RUN] = original._replace(seed=best.seed)
    for name, trial in trials.items():
        run_study(
            _scenario_of(plan, trial), engine="inline", out=folder / name, figure=False, watcher=Watcher()
        )
    write_best_scenario(folder)
