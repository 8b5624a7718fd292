"""The inline engine: one process writes the same folder that the separate processes would."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from olfc.engines.simulation import SimulationCore
from olfc.engines.watcher import Notices, Watcher
from olfc_agents.runtime.recorder import AreaRecorder, claim
from olfc_coordinator.runtime.recorder import GridRecorder
from olfc_core.errors import RunError
from olfc_core.runs import AGENTS, BLOCK, COORDINATOR
from olfc_core.runs.checkpoints import last_in_common
from olfc_core.runs.events import EventLog, LogLevel
from olfc_core.runs.status import OVER, Ending, RunStatus
from olfc_core.runs.store import Folder
from olfc_core.shutdown import StopRequest, stop_on_signals
from olfc_core.study import Study
from olfc_core.timeouts import Timeouts

CHECKPOINT_SHARE = 0.05
"""The largest share of its time that a large grid spends on checkpoints, unless their interval is zero."""


class InlineEngine:
    def __init__(
        self,
        study: Study,
        timeouts: Timeouts,
        log_level: LogLevel = "normal",
        make_core: Callable[[Study, int], SimulationCore] = SimulationCore,
    ) -> None:
        self._scenario, self._timeouts, self._log_level = study.scenario, timeouts, log_level
        block = min(BLOCK, max(100, 500_000 // len(study.scenario.areas)))
        self.core = make_core(study, block)

    def run(self, folder: Path, status: RunStatus, watcher: Watcher) -> None:
        """Go on from the last checkpoint, if there is one. `status` ends up as the outcome."""
        with Folder(folder / COORDINATOR).locked() as store, stop_on_signals() as stop:
            if not status.mark_running(store):
                return
            notices = Notices(folder, self._scenario.areas, watcher)
            self._open(folder, store, status)
            try:
                self._rewind()
                notices.forward(everyone=True)
                self._close(self._simulate(stop, watcher))
            except RunError as error:
                status.status, status.reason = "failed", str(error)
                with suppress(RunError):  # the disk may be the cause
                    self._close(Ending("failed", str(error)))
            notices.forward(everyone=True)

    def _open(self, folder: Path, store: Folder, status: RunStatus) -> None:
        log = EventLog(store, role="coordinator", engine="inline")
        self._grid = GridRecorder(store, log, status, self.core.network)
        self._areas = []
        for number, name in enumerate(self._scenario.areas):
            own = Folder(folder / AGENTS / name)
            claim(own, status.id)
            log = EventLog(own, self._log_level, role="agent", area=name, engine="inline")
            self._areas.append(AreaRecorder(own, log, status.id, self.core.areas, number))

    def _rewind(self) -> None:
        tick = last_in_common([self._grid.usable(), *(area.usable() for area in self._areas)])
        self._grid.rewind(tick)
        if states := [state for area in self._areas if (state := area.rewind(tick))]:
            self.core.areas.restore(tick, states)

    def _simulate(self, stop: StopRequest, watcher: Watcher) -> Ending:
        simulation, clock = self.core, self._scenario.clock
        block = simulation.areas.block
        steps = 1 if simulation.areas.has_user_code else block  # a user's code may be slow
        interval = self._timeouts.checkpoint_every
        due, written = time.monotonic() + interval, simulation.areas.tick
        while simulation.advance(steps):
            tick = simulation.areas.tick
            if stop or time.monotonic() >= due:
                began = time.monotonic()
                self._checkpoint()
                cost = time.monotonic() - began if interval else 0.0
                due = time.monotonic() + max(interval, cost / CHECKPOINT_SHARE)
                if stop:
                    if not simulation.couple():
                        break
                    return simulation.network.interruption()
            elif tick - written >= block:
                self._write()
            else:
                continue
            written = tick
            self._grid.announce(tick)
            watcher.progress(clock.seconds(tick), self._scenario.duration)
        return simulation.ending()

    def _write(self) -> None:
        self._grid.write()
        for area, rows in zip(self._areas, self.core.areas.take_whole_rows(), strict=True):
            area.write(rows)

    def _checkpoint(self) -> None:
        self._write()
        for area in self._areas:
            area.checkpoint()
        self._grid.checkpoint()

    def _close(self, ending: Ending) -> None:
        self._write()
        for _ in self.core.areas.retire_remaining():
            self._write()
        for area in self._areas:
            area.stopped(ending.status, ending.reason)
        self._grid.stopped(ending)
        if ending.status in OVER:
            for area in self._areas:
                area.clear()
