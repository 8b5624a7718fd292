"""Checkpoints: a process's state at a tick, and how long its tables were then.

A file is `MAGIC`, the CRC-32 of the rest as four bytes, and a MessagePack map. Records are saved by
field name, so that their layout in memory is free to change.
"""

import re
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import msgpack
import numpy as np

from olfc_core.errors import InputError
from olfc_core.runs.events import EventLog
from olfc_core.runs.store import Store
from olfc_core.runs.tables import CsvLog

CHECKPOINT_VERSION = 2
MAGIC = b"olfc checkpoint\n"
KEPT = 3
"""Checkpoints to keep. After a crash some processes may lack the newest, and the next may be damaged."""
_NAME = re.compile(r"checkpoint-([0-9]{1,10})\.bin")

SavedState = dict[str, Any]
Migrations = Mapping[int, Callable[[SavedState], SavedState]]


def fields_of(records: np.ndarray[Any, Any]) -> Any:
    """An array, or each field of an array of records, as little-endian bytes."""
    if records.dtype.names:
        return {name: fields_of(records[name]) for name in records.dtype.names}
    return records.astype(records.dtype.newbyteorder("<")).tobytes()


def set_fields(records: np.ndarray[Any, Any], saved: Any) -> None:
    """The reverse of `fields_of`. A field that is newer than the checkpoint keeps its starting value."""
    for name in records.dtype.names or ():
        if name in saved:
            set_fields(records[name], saved[name])
    if not records.dtype.names:
        records[...] = np.frombuffer(saved, records.dtype.newbyteorder("<")).reshape(records.shape)


def last_in_common(usable: Iterable[Iterable[int]]) -> int:
    """The tick from which all processes can go on, given the usable ticks of each."""
    return max(set.intersection(*({0, *ticks} for ticks in usable)))


class Checkpoints:
    """`migrations` maps a version to the function that turns its state into that of the next, if needed."""

    def __init__(
        self, store: Store, log: EventLog, tables: Sequence[CsvLog], run_id: str, migrations: Migrations
    ) -> None:
        self._migrations = migrations
        self._store, self._log, self._tables, self._run_id = store, log, tables, run_id

    def save(self, tick: int, state: SavedState) -> None:
        for table in self._tables:
            self._store.sync(table.name)
        marks = {table.name: table.mark for table in self._tables}
        header = {"version": CHECKPOINT_VERSION, "run": self._run_id, "tick": tick, "tables": marks}
        body = msgpack.packb(header | {"state": state})
        self._store.replace(_name(tick), MAGIC + zlib.crc32(body).to_bytes(4) + body, durable=True)
        self._remove(self._ticks()[:-KEPT])

    def usable(self) -> list[int]:
        """The ticks from which this process can go on. It says why it cannot from any other."""
        usable = []
        for tick in self._ticks():
            if defect := self._defect(tick):
                self._log.notice(
                    f"{_name(tick)} in {self._store} {defect}. The run goes on from an earlier point."
                )
            else:
                usable.append(tick)
        return usable

    def rewind(self, tick: int) -> SavedState | None:
        """Put the tables back to a tick, and give its state. Tick 0 needs no checkpoint and has no state."""
        self._remove([later for later in self._ticks() if later > tick])
        if tick == 0:
            for table in self._tables:
                table.begin()
            return None
        saved = self._read(tick)
        assert saved is not None, "only a usable tick is asked for"
        for table in self._tables:
            table.rewind(tuple(saved["tables"][table.name]))
        state = dict(saved["state"])
        for version in range(saved["version"], CHECKPOINT_VERSION):
            state = self._migrations.get(version, dict)(state)
        return state

    def clear(self) -> None:
        self._remove(self._ticks())

    def _ticks(self) -> list[int]:
        return sorted(int(match[1]) for name in self._store.names() if (match := _NAME.fullmatch(name)))

    def _remove(self, ticks: list[int]) -> None:
        for tick in ticks:
            self._store.remove(_name(tick))

    def _read(self, tick: int) -> SavedState | None:
        data = self._store.read(_name(tick))
        body = data[len(MAGIC) + 4 :]
        if not body or data[: len(MAGIC) + 4] != MAGIC + zlib.crc32(body).to_bytes(4):
            return None
        saved: SavedState = msgpack.unpackb(body)
        if saved["version"] > CHECKPOINT_VERSION:
            raise InputError(
                f"{_name(tick)} in {self._store} was written by a newer olfc. Upgrade to resume it."
            )
        return saved

    def _defect(self, tick: int) -> str | None:
        saved = self._read(tick)
        if saved is None:
            return "is damaged"
        if (saved["run"], saved["tick"]) != (self._run_id, tick):
            return "belongs to another run"
        for name, (size, crc) in saved["tables"].items():
            if self._store.size(name) < size or self._store.checksum(name, size) != crc:
                return f"no longer matches {name}"
        return None


def _name(tick: int) -> str:
    return f"checkpoint-{tick}.bin"
