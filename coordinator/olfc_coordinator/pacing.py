"""The clock of a live run, which follows the wall clock."""

import time

from olfc_core.patience import GLANCE
from olfc_core.runs.status import RunStatus
from olfc_core.stopping import StopRequest


class Pacer:
    """Holds each step back until its time. One that begins after it should have ended counts as late."""

    def __init__(self, seconds_per_tick: float, status: RunStatus, stop: StopRequest) -> None:
        self._interval, self._status, self._stop = seconds_per_tick, status, stop
        self._origin: float | None = None

    def __call__(self, tick: int) -> None:
        if self._origin is None:
            self._origin = time.monotonic() - tick * self._interval
        due = self._origin + tick * self._interval
        while (early := due - time.monotonic()) > 0 and not self._stop:
            time.sleep(min(early, GLANCE))
        if -early > self._interval:
            self._status.late_steps += 1
            self._status.worst_lateness = max(self._status.worst_lateness, -early)
