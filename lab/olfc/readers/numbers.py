"""From a column's cells to numbers, with either decimal mark."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from olfc.readers.cells import CellKind, fold, kind_of, quoted
from olfc.readers.table import Column, Table
from olfc_core.arrays import Floats

_UNIT = re.compile(r"(?<=\d) ?([nuμm]?s|m/s|[kmg]w)$")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLING = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?(?:e[+-]?\d+)?(?<![+-])"
    )
    for mark, group in (".,", ",.")
}


def read_numbers(table: Table, column: Column, missing: Sequence[str] | None = None) -> Floats:
    """The numbers in a column, with NaN where a value is missing. A unit after them is left to `unit_of`."""
    column.refuse_unsaved_formulas()
    markers = [fold(marker) for marker in missing or ()]
    texts = {cell: _without_unit(cell) for cell in dict.fromkeys(column.cells)}
    mark = table.settings.decimal or _decimal_mark(table, column, texts)
    missing_numbers = {_parse(marker, "." if "." in marker else ",") for marker in markers}
    numbers = {}
    for cell, text in texts.items():
        number = _parse(text, mark)
        if number is None and text not in markers and kind_of(cell) is not CellKind.MISSING:
            if _parse(text, "," if mark == "." else ".") is not None:
                cause = f'does not have the decimal mark "{mark}". Correct it, or set decimal.'
            else:
                cause = f"is not a number. If it stands for no value, set missing: {quoted(cell)}."
            raise column.error(column.cells.index(cell), cause)
        numbers[cell] = math.nan if number is None or number in missing_numbers else number
    return np.array([numbers[cell] for cell in column.cells])


def unit_of(column: Column) -> str | None:
    """The unit that is written after the numbers in a column, as in "12 ms"."""
    cells = [cell for cell in dict.fromkeys(column.cells) if cell[-1:].isalpha()]
    units = {match[1]: cell for cell in cells if (match := _UNIT.search(fold(cell)))}
    if len(units) > 1:
        first, second, *_ = units
        raise column.error(column.cells.index(units[second]), f"is not in {first} like others. Use one unit.")
    return next(iter(units), None)


def _without_unit(cell: str) -> str:
    if cell.isascii() and cell[-1:].isdigit():
        return cell.lower()
    text = _UNIT.sub("", fold(cell))
    # Accountants write a negative number as (12) or 12-.
    negative = re.fullmatch(r"\((\d[\d., ]*)\)|(\d[\d., ]*)-", text)
    return f"-{negative[1] or negative[2]}" if negative else text


def _parse(text: str, mark: str) -> float | None:
    if len(text) < 40 and text.replace(mark, "", 1).isdecimal():
        return float(text.replace(",", "."))  # the fast path for most cells
    if len(text) > 400 or not _SPELLING[mark].fullmatch(text):
        return None
    if mark == ",":
        text = text.replace(".", "").replace(",", ".")
    try:
        number = float(text.replace(",", "").replace(" ", "").replace("'", ""))
    except ValueError:
        return None
    return number if abs(number) < 1e100 else None


def _unambiguous_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    for text in texts:
        if ("." in text or "," in text) and not _AMBIGUOUS.fullmatch(text):
            marks = [mark for mark in ".," if _parse(text, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def _decimal_mark(table: Table, column: Column, texts: dict[str, str]) -> str:
    if mark := _unambiguous_mark(texts.values()):
        return mark
    ambiguous = next((cell for cell, text in texts.items() if _AMBIGUOUS.fullmatch(text)), None)
    if ambiguous is None:
        return "."
    others = (_without_unit(cell) for index in table.holding(CellKind.NUMBER) for cell in table.first(index))
    if mark := _unambiguous_mark(others):
        return mark
    # In 1.234 the point is a decimal mark, unless semicolons or a value such as 998 suggest thousands.
    hundreds = table.separator != "," and any(re.fullmatch(r"\d{3}", text) for text in texts.values())
    if "." in ambiguous and table.separator != ";" and not hundreds:
        return "."
    raise column.error(
        column.cells.index(ambiguous),
        'could have a decimal mark or a mark between thousands. Set decimal: "." or decimal: ",".',
    )
