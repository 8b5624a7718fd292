"""Recognises a header whose columns are the hours, half hours or other periods of a day."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from olfc.readers.cells import fold
from olfc.readers.dates import DAY, HOUR, split_stamp, without_repeat_mark

PERIODS_IN_A_DAY = (24, 48, 96, 144, 288, 1440)
UNKNOWN = "?"
_PERIOD_WORDS = re.compile(
    r"(?:h|hrs?|hour|he|hb|ending|beginning|std|stunde|heure|hora|ora|uur|uhr|half|q|quarter"
    r"|p|sp|tp|period|settlement|trading|i|int|interval|t|x|v|val|value|[kmg]wh?|load|demand|speed|m/s)*"
)
_CLOCK = re.compile(r"\d\d?:\d\d(?::00)?(?: ?[ap]\.?m\b\.?)?|\d\d? ?[ap]\.?m\b\.?|\d\d?[h.][0-5]\d")
_NUMBERED = re.compile(r"(\D{0,30})(\d{1,4})(?:\.0| ?h? ?[-–] ?\d{1,4})?(\D{0,30})")


class Periods(NamedTuple):
    """The columns of a table that has a day in each row."""

    starts: dict[int, float]
    """The start of each column's period, in seconds since midnight."""
    length: float
    """In seconds."""
    numbered: bool
    """Whether the columns count the periods. Otherwise they name times of day."""
    word: str = ""
    """The letters beside each number, such as the h of h1. UNKNOWN if the names do not make up one day."""

    @property
    def certain(self) -> bool:
        """Whether the names say that these are periods. Columns such as bus1 to bus24 do not."""
        return bool(_PERIOD_WORDS.fullmatch(self.word))


def find_periods(cells: Sequence[str]) -> Periods | None:
    """The periods that a row of the header names, if it does. Other columns may stand on either side."""
    clocks: dict[int, float] = {}
    counted: dict[str, dict[int, float]] = {}
    for index, cell in enumerate(cells):
        text = without_repeat_mark(fold(cell[:80]))
        text = {"noon": "12:00", "midnight": "0:00"}.get(text, text)
        if (clock := _CLOCK.search(text)) and not re.search(r"\d", text[: clock.start()]):
            spelled = re.sub(r"^(\d+)(?:[h.:](\d\d))?", lambda m: f"{m[1]}:{m[2] or '00'}", clock[0])
            if (seconds := split_stamp(spelled).seconds) is not None:
                clocks[index] = seconds
        elif numbered := _NUMBERED.fullmatch(text):
            word = re.sub(r"[^\w/]|_", "", numbered[1] + numbered[3])
            ordinal = word in ("st", "nd", "rd", "th")
            counted.setdefault("" if ordinal else word, {})[index] = int(numbered[2])
    found = [_from_clocks(clocks)] if len(clocks) > 2 else []
    for word, numbers in counted.items():
        if max(numbers.values()) >= 2300 and all(number % 100 < 60 for number in numbers.values()):
            found.append(_from_clocks({i: HOUR * (n // 100) + 60 * (n % 100) for i, n in numbers.items()}))
        else:
            found.append(from_numbers(numbers, word))
    periods = [each for each in found if each]
    # With two sets, such as load1 and price1, only the user knows which is meant.
    return periods[0]._replace(word=UNKNOWN) if len(periods) > 1 else next(iter(periods), None)


def from_numbers(numbers: dict[int, float], word: str = "") -> Periods | None:
    """Periods that are counted from 0 or 1. There may be room for the 25th hour of a day."""
    values = list(numbers.values())
    count = len(set(values))
    if values[0] > 1 or set(values) != {values[0] + n for n in range(count)}:
        return None
    in_a_day = next((n for n in PERIODS_IN_A_DAY if count in (n, n + n // 24)), None)
    if in_a_day is None:
        return None
    length = DAY / in_a_day
    starts = {index: (number - values[0]) * length for index, number in numbers.items()}
    return Periods(starts, length, numbered=True, word=word if _is_one_day(starts) else UNKNOWN)


def _from_clocks(clocks: dict[int, float]) -> Periods | None:
    starts, days, last = {}, 0, 0.0
    for index, seconds in clocks.items():
        days += seconds < last - DAY / 2  # the last column may be 00:00
        starts[index], last = seconds + DAY * days, seconds
    steps = {later - earlier for earlier, later in pairwise(sorted(set(starts.values())))}
    if len(steps) != 1:
        return None
    length = steps.pop()
    # Times from 01:00 to 24:00 name the end of each period. With 25:00 they count the hours.
    end = max(starts.values())
    shift = length if min(starts.values()) == length and end in (DAY, DAY + HOUR) else 0.0
    starts = {index: start - shift for index, start in starts.items()}
    one_day = _is_one_day(starts) and max(starts.values()) - min(starts.values()) <= DAY
    return Periods(starts, length, numbered=bool(shift) and end > DAY, word="" if one_day else UNKNOWN)


def _is_one_day(starts: dict[int, float]) -> bool:
    """Whether no more than one hour has a second column."""
    times = list(starts.values())
    repeated = [time for place, time in enumerate(times) if time in times[:place]]
    return not repeated or max(repeated) - min(repeated) < HOUR
