"""A table of measurements in any of the usual text formats. Records and traces are read through it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from olfc.readers.cells import UNSAVED_FORMULA, CellKind, fold, kind_of, number_spelling, quoted, simplified
from olfc.readers.layout import find_header, find_heights, find_shape, find_start
from olfc.readers.periods import find_periods
from olfc.readers.rows import SPACE, TextRow, find_separator, split_rows
from olfc_core.errors import InputError
from olfc_core.scenario.files import TableFile
from olfc_core.text import closest, counted, first_few

_HEAD_LINES = 1000
_FOOT_ROWS = 20
_CELL_NAMES = {"": "the empty cell", UNSAVED_FORMULA: "the formula"}
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|mean|average|avg|min|max|m..imum):?")
_COUNTER = re.compile(r"(?:icmp)?seq(?:uence)?(?:n[or]|num|number)?|index|id|record|row|n[or]?\.?|#|column1")


@dataclass(frozen=True)
class Column:
    """The cells of one column, with the line of each."""

    path: Path
    name: str
    cells: list[str]
    lines: list[int]
    across: Sequence[str] = ()
    """If the cells were taken row by row from several columns, the names of those."""

    def error(self, row: int, cause: str) -> InputError:
        """The error for one cell. `cause` continues the sentence "X in column Y"."""
        cell = _CELL_NAMES.get(self.cells[row]) or quoted(self.cells[row])
        name = self.across[row % len(self.across)] if self.across else self.name
        return InputError(f"{self.path}:{self.lines[row]}: {cell} in column {quoted(name)} {cause}")

    def refuse_unsaved_formulas(self) -> None:
        if UNSAVED_FORMULA in self.cells:
            raise self.error(
                self.cells.index(UNSAVED_FORMULA),
                "has no saved result. Open the workbook, recalculate it, and save it again.",
            )

    def choices(self) -> str:
        """The different cells, for a message."""
        return first_few(map(quoted, dict.fromkeys(self.cells)), 20)

    def only(self, rows: Sequence[int]) -> "Column":
        """The column with these rows alone."""
        cells, lines = [self.cells[row] for row in rows], [self.lines[row] for row in rows]
        across = [self.across[row % len(self.across)] for row in rows] if self.across else ()
        return Column(self.path, self.name, cells, lines, across)


def _without_metres(name: str) -> str:
    return re.sub(r"(?<=\d)(?:\.0+)?m?$", "", simplified(name))


class Table:
    """The layout of a table, found from its first lines. Only the columns that are asked for are kept."""

    def __init__(self, path: Path, text: str, settings: TableFile) -> None:
        self.path = path
        self.settings = settings
        self.notes: list[str] = []
        self._lines = text.split("\n")
        skipped = max((settings.header or 0) - 1, 0)
        head = self._lines[: skipped + _HEAD_LINES]
        self.separator = find_separator(path, [""] * min(skipped, len(head)) + head[skipped:], settings)
        rows = []
        for row in split_rows(path, self._lines, self.separator, skipped):
            if row.line > len(head):
                break
            if row.cells and not row.cells[0].startswith("sep="):
                rows.append(row._replace(cells=[cell.strip() for cell in row.cells]))
        named = rows[:1] if settings.header else []
        rows = rows[len(named) :]
        self._shape = find_shape(path, rows, self.separator, frozenset(map(fold, settings.missing or ())))
        start = find_start(rows, self._shape, has_header=settings.header is not None)
        heights, start = find_heights(path, named + rows, len(named) + start, self._shape)
        start -= len(named)
        self._above = named + rows[:start]
        self.sample = [row.cells for row in rows[start:] if not row.comment]
        """The first rows of data."""
        self._start = rows[start].line - 1
        above = [] if settings.header == 0 else self._above
        self.header = find_header(path, above, self._shape, self.separator, chosen=bool(named))
        """The row of names, and rows such as those of units and heights."""
        self._width = max([self._shape.width, *map(len, self.header[:1])])
        self.labels = [
            " ".join(row[index] for row in self.header if index < len(row) and row[index])
            for index in range(self._width)
        ]
        """All that the header says of each column, such as its name and its unit."""
        self._titles = [*(self.header[0] if self.header else []), *[""] * self._width][: self._width]
        self.names = self._distinct_names()
        self.periods = next(filter(None, map(find_periods, self.header)), None)
        """The periods of a day, if the header names them."""
        self.filters = {self.find(name, "where"): value for name, value in (settings.where or {}).items()}
        """The value that a row must have in each of these columns."""
        if heights:
            self.note(f"line {heights.line} was taken for the heights of the sensors.")
        if len(self._above) > 1:
            self.note(f"the data start on line {self._start + 1}.")

    def _distinct_names(self) -> list[str]:
        if not self.header:
            return [str(index + 1) for index in range(self._width)]
        names = [f"column {index + 1}" for index in range(self._width)]
        # The shortest spelling that no other column has comes last, and so is kept.
        for spellings in (self.labels, *self._qualified(), self._titles):
            counts = Counter(spellings)
            names = [
                new if new and counts[new] == 1 else old for old, new in zip(names, spellings, strict=True)
            ]
        return names

    def _qualified(self) -> list[list[str]]:
        """For each further row of the header, the names with its cells: "Speed 80"."""
        return [
            [
                f"{title} {cell}".strip()
                for title, cell in zip(self._titles, row + [""] * self._width, strict=False)
            ]
            for row in self.header[1:]
        ]

    def heading(self, index: int) -> str:
        """The name of a column, or else what the header says of it."""
        return self._titles[index] or self.names[index]

    def note(self, text: str) -> None:
        """Tell the user what was assumed or repaired."""
        if (note := f"{self.path.name}: {text}") not in self.notes:
            self.notes.append(note)

    def holding(self, kind: CellKind) -> list[int]:
        """The indices of the columns that hold this kind of cell: numbers or timestamps."""
        return [index for index, held in self._shape.kinds.items() if held is kind]

    def find(self, name: str, key: str) -> int:
        """The column that the user names under `key`, whatever its case and spacing, with or without unit."""
        if name in self.names:
            return self.names.index(name)
        bare = [re.sub(r"\s?[(\[][^(\[]*$", "", fold(title)) for title in self._titles]
        numbered = [f"column {index + 1}" for index in range(self._width)]
        every = (self.names, self.labels, self._titles, bare, *self.header[1:], *self._qualified(), numbered)
        every += tuple(row.cells for row in self._above[-8:] if len(row.cells) == self._width)
        # A height may be given with or without its metres.
        for same, spellings in product((simplified, _without_metres), every):
            found = [i for i, text in enumerate(spellings[: self._width]) if same(text) == same(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{self.path}: {len(found)} columns are called {quoted(name)}. "
                    f"Set {key} to one of {self.listed(found)}."
                )
        close = closest(name, self.names)
        advice = f" Did you mean {quoted(close)}?" if close else ""
        garbled = "" if "".join(self.names).isascii() else " If these names look garbled, set encoding."
        raise InputError(
            f"{self.path} has no column {quoted(name)}.{advice} Set {key} to one of "
            f"{self.listed(range(self._width))}, or header to the line with the names.{garbled}"
        )

    def value_column(self, taken: Iterable[int], likely: str) -> int:
        """The column that the user names, or the only one of numbers, or the only one named like `likely`."""
        if self.settings.column is not None:
            return self.find(self.settings.column, "column")
        numbers = sorted(set(self.holding(CellKind.NUMBER)) - {*taken, *self.filters})
        numbers = [index for index in numbers if not _COUNTER.fullmatch(simplified(self.names[index]))]
        named = [index for index, label in enumerate(self.labels) if re.search(likely, fold(label))]
        # Prefer a column with the right name to any other, even if its first cells are empty.
        empty = (index for index in named if all(kind_of(c) is CellKind.MISSING for c in self.first(index)))
        fitting = sorted(set(named) & set(numbers)) or list(empty) or numbers
        if len(fitting) != 1:
            cause = "several columns could hold" if fitting else "no column seems to hold"
            raise InputError(
                f"{self.path}: {cause} the values. "
                f"Set column to one of {self.listed(fitting or range(self._width))}."
            )
        if len(numbers) > 1:
            self.note(f"the values are those of {quoted(self.names[fitting[0]])}. Set column for another.")
        return fitting[0]

    def first(self, index: int) -> list[str]:
        """The first cells of a column that are not empty."""
        return [cells[index] for cells in self.sample if index < len(cells) and cells[index]]

    def listed(self, columns: Sequence[int]) -> str:
        """The names of columns, for a message."""
        return first_few([quoted(self.names[index]) for index in columns], 50)

    def read(self, columns: Iterable[int]) -> dict[int, Column]:
        """These columns, from the rows of data that `where` keeps."""
        wanted = list(columns)
        read = self._read_all_rows([*wanted, *self.filters], max(wanted))
        for index, value in self.filters.items():
            rows = self._rows_with(read[index], value)
            read = {other: column.only(rows) for other, column in read.items()}
        return {index: read[index] for index in wanted}

    def _rows_with(self, column: Column, value: str) -> list[int]:
        """The rows with this text in any case, or else with this number in any spelling."""
        column.refuse_unsaved_formulas()
        cells = set(column.cells)
        for same in (fold, number_spelling):
            if matching := {cell for cell in cells if same(cell) == same(value)}:
                break
        else:
            raise InputError(
                f"{self.path}: no row has {quoted(value)} in column {quoted(column.name)}. "
                f"Under where, give one of {column.choices()}."
            )
        if alike := [cell for cell in cells - matching if number_spelling(cell) == number_spelling(value)]:
            self.note(
                f"the rows with {quoted(value)} are used, and not those with {quoted(min(alike))}. "
                "For those, put the value under where in quotes."
            )
        if value and (unnamed := column.cells.count("")):
            self.note(f"{counted(unnamed, 'row')} with nothing in column {quoted(column.name)} left out.")
        return [row for row, cell in enumerate(column.cells) if cell in matching]

    def _read_all_rows(self, columns: Iterable[int], last_needed: int) -> dict[int, Column]:
        lines: list[int] = []
        kept = {index: Column(self.path, self.names[index], [], lines) for index in columns}
        end = self._end()
        # Joined files repeat their header.
        repeats = {row.cells[0]: row.cells for row in self._above if row.cells[0]}
        blank = []
        for row in split_rows(self.path, self._lines[:end], self.separator, self._start):
            cells = row.cells
            if row.comment:
                continue
            if not cells:
                if "" not in self._shape.markers:
                    blank.append(row.line)
                    continue
                cells = [""] * self._width
            elif cells[0].strip() in repeats and repeats[cells[0].strip()] == [c.strip() for c in cells]:
                continue
            elif len(cells) != self._width:
                cells = self._fit_to_width(row, last_needed)
            lines.append(row.line)
            for index, column in kept.items():
                column.cells.append(cells[index].strip())
        if blank and self._width == 1:
            self.note(
                f"{counted(len(blank), 'empty line')} skipped, from line {blank[0]}. "
                'If they stand for missing values, set missing: "".'
            )
        if not lines:
            raise InputError(f"{self.path} has no rows of data below its header. Set header, or separator.")
        return kept

    def _end(self) -> int:
        """The number of the last line of data, above any totals and remarks."""
        end = len(self._lines)
        dropped: list[int] = []
        while end > self._start + 1 and len(dropped) < _FOOT_ROWS:
            line = self._lines[end - 1]
            if line.count('"') % 2 and end < len(self._lines):
                break
            row = next(split_rows(self.path, [line + '"' * (line.count('"') % 2)], self.separator))
            cells = [cell.strip() for cell in row.cells]
            if cells and not row.comment:
                length = max(len(cells), len(line.strip().split(self.separator)))
                cut_off = end == len(self._lines) and length < self._shape.width
                total = _TOTAL.fullmatch(fold(next((cell for cell in cells if cell), "")))
                damaged = CellKind.TEXT is not kind_of(cells[0]) and len(cells) == self._width
                if not (cut_off or total) and (damaged or self._shape.may_be_data(cells)):
                    break
                dropped.append(end)
            end -= 1
        if dropped:
            first = quoted(self._lines[dropped[-1] - 1].strip())
            self.note(
                f"{counted(len(dropped), 'line')} left out at the end, from line {dropped[-1]}: {first}."
            )
        return end

    def _fit_to_width(self, row: TextRow, last_needed: int) -> list[str]:
        """The cells of a row that is longer or shorter than the header, if their columns are still clear."""
        cells, line = row.cells, self._lines[row.line - 1]
        if self.separator == SPACE:
            if self._width == 1:
                return [line]
            # Where single spaces separate the cells, two in a row mark an empty one.
            single = line.split(SPACE)
            if len(single) >= self._width > len(cells) and not any(single[self._width :]):
                return single
            tail = " ".join(cells[self._width - 1 :])
            if tail and kind_of(tail) is CellKind.MISSING:
                return [*cells[: self._width - 1], tail]
            clear = len(cells) <= last_needed
        else:
            clear = not any(cell.strip() for cell in cells[self._width :])
        if not clear:
            raise InputError(
                f"{self.path}:{row.line}: this row has {counted(len(cells), 'cell')} and the table has "
                f"{self._width} columns, so it is not clear which is which. "
                "Correct the row, or set separator."
            )
        return cells + [""] * (self._width - len(cells))
