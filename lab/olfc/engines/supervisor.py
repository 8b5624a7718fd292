"""Watches the processes of a run until they have all exited, and finds which one caused a failure."""

import math
import time
from contextlib import suppress
from pathlib import Path

from olfc.engines.children import Child
from olfc.engines.watcher import Notices, Watcher
from olfc_core.errors import InputError
from olfc_core.runs.status import OVER, Ending, RunStatus, read_status
from olfc_core.scenario import Scenario
from olfc_core.shutdown import StopRequest
from olfc_core.timeouts import BUSY_POLL_INTERVAL, SHUTDOWN_GRACE

CHILD_POLL_INTERVAL = 0.05
"""Seconds between checks of the processes."""
FAILURE_GRACE = 0.7
"""Seconds that the others get to complete their logs, once one process has failed."""


class Supervisor:
    def __init__(self, folder: Path, scenario: Scenario, watcher: Watcher) -> None:
        self.children: list[Child] = []
        """The coordinator, and then the agents."""
        self._folder, self._duration, self._watcher = folder, scenario.duration, watcher
        self._notices = Notices(folder, scenario.areas, watcher)
        self._first_failed: Child | None = None
        self._reached = self._next_poll = 0.0
        self._asked_to_stop = False

    def watch(self, stop: StopRequest) -> None:
        """Wait until all have exited, or until their grace period is over."""
        coordinator, deadline = self.children[0], math.inf
        while True:
            running = [child for child in self.children if child.is_running()]
            if failed := [child for child in self.children if child.exit_code]:
                # One that dies without a message is a cause. One with a message may be just an effect.
                self._first_failed = min(
                    [self._first_failed or failed[0], *failed], key=lambda c: bool(c.error_message)
                )
            if not running or (now := time.monotonic()) > deadline:
                return
            if failed or coordinator not in running:
                deadline = min(deadline, now + (FAILURE_GRACE if failed else SHUTDOWN_GRACE))
            if stop and not self._asked_to_stop:
                self._asked_to_stop, deadline = True, min(deadline, now + SHUTDOWN_GRACE + FAILURE_GRACE)
                coordinator.ask_to_stop()
            if now >= self._next_poll:
                self._next_poll = now + BUSY_POLL_INTERVAL
                self._poll()
            time.sleep(CHILD_POLL_INTERVAL)

    def clean_up(self) -> None:
        for child in self.children:
            child.kill()
        self._notices.forward(everyone=True)

    def ending_of(self, status: RunStatus) -> Ending | None:
        """The ending, if the supervisor knows more than the coordinator: which process died, and how."""
        coordinator, failed_child = self.children[0], self._first_failed
        if status.status in OVER:
            return None
        if failed_child is not None and not failed_child.error_message:
            cause = failed_child.how_it_ended
            reason = f"{failed_child.name} stopped answering at t = {status.time:g} s ({cause})."
            return Ending("failed", reason, None if failed_child is coordinator else failed_child.name)
        if status.status != "running":
            return None
        if self._asked_to_stop:
            return Ending("interrupted", f"Interrupted at t = {status.time:g} s.")
        error_message = coordinator.error_message or (failed_child and failed_child.error_message)
        return Ending("failed", error_message or "The coordinator left early.")

    def _poll(self) -> None:
        with suppress(InputError):
            reached = read_status(self._folder).time
            if reached != self._reached:
                self._notices.forward(everyone=self._reached == 0)
                self._reached = reached
                self._watcher.progress(reached, self._duration)
        self._notices.forward()
