"""Gives the runs to the workers in batches, and collects their outcomes."""

import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from itertools import groupby
from typing import Any

from distributed import KilledWorker

from olfc.engines.watcher import Watcher
from olfc.results.sweep.grid import SweepRun
from olfc.results.sweep.rows import RunOutcome
from olfc.sweeps.batches import WORKER_DIED
from olfc.sweeps.cluster import Cluster, bad_worker_error
from olfc.sweeps.settings import Settings
from olfc.sweeps.user_scores import OtherPythonError, UserScore
from olfc_core.errors import RunError

BATCH_TIME = 1.0
"""Seconds that a batch should take. Shorter ones add Dask's overhead, and Ctrl-C loses the running ones."""
LARGEST_BATCH = 500
POLL_INTERVAL = 1.0
"""Seconds between checks of the cluster."""
NOTICE_AFTER = 30.0
"""Seconds without a result, after which the user is told that the sweep is still waiting."""


class BatchScheduler:
    def __init__(
        self,
        cluster: Cluster,
        settings: Settings,
        scores: Sequence[UserScore],
        runs: Iterable[SweepRun],
        watcher: Watcher,
    ) -> None:
        self._cluster, self._settings, self._scores, self._watcher = cluster, settings, scores, watcher
        self._waiting = deque(runs)
        self._to_retry = deque[SweepRun]()
        """Runs whose worker died. Each is repeated alone at the end, to find the one that kills workers."""
        self._retry: Future[Any] | None = None
        self._running: dict[Future[Any], list[SweepRun]] = {}
        self._batch_size = 1

    def outcomes(self) -> Iterator[list[tuple[SweepRun, RunOutcome]]]:
        """Yield the runs of each batch with their outcomes, when the batch ends."""
        began = last_result = time.monotonic()
        workers, next_poll = 0, began
        while self._waiting or self._to_retry or self._running:
            if (now := time.monotonic()) >= next_poll:
                # Poll more often at first, when the workers are still joining.
                workers, next_poll = (
                    self._cluster.count_workers(),
                    now + min(POLL_INTERVAL, 0.02 + (now - began) / 2),
                )
            self._fill_workers(workers)
            pause = max(0.0, next_poll - time.monotonic())
            if not self._running:
                time.sleep(pause)
            for future in wait(self._running, pause, FIRST_COMPLETED).done:
                last_result = time.monotonic()
                yield self._collect(future)
            if time.monotonic() - last_result > NOTICE_AFTER:
                self._watcher.notice(
                    f"No run has ended for {NOTICE_AFTER:g} s. Waiting; Ctrl-C stops the runs."
                )
                last_result = float("inf")

    def _fill_workers(self, workers: int) -> None:
        workers = max(1, workers)  # an adaptive cluster starts its first worker only when it has a task
        while self._waiting and len(self._running) < self._cluster.most_batches(workers):
            # Towards the end the batches shrink, so that all workers finish together.
            size = max(1, min(self._batch_size, len(self._waiting) // (2 * workers)))
            self._submit([self._waiting.popleft() for _ in range(size)])
        if self._to_retry and not self._running:
            self._retry = self._submit([self._to_retry.popleft()])

    def _submit(self, runs: list[SweepRun]) -> "Future[Any]":
        batch = [
            (self._settings.study(setting), [run.seed for run in group])
            for setting, group in groupby(runs, key=lambda run: run.setting)
        ]
        future = self._cluster.submit(batch, self._scores)
        self._running[future] = runs
        return future

    def _collect(self, future: "Future[Any]") -> list[tuple[SweepRun, RunOutcome]]:
        runs = self._running.pop(future)
        if future.cancelled():
            raise self._cluster.lost_error()
        error = future.exception()
        if isinstance(error, KilledWorker):
            if future is self._retry:
                return [(runs[0], RunOutcome("failed", {}, WORKER_DIED))]
            self._to_retry += runs
            return []
        if isinstance(error, OtherPythonError):
            raise RunError(str(error))
        if isinstance(error, ImportError | RunError):
            raise bad_worker_error(f"A worker cannot take the runs: {error}")
        if isinstance(error, OSError | CancelledError) or (error and not self._cluster.is_open):
            raise self._cluster.lost_error()
        if error is not None:
            raise RunError(f"Dask could not carry out a batch of runs: {error!r}. See the workers' logs.")
        outcomes, seconds = future.result()
        self._waiting.extendleft(reversed(runs[len(outcomes) :]))
        self._batch_size = max(1, min(LARGEST_BATCH, int(BATCH_TIME * len(outcomes) / max(seconds, 1e-6))))
        return [(run, RunOutcome(*outcome)) for run, outcome in zip(runs, outcomes, strict=False)]
