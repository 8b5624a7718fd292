"""Merged cells. A workbook stores the value of a merged range only in its first cell."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from olfc.readers.cells import is_value


class MergedRange(NamedTuple):
    """Rows and columns count from 0. `bottom` and `right` are the first beyond the range."""

    top: int
    bottom: int
    left: int
    right: int


def fill_merged(rows: list[list[str]], ranges: Iterable[MergedRange]) -> None:
    """Copy the first cell of each range to its empty cells.

    Titles and headers stay as they are. So do the rows and columns that only make cells taller or wider.
    """
    columns = sorted({column for cells in rows for column, text in enumerate(cells) if text})
    is_list = len(columns) == 1  # then the rows of a range have nothing beside it
    used_rows = [row for row, cells in enumerate(rows) if is_list or any(cells)]
    for top, bottom, left, right in ranges:
        first_row = rows[top] if top < len(rows) else []
        text = first_row[left] if left < len(first_row) else ""
        beside = [text] if is_list else first_row[:left] + first_row[right:]
        if text and any(map(is_value, beside)):
            for row, column in product(_within(used_rows, top, bottom), _within(columns, left, right)):
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = rows[row][column] or text


def _within(rising: list[int], start: int, end: int) -> list[int]:
    return rising[bisect_left(rising, start) : bisect_left(rising, end)]
