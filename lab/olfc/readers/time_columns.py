"""Finds the columns of a table that give the time, and which part of the time each gives."""

import re

from olfc.readers.cells import CellKind, simplified, time_unit, words
from olfc.readers.dates import DAY, HOUR, possible_days, split_stamp
from olfc.readers.table import Table
from olfc_core.errors import InputError

_PARTS = {
    "year": "year(?:rtm)?|yr|yy|yyyy|jahr",
    "month": "month|mon?|mm|monat",
    "day": "day|dy|dd|tag",
    "day_of_year": "doy|dayof(?:the)?year|julian(?:day|date)?|(?:jul|j|y)day|jd|ddd|day(?:rtm|no|number)",
    "hhmmss": "(?!.*dd).*hhmmss.*",
    "hhmm": "(?!.*(?:dd|ss)).*hhmm.*|(?:hour|hr)[/:]?(?:minute|min|mn)(?:rtm)?",
    "hour": "(?:hour|hr|hh)(?:ending|end|beginning|ofday|utc)?|he|stunde",
    "minute": "minute|min|mi|mm|mn",
    "second": "second|sec|ss",
    "period": "(?:settlement|trading)?(?:period|interval)",
}
_MAY_BE_HHMM = re.compile(r"(?:time|hour|hr|hm|zeit|uhrzeit)?(?:utc|gmt|local|[a-z][sd]t)?")
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "epoch", "elapsed", "zeit", "datum", "yyyymmdd"}
_UNIT_WORDS = {"seconds", "minutes", "hours", "days", "sec", "minute"}


def find_time_columns(table: Table, named: list[str] | None) -> dict[str, int]:
    """The column for each part of the time. The result is empty if the table has no time.

    The parts are "date" (which may have a time of day), "clock", those in _PARTS, or else "number" alone.
    """
    columns = [table.find(name, "time") for name in named] if named else list(range(len(table.names)))
    numeric, stamped = set(table.holding(CellKind.NUMBER)), set(table.holding(CellKind.STAMP))
    if table.periods and not named:
        numeric -= table.periods.starts.keys()  # "Hour" may stand above the first of them
    numbers = [index for index in columns if index in numeric]
    timelike = [index for index in numbers if len(columns) == 1 == len(named or ()) or _is_time(table, index)]
    found: dict[str, int] = {}
    durations = []  # such as a logger's uptime, so they give the time only if nothing else does
    for index in columns:
        if index in stamped or (index in timelike[:9] and _has_compact_dates(table, index)):
            stamps = [split_stamp(cell) for cell in dict.fromkeys(table.first(index))]
            if not named and any((stamp.seconds or 0) >= DAY + 2 * HOUR for stamp in stamps):
                durations.append(index)
            elif not any(possible_days(stamp.date) for stamp in stamps):
                found.setdefault("clock", index)
            elif any(stamp.seconds for stamp in stamps):
                return {"date": index}
            else:  # a date may be written with the time 00:00, beside a column with the real time
                found.setdefault("date", index)
    parts: dict[str, int] = {}
    for index in [index for index in numbers if index not in found.values()]:
        name = simplified(table.names[index])
        if _MAY_BE_HHMM.fullmatch(name) and "hhmm" in simplified(table.labels[index]):
            name = simplified(table.labels[index])
        # "mm" is the month the first time, and the minute after that.
        if part := next((p for p in _PARTS if p not in parts and re.fullmatch(_PARTS[p], name)), None):
            parts[part] = index
    if ("date" in found or parts.keys() & {"day", "day_of_year"}) and not parts.keys() & {"hhmm", "minute"}:
        clocks = (i for i in numbers if _MAY_BE_HHMM.fullmatch(simplified(table.names[i])))
        if (hhmm := next((i for i in clocks if _looks_like_hhmm(table, i)), None)) is not None:
            parts = {part: index for part, index in parts.items() if index != hhmm} | {"hhmm": hhmm}
    found |= _useful_parts(parts, found)
    if named and len(named) > 1 and len(found) < len(named):
        return _by_position(table, columns, found)
    if found.keys() & {"date", "clock", "hhmm", "hhmmss"} or len(found) > 1:
        return found
    lone = timelike or list(found.values())
    if named and not lone:
        raise InputError(
            f"{table.path}: column {table.listed(columns)} holds neither numbers nor dates such as "
            "2024-01-31 23:50. Set time to another column, or interval if the rows are evenly spaced."
        )
    if lone:
        return {"number": lone[0]}
    return {"clock": durations[0]} if durations else {}


def _useful_parts(parts: dict[str, int], stamps: dict[str, int]) -> dict[str, int]:
    """The parts that complete the timestamps and each other. A "min" without an hour is a minimum."""
    wanted = []
    if "date" not in stamps:
        wanted += ["year", "month", "day"] if {"month", "day"} <= parts.keys() else []
        wanted += [] if wanted else ["year", *[p for p in ("day_of_year", "month", "day") if p in parts][:1]]
    if "clock" not in stamps and "hour" not in parts and parts.keys() & {"hhmm", "hhmmss"}:
        wanted += ["hhmmss"] if "hhmmss" in parts else ["hhmm", "second"]
    elif "clock" not in stamps and "hhmm" in parts and "minute" not in parts:
        wanted += ["hhmm", "second"]
    elif "clock" not in stamps:
        wanted += ["hour", "minute"] if "hour" in parts else ["period"] * bool(stamps or len(parts) > 1)
        wanted += ["second"] * ("hour" in parts and "minute" in parts)
    return {part: parts[part] for part in wanted if part in parts}


def _by_position(table: Table, columns: list[int], found: dict[str, int]) -> dict[str, int]:
    """Assign columns with unknown names to the parts of the time, in the order of the user's list."""
    stamps = {part: index for part, index in found.items() if part in ("date", "clock")}
    rest = [index for index in columns if index not in stamps.values()]
    order = [] if "date" in stamps else _date_parts(table, rest, found)
    if "clock" not in stamps and (clock := rest[len(order) :]):
        named = [part for part in ("hhmm", "hhmmss", "period") if found.get(part) == clock[0]]
        first = named[0] if named else "hhmm" if _looks_like_hhmm(table, clock[0]) else "hour"
        clock_parts = {"hour": ["hour", "minute", "second"], "hhmm": ["hhmm", "second"]}.get(first, [first])
        order += clock_parts[: len(clock)]
    if len(rest) != len(order):
        raise InputError(
            f"{table.path}: the columns {table.listed(columns)} do not make up a time. Under time, list a "
            "date, or the year, month and day, or the year and the day of the year. Then list a time of "
            "day, or the hour, minute and second."
        )
    return stamps | dict(zip(order, rest, strict=True))


def _date_parts(table: Table, columns: list[int], found: dict[str, int]) -> list[str]:
    """The parts of the date with which these columns start."""
    first, second, third = [*(_whole_numbers(table, i) or [1] for i in columns[:3]), [1], [1], [1]][:3]
    if columns[:1] == [found.get("day_of_year")] or 99 < max(first) <= 366:
        return ["day_of_year"]
    if max(first) <= 31 and len(set(third)) == 1 and third[0] > 1900:
        raise InputError(
            f"{table.path}: column {table.listed(columns[2:3])} seems to hold the year. Under time, list the "
            "year first, then the month and the day."
        )
    no_month = columns[1:2] == [found.get("day_of_year")] or max(second) > 31
    no_day = len(columns) > 2 and (columns[2] == found.get("hhmm") or _looks_like_hhmm(table, columns[2]))
    return ["year", "day_of_year"] if no_month or no_day else ["year", "month", "day"]


def _whole_numbers(table: Table, index: int) -> list[int]:
    """The first cells of a column, if all are whole numbers."""
    cells = [cell.removesuffix(".0") for cell in table.first(index)]
    return list(map(int, cells)) if all(cell.isdecimal() and len(cell) < 9 for cell in cells) else []


def _looks_like_hhmm(table: Table, index: int) -> bool:
    """Whether a column has times of day such as 940 or 0010, which cannot be hours."""
    numbers = _whole_numbers(table, index)
    if not numbers or any(number > 2400 or number % 100 > 59 for number in numbers):
        return False
    in_steps = max(numbers) > 25 and all(number % 5 == 0 for number in numbers)
    return in_steps or max(numbers) >= 100 or all(len(cell) == 4 for cell in table.first(index))


def _is_time(table: Table, index: int) -> bool:
    label_words = words(table.labels[index])
    if label_words[:1] == ["t"]:
        return len(label_words) == 1 or (len(label_words) == 2 and time_unit(label_words[1]) is not None)
    in_units = len(label_words) == 1 and label_words[0] in _UNIT_WORDS
    return in_units or not _TIME_WORDS.isdisjoint(label_words)


def _has_compact_dates(table: Table, index: int) -> bool:
    return all(possible_days(split_stamp(cell).date) for cell in table.first(index))
