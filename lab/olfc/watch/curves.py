"""Curves over a span of time, in fixed memory. Each request reads on from where the last one stopped."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from olfc.reports.figures.envelope import Envelope, without_runaways
from olfc.watch.seeking import SeekableLog
from olfc_core.arrays import Floats
from olfc_core.errors import InputError

SPANS = 500
"""Each keeps its lowest and its highest point, which is about one point for each pixel."""
FROM_START = ("power",)
"""The columns that are shown less their first value."""
READING_TIME = 0.3
"""The seconds for which one request reads. A long run then appears piece by piece."""


class CurveSource(NamedTuple):
    """Some columns of one log, and the curve to which each adds its points. Many can add to one curve."""

    path: Path
    curves: tuple[tuple[str, int], ...]


class CurveReader:
    def __init__(self, sources: Sequence[CurveSource], start: float, end: float) -> None:
        self._sources, self._start, self._end = sources, start, end
        self._forget()

    def read(self, open_log: Callable[[Path], SeekableLog | None]) -> bool:
        """Read the rows that are new. Returns whether it reached the end of every log in time."""
        logs = {source.path: open_log(source.path) for source in self._sources}
        if not all(_still_has(logs[path], row) for path, row in self._last_rows.items()):
            self._forget()  # a resumed run has cut its logs back
        deadline = time.monotonic() + READING_TIME
        # The logs that are furthest behind come first, so that a growing log cannot keep the others waiting.
        for source in sorted(self._sources, key=self._read_until):
            log = logs[source.path]
            if log and not self._read_on(source, log, deadline):
                return False
        return True

    def line(self, curve: int) -> dict[str, Floats]:
        times, values = self._envelopes[curve].points(0)
        return {"time": times + self._start, "value": values}

    def band(self, curve: int) -> dict[str, Floats]:
        times, low, high = self._envelopes[curve].band(0, 0)
        return {"time": times + self._start, "low": low, "high": high}

    def _forget(self) -> None:
        curves = {curve for source in self._sources for _, curve in source.curves}
        self._envelopes = {curve: Envelope(1, self._end - self._start, SPANS) for curve in curves}
        self._last_rows: dict[Path, Floats] = {}
        self.damaged: set[Path] = set()
        """The logs whose curves end early, before a row that cannot be read."""

    def _read_until(self, source: CurveSource) -> float:
        return float(self._last_rows[source.path][0]) if source.path in self._last_rows else -1.0

    def _read_on(self, source: CurveSource, log: SeekableLog, deadline: float) -> bool:
        until = self._read_until(source)
        if until >= min(self._end, log.end or 0.0) or (first_row := log.seek(0.0)) is None:
            return True
        origin = np.where(np.isin(log.columns, FROM_START), first_row, 0.0)
        place = {name: number for number, name in enumerate(log.columns)}
        self.damaged.discard(log.path)
        log.seek(max(until, self._start))
        try:
            for rows in log.chunks():
                rows = rows[: np.searchsorted(rows[:, 0], self._end) + 1]
                times, values = rows[:, 0] - self._start, without_runaways(rows - origin).T
                for column, curve in source.curves:
                    if column in place:
                        self._envelopes[curve].add(times, values[place[column]][None])
                self._last_rows[source.path] = rows[-1].copy()
                if rows[-1, 0] >= self._end:
                    break
                if time.monotonic() > deadline:
                    return False
        except InputError:
            self.damaged.add(log.path)
        return True


def _still_has(log: SeekableLog | None, row: Floats) -> bool:
    found = log.seek(row[0]) if log else None
    return found is not None and np.array_equal(found, row, equal_nan=True)
