"""An area's folder: its tables, totals, events and checkpoints."""

import json
from functools import partial

import numpy as np
from numpy.typing import NDArray

from olfc_agents.links.buffer import DELIVERED, DISCARDED, IN_FLIGHT, STALE
from olfc_agents.plugins import CannotSaveError
from olfc_agents.runtime.area_log import AreaLog
from olfc_agents.runtime.timed_events import TimedEvents
from olfc_agents.simulation.area_group import AreaGroup
from olfc_agents.simulation.arrays import RECEIPT
from olfc_agents.simulation.saved_state import from_version_1
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.runs import RUN_ID, TOTALS
from olfc_core.runs.checkpoints import Checkpoints, SavedState
from olfc_core.runs.events import LOG, EventLog
from olfc_core.runs.status import OVER
from olfc_core.runs.store import Store
from olfc_core.runs.tables import (
    ACE,
    FATES,
    MESSAGE_COLUMNS,
    MESSAGES,
    SERIES,
    SILENCES,
    TICK,
    TRUE_VALUE,
    UNREAD,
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
        self._error_column = 1 + list(columns).index(ACE) if config.area.telemetry else None
        self._waiting_row: list[float] | None = None
        """The row of the present tick, while its control error waits for the outflow of that tick."""
        self._is_attacked = np.array([link.changes_values for link in config.inbound], bool)
        further_columns = [TRUE_VALUE] if self._is_attacked.any() else []
        self._messages = CsvLog(store, MESSAGES, [*MESSAGE_COLUMNS, *further_columns])
        self._senders = np.array([link.sender.encode() for link in config.inbound], object)
        migrations = {1: partial(from_version_1, config)}
        self._checkpoints = Checkpoints(store, log, [self._series, self._messages], run_id, migrations)
        self.usable, self.clear = self._checkpoints.usable, self._checkpoints.clear
        self._can_save = True
        self._events, self._area_log = TimedEvents(log, areas, number), AreaLog(log, areas, number)
        self._silences: dict[str, int] | None = None

    def rewind(self, tick: int) -> SavedState | None:
        self._area_log.begin(tick)
        self._events.rewind(tick, self._store.read(LOG))
        state = self._checkpoints.rewind(tick)
        self._waiting_row = state.pop("waiting_row", None) if state else None
        return state

    def write(self, rows: Floats) -> None:
        """Write this area's rows of a block, and all else that has happened in it."""
        self._write_series(self._complete(rows[:, self._places]))
        self._messages.append(self._format(self._areas.take_receipts(self._number)))
        self._write_totals()
        self._events.write(self._area_log.states(rows))

    def checkpoint(self) -> None:
        try:
            waiting = {"waiting_row": self._waiting_row} if self._waiting_row else {}
            self._checkpoints.save(self._areas.tick, self._areas.save(self._number) | waiting)
        except CannotSaveError as error:
            if self._can_save:
                self._log.notice(f"{self._config.name} makes no checkpoint: {error}")
            self._can_save = False

    def stopped(self, status: str, reason: str) -> None:
        if self._waiting_row:
            self._write_series(np.array([self._waiting_row]))
        if status == "diverged":
            self._write_totals(diverged=True)
        if status in OVER and (unread := self._areas.unread_channels(self._number)):
            self._store.replace(UNREAD, json.dumps(unread).encode() + b"\n")
        self._area_log.end(status, reason)

    def _complete(self, rows: Floats) -> Floats:
        """The rows whose control error is known. The run's last row keeps the predicted one."""
        tick = self._areas.tick
        if self._error_column is None:
            return rows
        if self._waiting_row and self._waiting_row[0] < tick:
            self._waiting_row[self._error_column] = self._areas.taken_row_error(self._number)
            rows, self._waiting_row = np.vstack([self._waiting_row, rows]), None
        if len(rows) and rows[-1, 0] == tick < self._config.ticks:
            rows, self._waiting_row = rows[:-1], rows[-1].tolist()
        return rows

    def _write_series(self, rows: Floats) -> None:
        rows[:, 0] = self._config.clock.times(rows[:, 0])
        self._series.append(format_rows(rows))

    def _write_totals(self, *, diverged: bool = False) -> None:
        totals = self._areas.totals(self._number, diverged=diverged)
        del totals["name"], totals["seed"]
        for link in self._config.inbound:
            if not link.channel.filter:  # its entry stays as every release and other program writes it
                del totals["links"][link.sender]["discarded"]
        if (silences := totals.pop("silences")) != self._silences:
            self._store.replace(SILENCES, json.dumps(silences).encode() + b"\n")
            self._silences = silences
        self._store.replace(TOTALS, json.dumps(totals).encode() + b"\n")

    def _format(self, receipts: Floats) -> bytes:
        if not len(receipts):
            return b""
        clock = self._config.clock
        link, sequence, sent, arrival, fate = receipts[:, : len(RECEIPT)].T.astype(np.int64)
        has_arrived = (fate == DELIVERED) | (fate == STALE) | (fate == DISCARDED)
        values, true_values = np.split(receipts[:, len(RECEIPT) :], [self._config.width], axis=1)
        cells = [
            self._senders[link].tolist(),
            format_cells(sequence),
            format_cells(clock.times(sent)),
            format_cells(np.where(has_arrived, clock.times(arrival), np.nan)),
            _FATES[fate].tolist(),
            _value_cells(values, has_arrived),
        ]
        if self._is_attacked.any():
            cells.append(_value_cells(true_values, self._is_attacked[link] & (fate != IN_FLIGHT)))
        return b"\n".join(map(b",".join, zip(*cells, strict=True))) + b"\n"


def _value_cells(values: Floats, is_shown: NDArray[np.bool_]) -> list[bytes]:
    """The numbers of each message, with spaces between them."""
    values = np.where(is_shown[:, None], values, np.nan)
    if values.shape[1] == 1:
        return format_cells(values[:, 0])
    return [row.rstrip(b",").replace(b",", b" ") for row in format_rows(values).splitlines()]
