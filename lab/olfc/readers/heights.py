"""Recognises a row of sensor heights below the header of a wind record. It looks much like a row of data."""

import re
from collections.abc import Sequence
from statistics import median

from olfc.readers.cells import CellKind, fold, kind_of, words

WIND_SPEED = r"speed|spd|\bws|m/s"
_SPEED = re.compile(rf"{WIND_SPEED}|veloc|geschw|vitesse|^wind$")
_DIRECTION = re.compile(r"dir|\bwd|richtung")
_TIME_WORDS = {"t", "time", "timestamp", "datetime", "date"}
_TIME_WORDS |= {"year", "day", "doy", "hour", "seconds", "minutes"}
_HEIGHT = re.compile(r"(?!99+\b)\d{1,3}(?:[.,]\d+)?")  # nines are a logger's code for no value
_STORM = 35.0  # m/s
_STRONG_WIND = 20.0


def holds_heights(
    header: Sequence[Sequence[str]], cells: Sequence[str], below: Sequence[Sequence[str]], expected: bool
) -> bool:
    """Whether the row between the header and the rows `below` gives the height of each column.

    `expected` says that the file's format has such a row.
    """
    labels = [fold(" ".join(row[i] for row in header if i < len(row))) for i in range(len(cells))]
    speeds = [i for i, label in enumerate(labels) if _SPEED.search(label)]
    heights = _numbers(cells)
    if not below or not speeds or not all(heights.get(i) for i in speeds):
        return False
    first = below[0][: len(cells)]
    times = [i for i, cell in enumerate(first) if kind_of(cell) is CellKind.STAMP]
    times = times or [i for i, label in enumerate(labels) if _TIME_WORDS & set(words(label)[:1])]
    whole = _are_whole(heights)
    if times:
        # A row of heights has no time. Some loggers fill those cells with zeros.
        no_time = (
            {"", "-", "0"} if len(times) > 1 or kind_of(first[times[0]]) is CellKind.STAMP else {"", "-"}
        )
        if not all(cells[i] in no_time for i in times) or not any(first[i].strip("0") for i in times):
            return all(not cells[i] for i in times) and whole
        return whole or max(heights[i] for i in speeds) > _STORM
    if any(cell and i not in heights and kind_of(cell) is CellKind.NUMBER for i, cell in enumerate(cells)):
        return False

    rows = [_numbers(row) for row in below[:5]]
    unlike_data = whole and not any(map(_are_whole, rows))
    # A vane is mounted at the height of an anemometer. Without vanes, all sensors may share one height.
    vanes = [i for i, label in enumerate(labels) if _DIRECTION.search(label) and i not in speeds]
    others = vanes or [i for i in heights if i not in speeds]

    def is_paired(row: dict[int, float]) -> bool:
        return bool(others) and all(i in row and row[i] in map(row.get, speeds) for i in others)

    paired = is_paired(heights) and not any(map(is_paired, rows))
    # The wind does not fall from a storm to half of it within one row.
    least = _STRONG_WIND if len({labels[i] for i in speeds}) < len(speeds) else _STORM
    too_fast = any(
        heights[i] >= least and heights[i] > 2 * median(row.get(i, 0) for row in rows) for i in speeds
    )
    if paired and (len(others) > 1 or too_fast or (bool(vanes) and (unlike_data or len(header) > 1))):
        return True
    return (whole and (expected or too_fast)) or (expected and too_fast)


def _numbers(cells: Sequence[str]) -> dict[int, float]:
    """The cells that could be heights in metres, by their column."""
    return {i: float(cell.replace(",", ".")) for i, cell in enumerate(cells) if _HEIGHT.fullmatch(cell)}


def _are_whole(numbers: dict[int, float]) -> bool:
    return all(number.is_integer() for number in numbers.values())
