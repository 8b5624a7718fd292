"""Tables with a day in each row, and its hours or other periods across the columns."""

import re
from collections.abc import Iterable

from olfc.readers.cells import CellKind, quoted, words
from olfc.readers.dates import DAY, split_stamp
from olfc.readers.periods import UNKNOWN, Periods, from_numbers
from olfc.readers.table import Column, Table
from olfc_core.errors import InputError

_DAY_PARTS = {"date", "year", "month", "day", "day_of_year", "number"}
_MANY_COLUMNS = 12
_DAY_WORDS = {"day", "days", "doy", "date", "tag", "datum"}


def periods_to_read(table: Table, parts: dict[str, int]) -> Periods | None:
    """The columns that together hold the record, or None if one column does."""
    periods = _periods(table, parts) if _rows_may_be_days(table, parts) else None
    if periods is None:
        return None
    first, *_, last = (quoted(table.heading(index)) for index in periods.starts)
    columns = f"the columns {first} to {last}"
    if table.settings.column is not None:
        if table.find(table.settings.column, "column") in periods.starts:
            way_out = (
                "Remove column" if periods.certain else "Keep only these, name them 1, 2, … and remove column"
            )
            table.note(
                f"{columns} seem to be the periods of a day, so only one period of each day is used. "
                f"{way_out} to use the whole day."
            )
        return None
    if not periods.certain:
        raise InputError(
            f"{table.path}: {columns} could be the hours or periods of a day. If they are, keep one set of "
            "them and name them 1, 2, … If each is a record of its own, set column to one of them."
        )
    table.note(f"each row was taken for a day, and {columns} for its periods of {periods.length / 60:g} min.")
    return periods


def in_one_column(columns: Iterable[Column]) -> Column:
    """The cells of these columns, row by row."""
    every = list(columns)
    rows = zip(*(column.cells for column in every), strict=True)
    names = [column.name for column in every]
    return Column(
        every[0].path,
        names[0] if len(set(names)) == 1 else f"{names[0]} to {names[-1]}",
        [cell for row in rows for cell in row],
        [line for line in every[0].lines for _ in every],
        across=names,
    )


def _rows_may_be_days(table: Table, parts: dict[str, int]) -> bool:
    if "number" in parts:
        return not _DAY_WORDS.isdisjoint(words(table.labels[parts["number"]]))
    clocks = (
        {split_stamp(cell).seconds or 0 for cell in table.first(parts["date"])} if "date" in parts else {0}
    )
    return parts.keys() <= _DAY_PARTS and clocks == {0}


def _periods(table: Table, parts: dict[str, int]) -> Periods | None:
    periods = table.periods
    if not parts:
        # Without dates, columns that have only a number are as likely to be the buses of a grid.
        return periods if periods and (periods.word or not periods.numbered) else None
    values = [i for i in table.holding(CellKind.NUMBER) if i not in [*parts.values(), *table.filters]]
    if values and not table.header:
        return from_numbers({index: place for place, index in enumerate(values)})
    with_digits = [index for index in values if re.search(r"\d", table.names[index])]
    if periods is None and len(with_digits) >= _MANY_COLUMNS:
        return Periods(dict.fromkeys(with_digits, 0.0), DAY / len(with_digits), numbered=True, word=UNKNOWN)
    return periods
