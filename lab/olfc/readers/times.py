"""From a table's time columns to seconds."""

from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from olfc.readers.cells import SECONDS, fold, quoted, time_unit, words
from olfc.readers.dates import DAY, HOUR, day_number, possible_days, split_stamps, without_repeat_mark
from olfc.readers.daylight_saving import are_repeated, elapsed, with_25th_hour_in_place
from olfc.readers.numbers import read_numbers, unit_of
from olfc.readers.periods import PERIODS_IN_A_DAY, Periods
from olfc.readers.table import Column, Table
from olfc_core.arrays import Floats
from olfc_core.scenario.files import Record

_OR_INTERVAL = "Correct it, or set time to another column, or interval if the rows are evenly spaced."
_RANGES = {"year": (0, 8999), "month": (1, 12), "day": (0, 366), "day_of_year": (1, 366), "hour": (0, 25)}
_RANGES |= {"minute": (0, 60), "second": (0, 60), "period": (0, 86400)}
_RANGES |= {"hhmm": (0, 2400), "hhmmss": (0, 240000)}
_MAY_BE_MARKED = ("hour", "period", "hhmm", "hhmmss")


def read_times(
    table: Table,
    record: Record,
    parts: dict[str, Column],
    label: str,
    empty: NDArray[np.bool_],
    periods: Periods | None = None,
) -> Floats:
    """The time of each value in seconds, from any origin. `label` is the header of the first time column.

    An `empty` cell gets NaN if it only keeps the place of an hour that its day does not have.
    With `periods`, the values are those of a table with a day in each row.
    """
    in_a_row = list(periods.starts.values()) if periods else [0.0]
    starts: Floats = np.resize(in_a_row, len(empty))
    # A table may have room on every day for the hour that comes twice when the clocks go back.
    spare = [start in in_a_row[:place] or start >= in_a_row[0] + DAY for place, start in enumerate(in_a_row)]
    starts[np.resize(spare, len(empty)) & empty] = np.nan
    if not parts:
        return starts + DAY * (np.arange(len(empty)) // len(in_a_row))
    if "number" in parts:
        return starts + _from_numbers(table, record, parts["number"], label, "d" if periods else None)

    parts = {part: _unmarked(column) if part in _MAY_BE_MARKED else column for part, column in parts.items()}
    numbers = {part: _bounded(table, parts[part], *_RANGES[part]) for part in parts if part in _RANGES}
    clock = np.resize(in_a_row, len(empty)) + HOUR * numbers.get("hour", 0)
    clock += _from_digits(table, parts, numbers) + 60 * numbers.get("minute", 0) + numbers.get("second", 0)
    offsets: Floats = np.full(len(empty), np.nan)
    if "clock" in parts:
        _, clock, offsets = _split(parts["clock"], dated=False)
        _check_elapsed(table, parts, clock)
    if "date" in parts:
        dates, own_clock, own_offsets = _split(parts["date"], dated=True)
        clock, offsets = clock + own_clock, np.fmax(offsets, own_offsets)
        days = _from_dates(table, record, parts["date"], dates, clock + numbers.get("period", 0))
    else:
        days = _from_calendar(parts, numbers, clock)
    absent = np.isnan(starts) | (empty & (numbers.get("hour", 0) == 25))
    if "period" in parts:
        clock = _from_periods(table, parts["period"], numbers["period"], days, empty)
        absent = empty & (clock >= DAY)
    is_dated = "date" in parts or "year" in parts
    counts_hours = numbers["hour"].max() >= 24 if "hour" in parts else clock.max() >= DAY + HOUR
    if is_dated and not periods:
        clock = with_25th_hour_in_place(days, clock)
    local: Floats = np.where(absent, np.nan, DAY * days + clock)

    zoned = ~np.isnan(offsets)
    if zoned.all():
        return local - offsets
    if zoned.any() and not are_repeated(local[zoned], local):  # a zone's name may mark the repeated hour
        column = parts.get("clock") or parts["date"]
        raise column.error(int(zoned.argmin()), f"has no UTC offset, though other rows do. {_OR_INTERVAL}")
    if record.timezone == "UTC" or not is_dated:
        return local

    rows = np.flatnonzero(~absent)  # in the order in which they were measured
    if periods:
        rows = rows[np.argsort(days[rows], kind="stable")]
    elif np.sign(np.diff(local[rows])).sum() < 0:
        rows = rows[::-1]
    numbered = periods.numbered if periods else "period" in parts or counts_hours
    lines = np.array(next(iter(parts.values())).lines)[rows]
    local[rows] = elapsed(table, local[rows], empty[rows], lines, record.timezone, label, numbered)
    return local


def _unmarked(column: Column) -> Column:
    plain = {cell: without_repeat_mark(cell.lower()) for cell in set(column.cells)}
    numbers = {cell: text for cell, text in plain.items() if text.isdecimal()}
    return replace(column, cells=[numbers.get(cell, cell) for cell in column.cells])


def _check_elapsed(table: Table, parts: dict[str, Column], clock: Floats) -> None:
    """Times such as 30:00 count from the start of the record, so they cannot stand beside a date."""
    column, row = parts["clock"], int(clock.argmax())
    if len(parts) > 1 and clock[row] >= DAY + 2 * HOUR:
        raise column.error(row, "is not a time of day. If it counts from the start, set time to it alone.")
    if len(parts) == 1 and clock[row] >= DAY + HOUR and column.cells[row].count(":") == 1:
        table.note(f"{quoted(column.cells[row])} was taken for hours and minutes. If not, set interval.")


def _from_digits(table: Table, parts: dict[str, Column], numbers: dict[str, Floats]) -> Floats | float:
    """Seconds since midnight from a column in which 940 or 94000 stands for 09:40."""
    part = "hhmm" if "hhmm" in parts else "hhmmss"
    if part not in parts:
        return 0.0
    column, digits = parts[part], numbers[part] * (100 if part == "hhmm" else 1)
    minutes, seconds = digits // 100 % 100, digits % 100
    if (wrong := (minutes > 59) | (seconds > (0 if part == "hhmm" else 60))).any():
        raise column.error(int(wrong.argmax()), f"is not a time of day as {part.upper()}. {_OR_INTERVAL}")
    if part not in fold(column.name):
        table.note(f"the numbers in {quoted(column.name)} were taken for times of day as {part.upper()}.")
    return HOUR * (digits // 10000) + 60 * minutes + seconds


def _bounded(table: Table, column: Column, low: float, high: float) -> Floats:
    numbers = read_numbers(table, column)
    if (wrong := ~((numbers >= low) & (numbers <= high))).any():
        raise column.error(int(wrong.argmax()), f"is not a possible time. {_OR_INTERVAL}")
    return numbers


def _from_numbers(table: Table, record: Record, column: Column, label: str, unit: str | None) -> Floats:
    numbers = _bounded(table, column, -1e19, 1e19)
    unit = record.time_unit or unit or time_unit(unit_of(column) or label)
    if unit is None:
        since_1970 = [unit for unit in ("s", "ms", "us", "ns") if 3e8 < numbers[0] * SECONDS[unit] < 5e9]
        # A spreadsheet counts days from 1900, which could as well be seconds since midnight.
        serial = 20_000 < numbers[0] < 80_000
        if serial and not {"date", "datum"} & set(words(label)):
            raise column.error(0, "could be seconds or a spreadsheet's date. Set time_unit to s or d.")
        unit = "d" if serial else since_1970[0] if since_1970 else "s"
        table.note(f"the times in {quoted(column.name)} were taken to be in {unit}. If not, set time_unit.")
    # Rounding removes the floating-point error that a large origin adds to the steps.
    seconds: Floats = np.round((numbers - numbers[0]) * SECONDS[unit], 3 if unit == "d" else 6)
    return seconds


def _split(column: Column, dated: bool) -> tuple[list[str], Floats, Floats]:
    """The dates, times of day and UTC offsets in a column. A date alone stands for its midnight."""
    column.refuse_unsaved_formulas()
    stamps = list(split_stamps(column.cells))
    for row, stamp in enumerate(stamps):
        if not (possible_days(stamp.date) if dated else stamp.seconds is not None and not stamp.date):
            example = "date such as 2024-01-31 23:50" if dated else "time of day such as 23:50"
            raise column.error(row, f"is not a {example}. {_OR_INTERVAL}")
    clock = np.array([stamp.seconds or 0.0 for stamp in stamps])
    offsets = np.array([stamp.utc_offset for stamp in stamps], dtype=float)
    # In 01:00-02:00 the second time ends a period. It is no UTC offset if it moves with the first.
    if len(np.unique(offsets)) > 1:
        lengths = (-offsets - clock) % DAY
        usual = lengths == np.median(lengths)
        if 2 * usual.sum() > len(clock) and len(np.unique(clock[usual])) > 1:
            offsets[:] = np.nan
    return [stamp.date for stamp in stamps], clock, offsets


def _from_dates(table: Table, record: Record, column: Column, dates: list[str], clock: Floats) -> Floats:
    """Days since 1970, in the one order of day, month and year that suits the whole column."""
    meanings = {date: possible_days(date) for date in dict.fromkeys(dates)}
    orders: list[str] = [record.date_order] if record.date_order else ["dmy", "mdy", "ymd"]
    for date, meaning in meanings.items():
        if not any(order in meaning for order in orders):
            cause = f"is not a date in the order {' or '.join(orders)}. Correct it, or set date_order."
            raise column.error(dates.index(date), cause)
        orders = [order for order in orders if order in meaning]
    # Nobody writes the month first with dots.
    if "dmy" in orders and "." in dates[0]:
        orders = ["dmy"]
    days = {order: np.array([meanings[date][order] for date in dates], dtype=float) for order in orders}
    first = days[orders[0]]
    if all(np.array_equal(other - other[0], first - first[0]) for other in days.values()):
        return first
    # Rows that continue through midnight show which number is the day.
    midnights = np.diff(first) != 0
    step = np.abs(np.diff(clock))[~midnights].max(initial=0)
    step = max(step, HOUR) if step else 0
    smooth = [o for o in orders if (np.abs(np.diff(DAY * days[o] + clock))[midnights] <= step).any()]
    row = int(midnights.argmax()) + 1
    if len(smooth) != 1:
        cause = f"can be read in more than one order. Set date_order to {' or '.join(orders)}."
        raise column.error(row, cause)
    table.note(
        f"dates such as {quoted(dates[row])} were read in the order {smooth[0]}, since only then do the "
        "rows run on through midnight. If that is wrong, set date_order."
    )
    return days[smooth[0]]


def _from_calendar(parts: dict[str, Column], numbers: dict[str, Floats], clock: Floats) -> Floats:
    """Days from columns for the year, month and day, as far as the table has them."""
    ones = np.ones_like(clock)
    if not numbers.keys() & {"year", "month", "day", "day_of_year"}:
        # With times of day alone, a new day starts wherever the clock goes back by more than 12 hours.
        steps = np.diff(clock, prepend=clock[0])
        return np.cumsum(steps < -DAY / 2, dtype=float)
    day = numbers.get("day", numbers.get("day_of_year", ones))
    if clock.any():
        day = np.floor(day)  # a day of the year may have the time of day as its fraction
    if not numbers.keys() & {"year", "month"}:
        new_year = np.diff(day, prepend=day[0]) < -300
        day = day + np.cumsum(new_year * np.maximum(np.floor(np.roll(day, 1)), 365))
    month = numbers.get("month", ones)
    leap = ((month == 2) & (day == 29)).any()
    year = numbers.get("year", ones * (2000 if leap else 2001))
    in_month = day if "month" in numbers else ones
    dates = list(zip(*(field.astype(int).tolist() for field in (year, month, in_month)), strict=True))
    days = {date: day_number(*date) for date in dict.fromkeys(dates)}
    for date, number in days.items():
        if number is None:
            column = parts.get("day") or next(iter(parts.values()))
            raise column.error(dates.index(date), f"is not part of a possible date. {_OR_INTERVAL}")
    starts: Floats = np.array([days[date] for date in dates], dtype=float)
    return starts + day - in_month


def _from_periods(
    table: Table, column: Column, periods: Floats, days: Floats, empty: NDArray[np.bool_]
) -> Floats:
    """The start of each numbered period in its day. The days that are complete tell how long one is."""
    first = min(periods.min(), 1)
    changes = np.flatnonzero(np.diff(days))
    counts = Counter((np.maximum(periods[changes], periods[changes + 1]) - first + 1).tolist())
    usual = [count for count, _ in counts.most_common() if count in PERIODS_IN_A_DAY]
    if not usual and counts:  # every day may have empty rows for a 25th hour
        usual = [count for count in PERIODS_IN_A_DAY if count + count // 24 in counts and empty.any()]
    if not usual and not counts and periods.max() - first + 1 == 24:
        usual = [24]
    if not usual:
        cause = "counts periods, but no whole day shows how long one is. Set interval, such as 1 h."
        raise column.error(0, cause)
    table.note(f"a day has {usual[0]:g} periods, so each was taken to last {1440 / usual[0]:g} min.")
    starts: Floats = (periods - first) * (DAY / usual[0])
    return starts
