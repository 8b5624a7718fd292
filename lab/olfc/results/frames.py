"""The logs as pandas tables."""

import numpy as np
import pandas as pd

from olfc.readers.message_log import TYPES, message_chunks
from olfc.results.logs import Logs
from olfc.results.number_log import NumberLog
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.runs.tables import AREA_COLUMNS, MESSAGE_COLUMNS, MESSAGES, TICK, TRUE_VALUE
from olfc_core.text import listed


def whole(log: NumberLog) -> pd.DataFrame:
    rows = log.read()
    return pd.DataFrame(rows[:, 1:], _index(rows[:, 0]), log.columns[1:])


def by_area(logs: Logs, column: str, every: int = 1) -> pd.DataFrame:
    """One column by time and area, to the end of the longest log. It is NaN where an area has no value."""
    having = {area: log for area, log in logs.series.items() if column in log.columns[1:]}
    if not having and column not in AREA_COLUMNS:
        known = dict.fromkeys(name for log in logs.series.values() for name in log.columns[1:])
        columns = listed(list(known or AREA_COLUMNS), 99, last=" and ")
        raise InputError(f"No area logs {column!r}. There are {columns}.")
    series = {}
    for area, log in having.items():
        rows = np.concatenate([c[:, [0, log.columns.index(column)]] for c in log.chunks(every=every)])
        series[area] = pd.Series(rows[:, 1], _index(rows[:, 0]))
    table = pd.DataFrame(series, None if series else _index(np.empty(0)), dtype=float)
    return table.reindex(columns=pd.Index(list(logs.scenario.areas), name="area"))


def messages(logs: Logs) -> pd.DataFrame:
    chunks = [
        chunk.assign(receiver=area)
        for area in logs.scenario.areas
        for chunk in message_chunks(logs.agent(area) / MESSAGES, values=True)
    ]
    columns = ["sender", "receiver", *MESSAGE_COLUMNS[1:]]
    if not chunks:
        return pd.DataFrame(columns=columns).astype(TYPES | {"receiver": "str", "value": "float64"})
    table = pd.concat(chunks, ignore_index=True)
    return table[columns + [TRUE_VALUE] * (TRUE_VALUE in table)]


def optimum(logs: Logs) -> pd.DataFrame:
    """The optimal powers, with the price in a last column."""
    from olfc.results.dispatch_meter import DispatchMeter  # numba is slow to import

    if logs.missing:
        areas = listed(logs.missing, last=" and ")
        raise InputError(f"The optimum needs every area's load, and there are no logs of {areas}.")
    meter, clock = DispatchMeter(logs.scenario), logs.scenario.clock
    table = np.hstack([np.vstack([clock.times(r[0, :, TICK]), *meter.feed(r)]) for r in logs.blocks()])
    return pd.DataFrame(table[1:].T, _index(table[0]), pd.Index([*logs.scenario.areas, "price"], name="area"))


def _index(times: Floats) -> "pd.Index[float]":
    return pd.Index(times, name="time")
