"""CSV logs. A float is written in the shortest form that reads back exactly, and NaN as an empty cell."""

import zlib
from collections.abc import Iterable

import numpy as np
import orjson
from numpy.typing import NDArray

from olfc_core.runs.store import Store

SERIES, MESSAGES, LINES = "series.csv", "messages.csv", "lines.csv"
MESSAGE_COLUMNS = ("sender", "sequence", "sent", "arrived", "fate", "value")
TRUE_VALUE = "true_value"
"""A further column of `messages.csv`, in an area that has a link with false data or a filter."""
ACE = "ace"
"""A further column of `series.csv`, in an area with a `telemetry` block: its true control error."""
SILENCES = "silences.json"
"""Beside an area's totals: the longest silence of each sender, in ticks."""
UNREAD = "unread.json"
"""Beside an area's totals, if there are any: the channels that its plug-in controller never read."""
FATES = ("delivered", "lost", "stale", "in_flight", "discarded")

AREA_COLUMNS = ("omega", "voltage", "power", "marginal_cost", "delta", "load", "angle")
"""The columns that every `series.csv` has, beside `time`."""
ROW_COLUMNS = ("tick", *AREA_COLUMNS, "wind_speed")
"""How every row of an area starts in memory, whether it comes from a simulation or from a log."""
TICK, OMEGA, POWER, MARGINAL_COST, LOAD, WIND_SPEED = map(
    ROW_COLUMNS.index, ("tick", "omega", "power", "marginal_cost", "load", "wind_speed")
)


def _json(numbers: NDArray[np.generic]) -> bytes:
    # A JSON array of numbers is nearly CSV, and orjson writes it ten times faster than Python's repr.
    text = orjson.dumps(np.ascontiguousarray(numbers), option=orjson.OPT_SERIALIZE_NUMPY)
    return text if np.isfinite(numbers).all() else text.replace(b"null", b"")


def format_rows(rows: NDArray[np.generic]) -> bytes:
    return _json(rows)[2:-2].replace(b"],[", b"\n") + b"\n" if len(rows) else b""


def format_cells(column: NDArray[np.generic]) -> list[bytes]:
    return _json(column)[1:-1].split(b",")


class CsvLog:
    """A CSV file that only grows, and that can be put back to an earlier mark."""

    def __init__(self, store: Store, name: str, columns: Iterable[str]) -> None:
        self.name = name
        self._store = store
        self._header = ",".join(columns).encode() + b"\n"  # no area's name needs quoting
        self.mark = (0, 0)
        """The size and the CRC-32 of what has been written."""

    def begin(self) -> None:
        self.rewind((0, 0))
        self.append(self._header)

    def rewind(self, mark: tuple[int, int]) -> None:
        self._store.truncate(self.name, mark[0])
        self.mark = mark

    def append(self, lines: bytes) -> None:
        if lines:
            self._store.append(self.name, lines)
            size, crc = self.mark
            self.mark = (size + len(lines), zlib.crc32(lines, crc))
