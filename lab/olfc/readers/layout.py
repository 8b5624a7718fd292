"""Where the data of a table start, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from olfc.readers.cells import VALUES, CellKind, fold, is_value, kind_of
from olfc.readers.heights import holds_heights
from olfc.readers.periods import find_periods
from olfc.readers.rows import SPACE, TextRow
from olfc_core.errors import InputError

_UNIT = re.compile(r"[(\[].*[)\]]|[mμu]?s|min|h|[kmg]?wh?|m/s|km/h|p\.?u\.?|deg|%|-|utc|avg|smp|ts|rn")
_QUANTITY = re.compile(r"speed|spd|\bws|dir|temp|press|load|demand|power|geschw|richtung")
_TIME = re.compile(r"t|time|date|date.?time|timestamp|year|day|hour")


@dataclass(frozen=True)
class RowShape:
    """What a row of data looks like."""

    width: int
    kinds: dict[int, CellKind]
    """The columns that hold numbers or timestamps."""
    markers: frozenset[str]
    """The user's words for a missing value."""

    def compare(self, cells: Sequence[str]) -> tuple[list[int], list[int]]:
        """The columns in which a row has the right kind of value, and those in which it has a wrong one."""
        found = {index: _kind(cells[index], self.markers) for index in self.kinds if index < len(cells)}
        right = [index for index, kind in found.items() if kind is self.kinds[index]]
        wrong = [index for index, kind in found.items() if kind not in (self.kinds[index], CellKind.MISSING)]
        return right, wrong

    def is_surely_data(self, cells: Sequence[str]) -> bool:
        """Whether a row cannot be a title or a header."""
        right, wrong = self.compare(cells)
        return not wrong and 2 * len(right) > len(self.kinds) and min(self.kinds) in right

    def may_be_data(self, cells: Sequence[str]) -> bool:
        """Whether a row next to the data is data too, although it has empty cells or one invalid cell."""
        right, wrong = self.compare(cells)
        stamps = [index for index, kind in self.kinds.items() if kind is CellKind.STAMP]
        if stamps:
            return not set(stamps).isdisjoint(right)
        if wrong:
            return len(wrong) == 1 and min(self.kinds) in right
        return bool(right) or (len(self.kinds) == 1 and len(cells) > min(self.kinds))


def find_shape(path: Path, rows: Sequence[TextRow], separator: str, markers: frozenset[str]) -> RowShape:
    """The shape of the rows that have values. Titles come first, so the later rows decide."""
    valued = [row.cells for row in rows if not row.comment and any(map(is_value, row.cells))]
    body = valued[len(valued) // 3 :]
    widths = Counter(len(cells) for cells in body)
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    if separator == SPACE:
        # Between spaces an empty cell shortens its row, so only the full rows show what each column holds.
        full = Counter(len(c) for c in valued if len(c) > width and _mostly_values(c))
        width = max([width, *(longer for longer, count in full.items() if count > 2)])
        body = [cells for cells in (body if width in widths else valued) if len(cells) == width]
    body = body[:: len(body) // 60 + 1]
    votes: dict[int, Counter[CellKind]] = {}
    for cells in body:
        for index, cell in enumerate(cells):
            if (kind := _kind(cell, markers)) is not CellKind.MISSING:
                votes.setdefault(index, Counter())[kind] += 1
    winners = {index: max((*VALUES, CellKind.TEXT), key=count.__getitem__) for index, count in votes.items()}
    kinds = {index: kind for index, kind in sorted(winners.items()) if kind in VALUES and index < width}
    if not kinds:
        raise InputError(
            f"{path} has no rows of numbers{'' if rows else ': it is empty'}. It should be a table with a "
            "row for each value. If it is one, set separator or encoding."
        )
    return RowShape(width, kinds, markers)


def find_start(rows: Sequence[TextRow], shape: RowShape, has_header: bool) -> int:
    """The index of the first row of data. `has_header` says that the header is not among the rows."""
    plain = [index for index, row in enumerate(rows) if not row.comment]
    if not has_header:
        plain = plain[_site_lines([rows[index].cells for index in plain[:5]], shape) :]
    sure = (index for index in plain if shape.is_surely_data(rows[index].cells))
    likely = (index for index in plain if shape.may_be_data(rows[index].cells))
    start = next(sure, next(likely, plain[0]))
    for index in reversed([index for index in plain if index < start]):
        cells = rows[index].cells
        # Numbers can name columns, or distinguish columns of one name. Then the first column has no name.
        names = [name for name in rows[index - 1].cells if name]
        needs_names = len(set(names)) < len(names) if index else not has_header
        if needs_names and len(cells) > 1 and not cells[0] and CellKind.STAMP not in shape.kinds.values():
            break
        if not cells[0] and find_periods(cells):
            break
        # A row with a mistyped time must be refused later, not be read as a second line of the header.
        right, wrong = shape.compare(cells)
        mistyped = right and len(wrong) == 1 and re.search(r"\d", cells[wrong[0]])
        below_header = len(rows[index - 1].cells) == len(cells) if index else has_header
        if not (shape.may_be_data(cells) or (mistyped and below_header)):
            break
        start = index
    return start


def _site_lines(first_rows: Sequence[Sequence[str]], shape: RowShape) -> int:
    """The number of rows above the names, if the file starts with numbers such as a site's position."""
    for count, cells in enumerate(first_rows[:-1]):
        if _names_all(cells, shape):
            return count if len(shape.kinds) > 1 and _quantities(cells) else 0
    return 0


def find_heights(
    path: Path, rows: Sequence[TextRow], start: int, shape: RowShape
) -> tuple[TextRow | None, int]:
    """The row of sensor heights if the data at `start` begin with one, and where they really start."""
    header = [row.cells for row in rows[max(start - 2, 0) : start] if len(row.cells) >= shape.width]
    below = [index for index in range(start + 1, min(start + 9, len(rows))) if not rows[index].comment]
    if below and not any(map(is_value, rows[below[0]].cells)) and shape.compare(rows[below[0]].cells)[1]:
        header.append(rows[below.pop(0)].cells)  # the units may follow the heights
    data = [rows[index].cells for index in below]
    if holds_heights(header, rows[start].cells, data, expected=path.suffix.lower() == ".srw"):
        return rows[start], below[0]
    return None, start


def _kind(cell: str, markers: frozenset[str]) -> CellKind:
    kind = kind_of(cell)
    return CellKind.MISSING if kind is CellKind.TEXT and fold(cell) in markers else kind


def _mostly_values(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_value, cells)) > len(cells)


def _is_name(cell: str) -> bool:
    return kind_of(cell) is CellKind.TEXT and not _UNIT.fullmatch(fold(cell))


def _names_all(cells: Sequence[str], shape: RowShape) -> bool:
    """Whether a row has a name above every column of values."""
    return all(index < len(cells) and _is_name(cells[index]) for index in shape.kinds)


def _quantities(cells: Sequence[str]) -> int:
    """How many different names in a row are those of measured quantities."""
    return len({cell for cell in cells if _QUANTITY.search(fold(cell))})


def _in_metres(cells: Sequence[str] | None) -> bool:
    return bool(cells and all(re.fullmatch(r"(?:[\d.,]+ ?m)?", cell) for cell in cells[1:]))


def _is_title(cells: Sequence[str], later: Sequence[str], shape: RowShape) -> bool:
    """Whether a row describes the site or the file, and a later row names the columns."""
    if any(map(_is_name, later)) and (periods := find_periods(later)):
        return not find_periods(cells) and periods.certain
    if not _names_all(later, shape) or _TIME.fullmatch(fold(cells[0])):
        return False
    if any(cells[len(later) :]):
        return _quantities(later) >= _quantities(cells)
    # Otherwise it could name groups of columns, or the place of each.
    if not cells[0] or _quantities(later) <= _quantities(cells):
        return False
    return any(map(is_value, cells)) or (_quantities(later) > 1 and len(set(cells)) == len(cells))


def find_header(
    path: Path, above: Sequence[TextRow], shape: RowShape, separator: str, chosen: bool
) -> list[list[str]]:
    """The rows of the header: the names, then rows such as units. With `chosen`, the names come first."""
    nearby = above if chosen else above[-8:]
    rows = [_fitted(row.cells, shape, separator) for row in nearby]
    fitting = [index for index, cells in enumerate(rows) if cells is not None]
    last = nearby[0 if chosen else -1] if nearby else None
    if last and (0 not in fitting if chosen else not fitting and not last.comment and len(last.cells) > 1):
        advice = {
            SPACE: "Put names that have spaces in quotes",
            ",": "If the numbers have decimal commas, save the table with semicolons",
        }.get(separator, "Name every column")
        raise InputError(
            f"{path}:{last.line}: this header has {len(last.cells)} names, but the rows have {shape.width} "
            f"cells. {advice}. If the line is only a title, set header: 0."
        )
    if not fitting:
        return []
    scores = {
        index: len(set(filter(_is_name, cells[: shape.width])))
        for index, cells in enumerate(rows[:8])
        if cells is not None
        and not any(_is_title(cells, later, shape) for later in rows[index + 1 : 8] if later)
    }
    has_names_above = any(_quantities(cells) and _names_all(cells, shape) for cells in rows[:-1] if cells)
    if has_names_above and _in_metres(rows[-1]):
        scores[len(rows) - 1] = 0  # the last row gives heights, and not names
    best = 0 if chosen else max(scores, key=lambda i: (scores[i], i if scores[i] else -i))
    below = [cells for cells in rows[best:] if cells]
    names = [name for name in below[0] if name]
    groups = rows[best - 1] if best - 1 in scores else None
    if len(below) == 1 and len(set(names)) < len(names) and groups:
        # A group's name stands above the first of its columns only.
        group = ""
        below.append([group := own or group for own in groups])
    return below


def _fitted(cells: list[str], shape: RowShape, separator: str) -> list[str] | None:
    """A row above the data with a cell for each column, or None if it cannot be a header."""
    if separator != SPACE:
        return cells if len(cells) > max(shape.kinds) else None
    if shape.width == 1:
        return [" ".join(cells)]
    pairs = [i for i in shape.kinds if shape.kinds[i] is shape.kinds.get(i + 1) is CellKind.STAMP]
    if len(cells) == shape.width - 1 and pairs:
        # One name stands over a date and a time of day.
        return [*cells[: pairs[0] + 1], "", *cells[pairs[0] + 1 :]]
    return cells if len(cells) == shape.width else None
