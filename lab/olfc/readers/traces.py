"""Delay traces: the output of ping, or a table with a row for each message."""

import re
from pathlib import Path

import numpy as np

from olfc.readers.cells import SECONDS, CellKind, fold, quoted, simplified, time_unit
from olfc.readers.numbers import read_numbers, unit_of
from olfc.readers.ping import is_ping, read_ping
from olfc.readers.ping.numbered import LATEST_REPLY, WRAP
from olfc.readers.statuses import marked_lost, status_columns
from olfc.readers.table import Column, Table
from olfc.readers.text import read_measurements
from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.scenario.files import Trace
from olfc_core.text import counted

_DELAY = r"delay|laten[cz]|rtt|round.?trip|one.?way|\bowd|ping|response.?time"
_SEQUENCE = re.compile(r"(?:icmp)?seq(?:uence)?(?:n[or]|num|number)?")
_HALVED = "The times were taken for round trips and halved. If they are one-way, set round_trip: false."


def read_trace(trace: Trace, path: Path) -> tuple[Floats, list[str]]:
    """The one-way delay of each message in seconds, with NaN for a loss, and notes on what was assumed."""
    text = read_measurements(path, trace.encoding, trace.sheet)
    if is_ping(text):
        trips, remarks = read_ping(path, text)
        remarks += ["where has no effect, because this is the output of ping."] * bool(trace.where)
        delays, notes, one_way = trips / 1000, [f"{path.name}: {remark}" for remark in remarks], False
    else:
        table = Table(path, text, trace)
        index = table.value_column((), _DELAY)
        delays, notes = _from_table(table, trace, index), table.notes
        one_way = bool(re.search(r"one.?way|\bowd", fold(table.labels[index])))
    halved = not one_way if trace.round_trip is None else trace.round_trip
    reading = _HALVED if halved else "The times were taken for one-way delays."
    lost = np.isnan(delays).sum()
    notes.append(f"{path.name}: {counted(len(delays), 'message')}, {lost:,} lost. {reading}")
    return delays / 2 if halved else delays, notes


def _from_table(table: Table, trace: Trace, index: int) -> Floats:
    names = {other: simplified(name) for other, name in enumerate(table.names) if other != index}
    sequences = [i for i in table.holding(CellKind.NUMBER) if _SEQUENCE.fullmatch(names.get(i, ""))][:1]
    statuses = [i for i in status_columns(table) if i != index]
    columns = table.read([index, *sequences, *statuses])
    column = columns[index]
    if not any(column.cells):
        raise InputError(f"{table.path}: column {quoted(column.name)} is empty. Set column to another.")
    delays = read_numbers(table, column, trace.missing)
    unit = trace.unit or time_unit(unit_of(column) or table.labels[index])
    # In the name of a delay, "min" is the minimum.
    if unit is None or (trace.unit is None and SECONDS[unit] > 1):
        raise InputError(
            f"{table.path}: nothing says which unit the delays in column {quoted(column.name)} have. "
            "Set unit to ms, s or us."
        )
    if (negative := delays < 0).any():
        first = int(negative.argmax())
        if trace.missing is not None or not re.fullmatch(r"-(?:1|9+(?:\.9+)?)", f"{delays[first]:.12g}"):
            cause = f"is a negative delay. If it stands for a loss, set missing: {delays[first]:.12g}."
            raise column.error(first, cause)
        if (other := negative & (delays != delays[first])).any():
            cause = "is a negative delay. List all marks of loss under missing."
            raise column.error(int(other.argmax()), cause)
        table.note(f"{delays[first]:g} was taken for a loss in {counted(int(negative.sum()), 'row')}.")
        delays[negative] = np.nan
    if trace.missing is None and (nines := np.isin(delays, [9999, 99999, 999999])).any():
        mark = f"{delays[nines][0]:g}"
        table.note(f"{mark} was taken for a delay. If it stands for a loss, set missing: {mark}.")
    for status in statuses:
        delays[marked_lost(table, columns[status], delays)] = np.nan
    if trace.missing is None and (delays == 0).any() and _is_far_from_zero(delays * SECONDS[unit]):
        table.note("0 was taken for a delay. If it stands for a loss, set missing: 0.")
    if sequences:
        delays = _with_skipped(table, columns[sequences[0]], delays)
    # Dividing, not multiplying, makes 70 ms exactly the same float as 0.07 s.
    return delays / round(1 / SECONDS[unit]) if SECONDS[unit] < 1 else delays * SECONDS[unit]


def _is_far_from_zero(seconds: Floats) -> bool:
    """Whether the other delays are too long for a zero to be a short delay that was rounded."""
    return bool(0.003 < seconds[seconds > 0].min(initial=np.inf) < np.inf)


def _with_skipped(table: Table, column: Column, delays: Floats) -> Floats:
    """The delays in the order of their sequence numbers, with a loss for each number that has no row."""
    numbers = read_numbers(table, column)
    if (wrong := ~(numbers % 1 == 0)).any():
        raise column.error(int(wrong.argmax()), "is not a sequence number. Correct it, or rename the column.")
    steps = np.diff(numbers, prepend=numbers[0])
    # A step forward by nearly WRAP is a late row from before the numbers wrapped.
    numbers -= WRAP * np.cumsum(np.sign(steps) * (np.abs(np.abs(steps) - WRAP) < LATEST_REPLY))
    places = numbers - numbers.min()
    if places.max() >= min(limits.TRACE_ENTRIES, 1000 * len(places)):
        cause = "is too far from the first sequence number for the rest to be losses. Rename the column."
        raise column.error(int(places.argmax()), cause)
    distinct, rows = np.unique(places.astype(int), return_index=True)
    if len(rows) < len(places):
        again = int(np.setdiff1d(np.arange(len(places)), rows)[0])
        cause = "is a sequence number that came before. Keep one row for each, or rename the column."
        raise column.error(again, cause)
    spread = np.full(distinct[-1] + 1, np.nan)
    spread[distinct] = delays[rows]
    if skipped := len(spread) - len(rows):
        table.note(f"{quoted(column.name)} skips {counted(skipped, 'number')}, each taken for a loss.")
    return spread
