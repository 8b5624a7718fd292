"""An area's folder: its tables, totals, events and checkpoints."""

import json
from functools import partial

import numpy as np

from olfc_agents.links.buffer import DELIVERED, STALE
from olfc_agents.plugins import CannotSaveError
from olfc_agents.simulation.area_group import AreaGroup
from olfc_agents.simulation.saved_state import from_version_1
from olfc_agents.simulation.step import RECEIPT
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.runs import RUN_ID, TOTALS
from olfc_core.runs.checkpoints import Checkpoints, SavedState
from olfc_core.runs.events import EventLog
from olfc_core.runs.store import Store
from olfc_core.runs.tables import (
    FATES,
    MESSAGE_COLUMNS,
    MESSAGES,
    SERIES,
    TICK,
    CsvLog,
    format_cells,
    format_rows,
)

_FATES = np.array([fate.encode() for fate in FATES], object)


def claim(store: Store, run_id: str) -> None:
    """Make sure that the folder is this run's."""
    owner = store.read(RUN_ID).decode(errors="replace").strip()
    if owner != run_id and (owner or store.size(SERIES)):
        raise InputError(f"{store} holds the logs of another run. Move them, or choose another folder.")
    if not owner:
        store.replace(RUN_ID, f"{run_id}\n".encode())


class AreaRecorder:
    def __init__(self, store: Store, log: EventLog, run_id: str, areas: AreaGroup, number: int = 0) -> None:
        self._store, self._log, self._areas, self._number = store, log, areas, number
        self._config = config = areas.configs[number]
        columns = areas.columns_of(number)
        self._places = [TICK, *columns.values()]
        self._series = CsvLog(store, SERIES, ["time", *columns])
        self._messages = CsvLog(store, MESSAGES, MESSAGE_COLUMNS)
        self._senders = np.array([link.sender.encode() for link in config.inbound], object)
        migrations = {1: partial(from_version_1, config)}
        self._checkpoints = Checkpoints(store, log, [self._series, self._messages], run_id, migrations)
        self.usable, self.clear = self._checkpoints.usable, self._checkpoints.clear
        self._can_save = True
        self._coming_events: list[tuple[int, str, dict[str, object]]]
        self._coming_events = [
            (change.tick, change.what, {"value": change.value}) for change in config.changes
        ]
        for link in config.inbound:
            for begins, ends in (outage for outage in link.outages if outage[0] < outage[1]):
                self._coming_events.append((begins, "outage_begins", {"sender": link.sender}))
                self._coming_events += [(ends, "outage_ends", {"sender": link.sender})] * (
                    ends < config.ticks
                )
        self._coming_events.sort(key=lambda item: item[0])

    def rewind(self, tick: int) -> SavedState | None:
        self._log.write("resumed" if tick else "running", time=self._config.clock.seconds(tick))
        self._coming_events = [item for item in self._coming_events if item[0] > tick or tick == 0]
        return self._checkpoints.rewind(tick)

    def write(self, rows: Floats) -> None:
        """Write this area's rows of a block, and all else that has happened in it."""
        clock = self._config.clock
        rows = rows[:, self._places]
        rows[:, 0] = clock.times(rows[:, 0])
        self._series.append(format_rows(rows))
        self._messages.append(self._format(self._areas.take_receipts(self._number)))
        self._write_totals()
        while self._coming_events and self._coming_events[0][0] <= self._areas.tick:
            tick, event, details = self._coming_events.pop(0)
            self._log.write(event, time=clock.seconds(tick), **details)

    def checkpoint(self) -> None:
        try:
            self._checkpoints.save(self._areas.tick, self._areas.save(self._number))
        except CannotSaveError as error:
            if self._can_save:
                self._log.notice(f"{self._config.name} makes no checkpoint: {error}")
            self._can_save = False

    def stopped(self, status: str, reason: str) -> None:
        if status == "diverged":
            self._write_totals(diverged=True)
        time = self._config.clock.seconds(self._areas.tick)
        self._log.write("stopped", time=time, status=status, reason=reason)

    def _write_totals(self, *, diverged: bool = False) -> None:
        totals = self._areas.totals(self._number, diverged=diverged)
        self._store.replace(TOTALS, json.dumps(totals).encode() + b"\n")

    def _format(self, receipts: Floats) -> bytes:
        if not len(receipts):
            return b""
        clock = self._config.clock
        link, sequence, sent, arrival, fate = receipts[:, : len(RECEIPT)].T.astype(np.int64)
        has_arrived = (fate == DELIVERED) | (fate == STALE)
        values = np.where(has_arrived[:, None], receipts[:, len(RECEIPT) :], np.nan)
        if values.shape[1] == 1:
            value_cells = format_cells(values[:, 0])
        else:
            value_cells = [row.rstrip(b",").replace(b",", b" ") for row in format_rows(values).splitlines()]
        cells = (
            self._senders[link].tolist(),
            format_cells(sequence),
            format_cells(clock.times(sent)),
            format_cells(np.where(has_arrived, clock.times(arrival), np.nan)),
            _FATES[fate].tolist(),
            value_cells,
        )
        return b"\n".join(map(b",".join, zip(*cells, strict=True))) + b"\n"
