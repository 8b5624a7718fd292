"""From runs to their rows, on a cluster that starts when it is first needed. Sweeps and searches use it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Self

from olfc.engines.watcher import Watcher
from olfc.results.sweep.grid import SweepRun, as_overrides
from olfc.results.sweep.rows import RunOutcome, SweepRow, row_of
from olfc.sweeps.batches import warm_up
from olfc.sweeps.cluster import CORES, Cluster, checked_address, connect
from olfc.sweeps.scheduler import BatchScheduler
from olfc.sweeps.settings import Settings
from olfc.sweeps.user_scores import UserScore
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.timeouts import SHORTEST_TIMEOUT, wall_time

MOST_WORKERS = max(CORES, limits.LOCAL_WORKERS)
"""The most workers in a local cluster, where each is a process."""


class Executor:
    """Call `rows` inside `with executor:`. The cluster ends with that block."""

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
        self._workers, self.watcher = workers or CORES, watcher
        self._stack, self._has_failed = ExitStack(), False
        self._cluster: Cluster | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cluster = None
        self._stack.close()

    def rows(
        self, settings: Settings, scores: Sequence[UserScore], runs: Sequence[SweepRun], most_at_once: int
    ) -> Iterator[dict[SweepRun, SweepRow]]:
        """Yield the rows as they come. A local cluster gets no more workers than `most_at_once`."""
        if self._cluster is None:
            if self._scheduler is None:
                warm_up(settings.study(runs[0].setting))
            workers = min(self._workers, most_at_once)
            self._cluster = self._stack.enter_context(
                connect(self._scheduler, workers, self._timeout, self.watcher)
            )
        for outcomes in BatchScheduler(self._cluster, settings, scores, runs, self.watcher).outcomes():
            yield {run: row_of(run, outcome, [s.name for s in scores]) for run, outcome in outcomes}
            for run, outcome in outcomes:
                self._show_first_failure(settings, run, outcome)

    def _show_first_failure(self, settings: Settings, run: SweepRun, outcome: RunOutcome) -> None:
        """The table has no room for a traceback."""
        if outcome.status == "failed" and not self._has_failed:
            self._has_failed = True
            keys = [*as_overrides(settings.keys, run.setting), f"seed={run.seed}"]
            self.watcher.notice(f"The run with {', '.join(keys)} failed. {outcome.reason}")
