"""Reads a MATPOWER case file into tables with named columns, and with the line number of each row."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from olfc.importers.grid_case import Flags, Indices
from olfc.importers.matpower.columns import CONSTANTS, DC_LINE
from olfc.importers.matpower.statements import CaseField, read_fields
from olfc.readers.text import LineError, read_text
from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.errors import InputError

_COLUMNS_NEEDED = {"bus": 7, "gen": 10, "branch": 11, "gencost": 5, "dcline": 17}
_LARGEST = 1e12


@dataclass(frozen=True)
class CaseTable:
    """One matrix of a case."""

    path: Path
    name: str
    values: Floats
    source: CaseField
    columns: Mapping[str, int]

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, column: str) -> Floats:
        """A column of finite numbers."""
        values = self.limit(column)
        self.refuse(np.isinf(values), f"{column} is infinite or far too large. Correct it")
        return values

    def limit(self, column: str) -> Floats:
        """A column in which infinity, or a huge number, stands for no limit."""
        values = self.unchecked(column)
        self.refuse(np.isnan(values), f"{column} is not a number. Correct it")
        return np.where(np.abs(values) > _LARGEST, np.copysign(np.inf, values), values)

    def unchecked(self, column: str) -> Floats:
        """A column that most imports do not use, so that a fault in it must not stop them."""
        return self.values[:, self.columns[column] - 1]

    def refuse(self, wrong: Flags, cause: str) -> None:
        """Raise an error for the first row that is `wrong`, if any is."""
        if wrong.any():
            raise self.error(int(wrong.argmax()), cause)

    def error(self, row: int, cause: str) -> InputError:
        """An error that names the line of a row."""
        lines, changes = self.source.row_lines, self.source.changed_on
        line = lines[row] if len(lines) == len(self) else self.source.line
        changed = f" (which line {changes[-1]} changes)" if changes else ""
        return InputError(f"{self.path}:{line}: in row {row + 1} of {self.name}{changed}, {cause}.")


@dataclass(frozen=True)
class Case:
    """A case after all its statements are applied, in its own units. A missing table has no rows."""

    path: Path
    base_mva: float
    bus: CaseTable
    gen: CaseTable
    branch: CaseTable
    gencost: CaseTable
    dcline: CaseTable
    changed_on: list[int]
    """The lines of the statements that changed data after it was first given."""
    other_fields: list[str]

    def buses_at(self, table: CaseTable, column: str) -> Indices:
        """The row in `bus` of each bus that a column names."""
        row_of = {number: row for row, number in enumerate(self.bus["BUS_I"])}
        rows = np.array([row_of.get(number, -1) for number in table[column]], dtype=np.intp)
        table.refuse(rows < 0, f"{column} names a bus that the case lacks. Add the bus, or correct it")
        return rows


def read_case(path: Path) -> Case:
    """Read a case file. It is parsed, never run."""
    if path.suffix.lower() == ".mat":
        raise InputError(f"{path} is a MAT-file. In MATPOWER, save it as text: savecase('case.m', mpc).")
    try:
        fields = read_fields(read_text(path, limit=limits.CASE_BYTES))
    except LineError as error:
        raise InputError(f"{path}:{error.line}: {error.cause}.") from None
    if missing := [name for name in ("baseMVA", "bus", "gen", "branch") if name not in fields]:
        raise InputError(f"{path} does not set mpc.{missing[0]}. Check that it is a whole MATPOWER case.")
    base = fields["baseMVA"].matrix
    if base is None or base.size != 1 or not 1 / _LARGEST < base.item() < _LARGEST:
        raise InputError(f"{path}:{fields['baseMVA'].line}: baseMVA must be one positive number.")
    tables = {name: _table(path, name, fields.get(name)) for name in _COLUMNS_NEEDED}
    numbers = tables["bus"]["BUS_I"]
    tables["bus"].refuse((numbers < 0) | (numbers % 1 != 0), "BUS_I is not a whole number. Correct it")
    repeated = ~np.isin(np.arange(len(numbers)), np.unique(numbers, return_index=True)[1])
    tables["bus"].refuse(repeated, "BUS_I is that of an earlier row. Give each bus its own number")
    return Case(
        path,
        float(base.item()),
        **tables,
        changed_on=sorted({line for field in fields.values() for line in field.changed_on}),
        other_fields=[name for name in fields if name not in (*tables, "baseMVA", "version")],
    )


def _table(path: Path, name: str, field: CaseField | None) -> CaseTable:
    needed = _COLUMNS_NEEDED[name]
    field = field or CaseField(np.zeros((0, 0)), line=1)
    if field.matrix is None or (field.matrix.size and field.matrix.shape[1] < needed):
        raise InputError(f"{path}:{field.line}: {name} must be a matrix of at least {needed} columns.")
    values = field.matrix.astype(float) if field.matrix.size else np.zeros((0, needed))
    return CaseTable(path, name, values, field, DC_LINE if name == "dcline" else CONSTANTS)
