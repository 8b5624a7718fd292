"""Wind and load records: a column of a table as a series that spans the run."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olfc.readers.cells import SECONDS, fold, quoted
from olfc.readers.dates import DAY
from olfc.readers.day_rows import in_one_column, periods_to_read
from olfc.readers.heights import WIND_SPEED
from olfc.readers.long_tables import refuse_mixed_records
from olfc.readers.numbers import read_numbers, unit_of
from olfc.readers.periods import Periods
from olfc.readers.table import Column, Table
from olfc.readers.text import read_measurements
from olfc.readers.time_columns import find_time_columns
from olfc.readers.times import read_times
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.scenario.files import Record
from olfc_core.study import TimeSeries
from olfc_core.text import counted

_GAP_INTERVALS = 10
_FASTEST_WIND = 120.0  # m/s, above any gust on record
_NINES = [99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 99999.9, 999999.0]
_TO_METRES_A_SECOND = {r"km/?h|kph": 1 / 3.6, r"mph": 0.44704, r"knots?|kts?|kn": 1852 / 3600}


class _Samples(NamedTuple):
    """Values at rising times, in seconds since the first, with the row of the column that each came from."""

    times: Floats
    values: Floats
    rows: NDArray[np.intp]


def read_record(
    record: Record, path: Path, duration: float, *, wind: bool = False
) -> tuple[TimeSeries, list[str]]:
    """The part of a record that spans a run of `duration` seconds, and notes on what was assumed or filled.

    `wind` says that the values are wind speeds, which must be in m/s and possible.
    """
    table = Table(path, read_measurements(path, record.encoding, record.sheet), record)
    parts = find_time_columns(table, record.time)
    periods = periods_to_read(table, parts)
    if not (parts or periods or record.interval):
        raise _no_times_error(table)
    likely = WIND_SPEED if wind else "load|demand"
    indices = list(periods.starts) if periods else [table.value_column(parts.values(), likely)]
    if indices[0] in parts.values():
        if record.interval is None:
            raise _no_times_error(table)
        parts = {}
    columns = table.read([*indices, *parts.values()])
    refuse_mixed_records(table, [columns[index] for index in parts.values()], list(columns))
    column = in_one_column(columns[index] for index in indices) if periods else columns[indices[0]]
    values = read_numbers(table, column, record.missing)
    label = f"{table.labels[indices[0]]} {unit_of(column) or ''}"
    if record.missing is None:
        _blank_markers(table, values, wind)
    if np.isnan(values).all():
        raise column.error(0, "stands for no value, as do all below it. Set column to another.")

    empty = np.isnan(values)
    if not wind and 3 * np.sum(values == 0) <= np.sum(np.abs(values) > 0):
        empty |= values == 0  # some fill the hour that the clocks skip with a load of 0
    times = _times(table, record, parts, columns, periods, column, empty)
    if (absent := np.isnan(times)).any():
        way_out = (
            " If the clocks did not change, set timezone: UTC." if record.interval and not periods else ""
        )
        table.note(
            f"{counted(int(absent.sum()), 'cell')} without a value left out, from line "
            f"{column.lines[int(absent.argmax())]}: with daylight saving, the day has no such hour.{way_out}"
        )
        column, times, values = column.only(np.flatnonzero(~absent).tolist()), times[~absent], values[~absent]
    used = _spanning(table, record, column, _in_order(table, column, times, values), duration)
    if wind:
        _check_wind(record, column, label, used)
    run_times = used.times - record.offset
    # Rounding errors must not leave either end of the run uncovered.
    run_times[0], run_times[-1] = min(run_times[0], 0.0), max(run_times[-1], duration)
    return TimeSeries(run_times, used.values * record.scale), table.notes


def _no_times_error(table: Table) -> InputError:
    return InputError(
        f"{table.path}: no column beside the values seems to hold the times. Set time to the columns that "
        f"do, or interval to the time between rows. The columns are {table.listed(range(len(table.names)))}."
    )


def _times(
    table: Table,
    record: Record,
    parts: dict[str, int],
    columns: dict[int, Column],
    periods: Periods | None,
    column: Column,
    empty: NDArray[np.bool_],
) -> Floats:
    """The time of each cell of `column`, or NaN for an empty cell of an hour that does not exist."""
    time_columns = {
        part: in_one_column([columns[index]] * len(periods.starts)) if periods else columns[index]
        for part, index in parts.items()
    }
    label = " ".join(table.labels[index] for index in parts.values())
    if record.interval is None or (periods and record.interval == DAY):
        return read_times(table, record, time_columns, label, empty, periods)
    notes, own = table.notes.copy(), np.arange(len(empty), dtype=float)
    with suppress(InputError):  # `interval` is the way around times that cannot be read
        own = read_times(table, record, time_columns, label, empty, periods)
    table.notes = notes
    return _at_interval(table, column, record.interval, own)


def _at_interval(table: Table, column: Column, interval: float, own: Floats) -> Floats:
    """Evenly spaced times. If the table's own times say otherwise, a note tells where."""
    rows = np.flatnonzero(~np.isnan(own))
    if (steps := np.diff(own[rows])).size:
        usual = np.median(steps)
        if (uneven := (np.abs(steps - usual) > usual / 2) | (steps <= 0)).any():
            line = column.lines[rows[uneven.argmax() + 1]]
            table.note(
                f"the times in the table do not rise evenly on line {line}. Because of interval they are "
                "ignored, and all rows are used in the order of the file."
            )
    times = np.full_like(own, np.nan)
    times[rows] = interval * np.arange(len(rows))
    return times


def _blank_markers(table: Table, values: Floats, wind: bool) -> None:
    """Replace loggers' markers for a missing value by NaN: -999, and other nines far from the data."""
    nines = np.isin(np.abs(values), _NINES)
    others = values[~nines & ~np.isnan(values)]
    largest = np.abs(others).max(initial=0) if others.size else np.inf
    for marker in np.unique(values[nines]).tolist():
        apart = abs(marker) > 2 * largest and (wind or abs(marker) > 99)
        if marker <= -999 or apart or (marker < 0 and (others >= 0).all()):
            marked = values == marker
            values[marked] = np.nan
            table.note(
                f"{marker:g} was taken for a missing value in {counted(int(marked.sum()), 'row')}. "
                "If it is a real one, set missing: []."
            )


def _in_order(table: Table, column: Column, times: Floats, values: Floats) -> _Samples:
    rows = np.argsort(times, kind="stable")
    if (back := np.diff(times) < 0).any():
        table.note(
            f"the time goes back on line {column.lines[int(back.argmax()) + 1]}, so the rows were sorted, "
            f"and the record starts on line {column.lines[rows[0]]}. To keep their order, set interval."
        )
    times, values = np.round(times[rows] - times[rows[0]], 9), values[rows]
    is_repeated = np.diff(times) == 0
    differs = is_repeated & (values[1:] != values[:-1]) & ~(np.isnan(values[1:]) & np.isnan(values[:-1]))
    if differs.any():
        first, second = rows[int(differs.argmax()) :][:2]
        raise column.error(
            second,
            f"has the same time as another value on line {column.lines[first]}. Keep one of them. Or "
            "check timezone and date_order if the clocks changed, or set time if other columns tell the rest "
            "of the time. If the rows are one record and evenly spaced, set interval.",
        )
    if is_repeated.any():
        table.note(f"{counted(int(is_repeated.sum()), 'repeated row')} left out.")
    keep = np.concatenate([[True], ~is_repeated])
    return _Samples(times[keep], values[keep], rows[keep])


def _spanning(table: Table, record: Record, column: Column, samples: _Samples, duration: float) -> _Samples:
    """The samples from the last before the run to the first after it. A long gap between them is refused."""
    times, values, rows = samples
    good = np.flatnonzero(~np.isnan(values))
    start, end = record.offset, record.offset + duration
    tolerance = 1e-12 * max(end, 1.0)
    if times[-1] < end - tolerance or len(times) < 2:
        shorter = f"Shorten the duration to {_as_time(times[-1] - start)}" if times[-1] > start else ""
        ways = [shorter, "lower the offset" * (start > 0), "give a longer record"]
        advice = ", or ".join(way for way in ways if way)
        raise InputError(
            f"{table.path}:{column.lines[rows[-1]]}: the record ends after {_as_time(times[-1])}, but the "
            f"run needs {_as_time(end)} of it. {advice[0].upper()}{advice[1:]}."
        )
    # The first and last rows count even without a value: there the nearest value is held.
    known = np.union1d(good, [0, len(times) - 1])
    first = min(int(np.searchsorted(times[known], start + tolerance, side="right")) - 1, len(known) - 2)
    last = max(int(np.searchsorted(times[known], end - tolerance)), first + 1)
    used = known[first : last + 1]

    interval = float(np.median(np.diff(times)))
    longest = _GAP_INTERVALS * interval if record.max_gap is None else record.max_gap
    spans, empty = np.diff(times[used]), np.isnan(values[used])
    gaps = np.flatnonzero((np.diff(used) > 1) | (spans > 1.5 * interval) | empty[1:] | empty[:-1])
    for gap in gaps[spans[gaps] > longest * (1 + 1e-9)][:1]:
        before, after = used[gap], used[gap + 1]
        later = f", or offset: {_as_time(times[after])} to start after it" * bool(after < len(times) - 1)
        raise InputError(
            f"{table.path}:{column.lines[rows[before]]}: {quoted(column.name)} has no values for "
            f"{_as_time(spans[gap])} from here to line {column.lines[rows[after]]}, and the run needs them. "
            f"Set max_gap: {_as_time(spans[gap])} to fill the gap{later}."
        )
    if gaps.size:
        widest = gaps[spans[gaps].argmax()]
        table.note(
            f"{counted(gaps.size, 'gap')} in {quoted(column.name)} filled from the values on either side. "
            f"The longest is {_as_time(spans[widest])}, from line {column.lines[rows[used[widest]]]}."
        )
    nearest = np.clip(used, good[0], good[-1])
    return _Samples(times[used], values[nearest], rows[nearest])


def _check_wind(record: Record, column: Column, label: str, used: _Samples) -> None:
    for spellings, factor in _TO_METRES_A_SECOND.items():
        if record.scale == 1 and (unit := re.search(rf"(?<![a-z])(?:{spellings})\b", fold(label))):
            raise InputError(
                f"{column.path}: column {quoted(column.name)} is in {unit[0]}, and wind speeds are in m/s. "
                f"Set scale: {factor:.6g}."
            )
    speeds = used.values * record.scale
    if (wrong := (speeds < 0) | (speeds > _FASTEST_WIND)).any():
        first = int(wrong.argmax())
        raise column.error(
            used.rows[first],
            f"gives a wind speed of {speeds[first]:g} m/s, which cannot be. If it stands for no value, set "
            f"missing: {used.values[first]:.12g}. Otherwise check column and scale.",
        )


def _as_time(seconds: float) -> str:
    """A time as a scenario would give it."""
    for unit in ("d", "h", "min"):
        if seconds >= (size := SECONDS[unit]) and seconds % size == 0:
            return f"{seconds / size:.12g} {unit}"
    return f"{seconds:.12g} s"
