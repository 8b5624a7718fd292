"""The coordinator's folder: the line flows, the run's status, events and checkpoints."""

from olfc_coordinator.grid.network import Network
from olfc_core.runs.checkpoints import Checkpoints
from olfc_core.runs.events import EventLog
from olfc_core.runs.status import OVER, RUN, Ending, RunStatus
from olfc_core.runs.store import Store
from olfc_core.runs.tables import LINES, CsvLog, format_rows


class GridRecorder:
    def __init__(self, store: Store, log: EventLog, status: RunStatus, network: Network) -> None:
        self.log, self.status = log, status
        self._store, self._network, self._clock = store, network, network.scenario.clock
        names = ["{}>{}".format(*line.between) for line in network.scenario.lines]
        self._lines = CsvLog(store, LINES, ["time", *names])
        self._checkpoints = Checkpoints(store, log, [self._lines], status.id, migrations={})
        self.usable = self._checkpoints.usable

    def rewind(self, tick: int) -> None:
        """Go back to just before `tick` was coupled."""
        self.log.running(self._clock.seconds(tick))
        self.status.status, self.status.area, self.status.reason = "running", None, ""
        self.announce(tick)
        if state := self._checkpoints.rewind(tick):
            self._network.restore(state)

    def write(self) -> None:
        rows = self._network.take_rows()
        rows[:, 0] = self._clock.times(rows[:, 0])
        self._lines.append(format_rows(rows))

    def announce(self, tick: int) -> None:
        self.status.tick, self.status.time = tick, self._clock.seconds(tick)
        self.status.flow_gap = self._network.flow_gap
        self._store.replace(RUN, self.status.encode())

    def checkpoint(self) -> None:
        """For the tick that is to be coupled next."""
        self.write()
        tick = self._network.tick + 1
        self._checkpoints.save(tick, self._network.save())
        self.log.write("checkpoint", "A checkpoint is saved.", time=self._clock.seconds(tick))

    def stopped(self, ending: Ending) -> None:
        self.status.status, self.status.reason, self.status.area = ending
        self.status.scores = (self._network.scores.metrics() or None) if ending.status in OVER else None
        self.write()
        self.announce(self._network.tick if self._network.tick >= 0 else self.status.tick)
        self.log.stopped(self.status.time, ending.status, ending.reason)
        if ending.status in OVER:
            self._checkpoints.clear()
