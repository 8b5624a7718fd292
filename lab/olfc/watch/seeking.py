"""Finding a time in a CSV log by bisection, whatever its length."""

import math
from itertools import compress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from olfc.readers.log_files import reading
from olfc.results.number_log import NumberLog
from olfc_core.arrays import Floats

LONGEST_LINE = 2**20
"""The most bytes that are read as one line. A damaged file may have no line ends."""


def last_line_until(file: BinaryIO, start: int, stop: int, time: float, column: int = 0) -> int:
    """Where the last whole line begins whose time is at most `time`. If there is none, `start`."""
    while stop - start > 1:
        middle = (start + stop) // 2
        file.seek(middle - 1)
        begins = middle - 1 + len(file.readline(LONGEST_LINE))
        if begins < stop and _time_in(file.readline(LONGEST_LINE), column) <= time:
            start = begins
        else:
            stop = middle
    return start


def _time_in(line: bytes, column: int) -> float:
    try:
        return float(line.split(b",", column + 1)[column]) if line.endswith(b"\n") else math.inf
    except (ValueError, IndexError):
        return math.inf


class SeekableLog(NumberLog):
    """A log whose rows can be read from any time on."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._first_row = self._start

    def filled_columns(self) -> list[str]:
        """Those with a value in the first row. An area without a cost has none for its marginal cost."""
        row = self.seek(0.0)
        return [] if row is None else list(compress(self.columns, ~np.isnan(row)))

    def seek(self, time: float) -> Floats | None:
        """The last row at or before `time`, with which `chunks` begins from now on."""
        with reading(self.path) as file:
            self._start = last_line_until(file, self._first_row, self._stop, time)
            file.seek(self._start)
            line = file.readline(LONGEST_LINE)
        rows = self._parse([line]) if line else None
        return None if rows is None else rows[0]
