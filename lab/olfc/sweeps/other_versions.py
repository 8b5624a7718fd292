"""Whether the rows that another version of olfc made may stand beside today's. Some of them are run again."""

import math
from collections.abc import Collection, Mapping

from olfc.results.sweep.grid import SweepRun, as_overrides
from olfc.results.sweep.rows import RunOutcome, SweepRow, outcome_of
from olfc.sweeps.executor import Executor
from olfc.sweeps.settings import Settings
from olfc.version import __version__
from olfc_core.text import counted

MOST_SETTINGS = 32
"""The most settings that are repeated for their new values, and again the most of the others."""
RELATIVE, ABSOLUTE = 1e-6, 1e-9
"""The tolerances of a metric. Its last digits depend on the machine and the libraries."""


class VersionCheck:
    def __init__(self, settings: Settings, executor: Executor) -> None:
        self._settings, self._executor = settings, executor
        self._today: dict[SweepRun, RunOutcome] = {}

    def difference(self, version: str, rows: Mapping[SweepRun, SweepRow], scores: Collection[str]) -> str:
        """Why rows of that version cannot be kept, or an empty text if they can."""
        if version == __version__:
            return ""
        stored = {run: outcome_of(row, scores) for run, row in rows.items()}
        sample = _sample(stored)
        self._repeat([run for run in sample if run not in self._today], version)
        for run in sample:
            if change := _change(stored[run], self._today[run], scores):
                keys = ", ".join([*as_overrides(self._settings.keys, run.setting), f"seed={run.seed}"])
                return f"it was made by olfc {version}, in which {keys} gave {change} in olfc {__version__}"
        return ""

    def _repeat(self, runs: list[SweepRun], version: str) -> None:
        if not runs:
            return
        self._executor.watcher.notice(f"Repeating {counted(len(runs), 'run')} of olfc {version}, as a check.")
        with self._executor:
            for rows in self._executor.rows(self._settings, (), runs, len(runs)):
                self._today |= {run: outcome_of(row, ()) for run, row in rows.items()}


def _sample(stored: dict[SweepRun, RunOutcome]) -> list[SweepRun]:
    """The runs with the lowest and the highest value of each metric, and one of each of many settings."""
    chosen: list[SweepRun] = []
    for name in next(iter(stored.values())).metrics if stored else ():
        values = {run: value for run, own in stored.items() if (value := own.metrics[name]) is not None}
        if values:
            chosen += min(values, key=values.__getitem__), max(values, key=values.__getitem__)
    settings, values_seen = {run.setting for run in chosen}, {v for r in chosen for v in enumerate(r.setting)}
    with_new_values: list[SweepRun] = []
    others: list[SweepRun] = []
    for run in {run.setting: run for run in stored if run.setting not in settings}.values():
        (others if values_seen.issuperset(enumerate(run.setting)) else with_new_values).append(run)
        values_seen.update(enumerate(run.setting))
    for runs in (with_new_values, others):
        chosen += runs[:: math.ceil(len(runs) / MOST_SETTINGS) or 1]
    return list(dict.fromkeys(chosen))


def _change(then: RunOutcome, now: RunOutcome, scores: Collection[str]) -> str:
    """The first cell that differs. An empty one is a column that the other version did not have."""
    if then.status != now.status:
        return f"the status {then.status}, and gives {now.status}"
    if then.status == "diverged":  # its last numbers grow without bound, and their errors too
        return ""
    new = now.metrics | {"step_ok": now.step_ok}
    for name, old in (then.metrics | {"step_ok": then.step_ok}).items():
        if old is None or name in scores:
            continue
        if (value := new[name]) is None or not math.isclose(old, value, rel_tol=RELATIVE, abs_tol=ABSOLUTE):
            return f"{name} = {old}, and gives {'none' if value is None else value}"
    return ""
