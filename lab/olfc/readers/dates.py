"""Parsing of dates and times of day in their usual formats."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

HOUR = 3600.0
DAY = 86400.0
_MONTHS = (
    "jan|january|januar|janv|ene",
    "feb|february|februar|févr",
    "mar|march|mär|märz|mrz|mars",
    "apr|april|avr|abr",
    "may|mai",
    "jun|june|juni|juin",
    "jul|july|juli|juil",
    "aug|august|août|ago",
    "sep|sept|september",
    "oct|october|okt|oktober",
    "nov|november",
    "dec|december|dez|dezember|déc|dic",
)
_MONTH = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split("|")}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1}
_ZONE_HOURS |= {"mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7}
_ZONE_HOURS |= {"mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11, "jst": 9, "kst": 9}
_CLOCK = re.compile(
    r"(?:^|[ t_]|(?<=\d{4}):)(\d\d?):([0-5]\d)(?::((?:[0-5]\d|60)(?:[.,]\d+)?))?(?: ?([ap])\.?m\b\.?)?"
    rf"(?: ?(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?| ?({'|'.join(_ZONE_HOURS)}))?(?= |$)"
)
_ELAPSED = re.compile(r"(\d{2,7}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_REPEAT_MARK = re.compile(
    r"(?:(?<=\d)|(?<=[ap]m)) ?"  # after the time:
    r"(?:\*+|#|d?st|std|dt|bis|[abx]"  # a word or a sign,
    rf"|[(\[](?:d?st|std|dt|[abx12*]|{'|'.join(_ZONE_HOURS)})[)\]])$"  # or one in brackets
    r"|(?<=\d)[abx*](?=:\d\d)"  # after the hour
    r"|(?<!\S)[ab] ?(?=\d\d?:)"  # before the hour
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t:_ ]?(\d\d)(\d\d)?(\d\d)?(z?))?")
_NUMERIC_DATE = re.compile(r"(\d{4}|\d\d?) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{4}|\d\d?)\.?")
# After a date with its whole year, the time of day needs no colon: 23 30, 23.30, 23h30, 2330 or 23.
_WITHOUT_COLON = re.compile(
    r"(\d{4}(?:[-/. ]+\d\d?){2}|(?:\d\d?[-/. ]+){2}\d{4})[ t_](\d\d?)(?:[ .h]?(\d\d)(?:[ .]?(\d\d))?)?"
)
_FILLER = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b")
_EPOCH = date(1970, 1, 1).toordinal()


class Stamp(NamedTuple):
    """A date and a time of day, either of which may be absent."""

    date: str
    seconds: float | None
    utc_offset: float | None


def without_repeat_mark(text: str) -> str:
    """A time in lower case, without the mark of the hour that comes twice: 02:00 dst, 2b:15, 02x or 2*.

    Exports disagree on which of the two hours they mark, so only the order of the rows can tell them apart.
    """
    is_midnight = text.endswith("a") and re.search(r"(?<![\d:])12:", text)  # 12:00a is short for 12:00 am
    return text if is_midnight else _REPEAT_MARK.sub("", text)


def split_stamp(cell: str) -> Stamp:
    """Split a cell into its time of day and the rest, which is taken as the date."""
    # For an interval such as "00:00 - 00:15", use the start.
    text = " ".join(cell[:100].lower().replace("–", " - ").split())
    if ":" in (start := text.partition(" - ")[0]):
        text = start
    text = without_repeat_mark(text)
    if elapsed := _ELAPSED.fullmatch(text):  # its hours go on beyond 24
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in elapsed.groups("0"))
        return Stamp("", HOUR * hours + 60 * minutes + seconds, None)
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups()
        text = f"{year}-{month}-{day}" + (f" {hour}:{minute or '00'}:{second or '00'}{zone}" if hour else "")
    elif ":" not in text and (bare := _WITHOUT_COLON.fullmatch(text)):
        text = f"{bare[1]} {bare[2]}:{bare[3] or '00'}:{bare[4] or '00'}"
    clock = _CLOCK.search(text)
    if clock is None or int(clock[1]) > (12 if clock[4] else 25):
        return Stamp(text, None, None)
    hour, minute, second, half, sign, zone_hours, zone_minutes, zone = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + (float(second.replace(",", ".")) if second else 0)
    offset = 3600.0 * _ZONE_HOURS[zone] if zone else None
    if sign:
        offset = float(sign + "1") * (3600 * int(zone_hours) + 60 * int(zone_minutes or 0))
    return Stamp((text[: clock.start()] + text[clock.end() :]).strip(" ,-"), seconds, offset)


def split_stamps(cells: Iterable[str]) -> Iterator[Stamp]:
    """Like `split_stamp`, but faster on a long column, where dates and times of day repeat."""
    clocks: dict[str, Stamp] = {}
    for cell in cells:
        day, rest = cell[:10], cell[11:]
        if cell[10:11] in ("T", " ") and day[-1].isdigit() and possible_days(day):
            clock = clocks.get(rest) or clocks.setdefault(rest, split_stamp(rest))
            if not clock.date and (clock.seconds or 0) < DAY:
                yield Stamp(day, clock.seconds, clock.utc_offset)
                continue
        yield split_stamp(cell)


@lru_cache(maxsize=4096)
def possible_days(text: str) -> dict[str, int]:
    """The days since 1970 that a date can mean, for each order of day, month and year that it fits."""
    if len(text) > 40:
        return {}
    text = re.sub("[年月년월] ?", "-", _FILLER.sub("", text)).strip(" ,日일")
    if numeric := _NUMERIC_DATE.fullmatch(text):
        first, _, middle, last = numeric.groups()
        fields = {"dmy": (last, middle, first), "mdy": (last, first, middle), "ymd": (first, middle, last)}
        if len(first) == 4:
            fields = dict.fromkeys(fields, fields["ymd"])
    else:
        parts = re.findall(r"\d+|[^\W\d]+", text)
        months = [str(_MONTH[part]) for part in parts if part in _MONTH]
        numbers = [part for part in parts if part.isdecimal()]
        if (len(parts), len(months), len(numbers)) != (3, 1, 2):
            return {}
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        fields = dict.fromkeys(("dmy", "mdy", "ymd"), (year, months[0], day))
    days = {
        order: day_number(int(year), int(month), int(day))
        for order, (year, month, day) in fields.items()
        if len(year) in (2, 4) and len(day) <= 2
    }
    return {order: number for order, number in days.items() if number is not None}


def day_number(year: int, month: int, day: int) -> int | None:
    """Days since 1970, or None if there is no such date. Two-digit years run from 1969 to 2068."""
    if 0 <= year < 100:
        year += 2000 if year < 69 else 1900
    try:
        return date(year, month, day).toordinal() - _EPOCH if 1000 < year < 9000 else None
    except (ValueError, OverflowError):
        return None


def is_stamp(cell: str) -> bool:
    """Whether the cell is a date or a time of day. Digits alone, such as 20240131, count as a number."""
    if cell.replace(".", "", 1).isdecimal():
        return False
    stamp = split_stamp(cell)
    return bool(possible_days(stamp.date)) if stamp.date else stamp.seconds is not None
