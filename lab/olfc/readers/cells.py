"""Classifies a single cell of a table from its text: number, timestamp, missing value or other text."""

import re
import unicodedata
from enum import Enum, auto

from olfc.readers.dates import is_stamp
from olfc_core.text import one_line

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_TIME_UNITS = {
    "ns": "ns|nsec|nanos|nanoseconds?",
    "us": "us|μs|usecs?|micros|microseconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
}
_LOSS = re.compile(
    r"(?:(?:request|packet|destination|host|net|network)[ _]?)*"
    r"(?:timed?[ _-]?out|unreachable|lost|loss|drop(?:ped)?|fail(?:ed|ure)?|no (?:reply|answer|response))\.?"
)
_MISSING = re.compile(
    r"|[-–—?*./]+|[+-]?(?:nan|inf|infinity)|<?n[/.]?a\.?>?|null|none|missing|error|#[\w/]+[!?]|#n/?[av]"
)
_NUMBER = re.compile(
    r"[+-]?(?:[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d*)?|[.,]?\d[\d.,']*)(?:e[+-]?\d+)?"
    r"(?: ?(?:[nuμm]?s|m/s|[kmg]w))?|\([\d.,]+\)"
)
GROUP_SPACE = re.compile(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3})")
"""The narrow or unbreakable space between thousands."""
UNSAVED_FORMULA = "#UNSAVED!"
"""The text of a workbook's formula that was saved without its result. It stands in for a number."""
_LONGEST = 80


class CellKind(Enum):
    """What a cell holds."""

    NUMBER = auto()
    STAMP = auto()  # a date, a time of day, or both
    MISSING = auto()
    TEXT = auto()


VALUES = (CellKind.NUMBER, CellKind.STAMP)


def fold(text: str) -> str:
    """One spelling for text that differs only in case, width or the way its accents are stored."""
    return unicodedata.normalize("NFKC", text).casefold().replace("−", "-").strip()


def kind_of(cell: str) -> CellKind:
    """The kind of a cell. It does not depend on the decimal mark or on the order of day and month."""
    if len(cell) > _LONGEST:
        return CellKind.TEXT
    if is_stamp(cell):
        return CellKind.STAMP
    text = fold(GROUP_SPACE.sub("", cell))
    if _NUMBER.fullmatch(text) or cell == UNSAVED_FORMULA:
        return CellKind.NUMBER
    return CellKind.MISSING if _MISSING.fullmatch(text) or _LOSS.fullmatch(text) else CellKind.TEXT


def is_value(cell: str) -> bool:
    """Whether the cell looks like a number, a date or a time of day."""
    return kind_of(cell) in VALUES


def is_loss(cell: str) -> bool:
    """Whether a cell says in words that a message was lost."""
    return bool(_LOSS.fullmatch(fold(cell)))


def words(label: str) -> list[str]:
    """The words of a label: "RoundTrip_ms" has round, trip and ms. A unit such as m/s stays whole."""
    return re.findall(r"[^\W_]+(?:/[^\W_]+)?", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label)))


def time_unit(label: str) -> str | None:
    """The unit of time that a label names, as a key of SECONDS."""
    # The last unit wins, and minutes only if there is no other: "rtt min (ms)" and "ms min" are in ms.
    label_words = words(re.sub(r"\b\d+[ -]?[a-z]+", "", label))  # "10 min mean" names no unit
    units = [
        unit
        for word in reversed(label_words)
        for unit, spellings in _TIME_UNITS.items()
        if re.fullmatch(spellings, word)
    ]
    return min(units, key=lambda unit: unit == "min", default=None)


def quoted(cell: str) -> str:
    """A cell in quotes for a message, shortened if it is long."""
    text = one_line(cell[:60])
    return f'"{text}…"' if len(cell) > 60 else f'"{text}"'


def number_spelling(cell: str) -> str:
    """One spelling for 1, 01 and 1.0. Other text stays as it is."""
    return repr(float(cell.replace(",", "."))) if re.fullmatch(r"[+-]?\d+(?:[.,]\d*)?", cell) else cell


def simplified(name: str) -> str:
    """A column's name without case, spaces, dashes or brackets."""
    return re.sub(r"[\s_()\[\]-]", "", fold(name))
