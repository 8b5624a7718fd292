"""A sheet of an Excel workbook as tab-separated text, which is then read like any other table.

Line numbers in messages are the sheet's row numbers. A formula gives the value that was saved with it.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
import xlrd

from olfc.readers.cells import fold, is_value, number_spelling, quoted
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.text import first_few

_HEAD_ROWS = 200
_DRIFT = timedelta(milliseconds=5)
_DAY_ZERO = datetime(1899, 12, 31)
_PROTECTED = "is protected by a password. Save a copy without one."


class _Sheet(NamedTuple):
    name: str
    visible: bool
    rows: Callable[[], Iterator[Sequence[object]]]


def sheet_as_text(path: Path, data: bytes, name: str | None) -> str:
    """The named sheet of an .xlsx or .xls file with these bytes, or else its only sheet with a table."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and other parts that it skips
            sheets = _xlsx_sheets(path, data) if data.startswith(b"PK") else _xls_sheets(path, data)
            sheet = _only_table(path, sheets) if name is None else _named(path, sheets, name)
            return "".join(_lines(path, sheet))
    except InputError:
        raise
    except Exception as error:  # the libraries raise errors of many types for a damaged file
        if "encrypted" in str(error):
            raise InputError(f"{path} {_PROTECTED}") from None
        raise InputError(
            f"{path} is damaged, or is not an Excel workbook. Open it in a spreadsheet program, and save it "
            "again as .xlsx or CSV."
        ) from None


def _xlsx_sheets(path: Path, data: bytes) -> list[_Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "[Content_Types].xml" not in sizes or "xl/workbook.bin" in sizes:
        raise InputError(
            f"{path} is a zip archive, or a spreadsheet of another format. "
            "Unpack it, or save it as .xlsx or CSV."
        )
    if sum(sizes.values()) > limits.DATA_FILE_BYTES:
        raise _too_large(path)

    def rows(sheet: Any) -> Iterator[Sequence[object]]:
        sheet.reset_dimensions()  # some programs state a wrong size
        yield from sheet.iter_rows(values_only=True)

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    return [_Sheet(s.title, s.sheet_state == "visible", partial(rows, s)) for s in book.worksheets]


def _xls_sheets(path: Path, data: bytes) -> list[_Sheet]:
    # An encrypted .xlsx file is stored in the container of the older format.
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(f"{path} {_PROTECTED}")
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            # A time of day has no date, so it does not depend on the workbook's first day.
            return xlrd.xldate_as_datetime(cell.value, book.datemode if cell.value > 1 else 0)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any) -> Iterator[Sequence[object]]:
        return ([value(cell) for cell in row] for row in sheet.get_rows())

    return [_Sheet(s.name, not s.visibility, partial(rows, s)) for s in book.sheets()]


def _named(path: Path, sheets: list[_Sheet], name: str) -> _Sheet:
    """The sheet with this name, in any case or spelling of a number, or else at this position."""
    found = [sheet for sheet in sheets if fold(sheet.name) == fold(name)]
    found += [sheet for sheet in sheets if number_spelling(sheet.name) == number_spelling(name)]
    found += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == name]
    if found:
        return found[0]
    raise InputError(f"{path} has no sheet {quoted(name)}. Set sheet to one of {_listed(sheets)}.")


def _only_table(path: Path, sheets: list[_Sheet]) -> _Sheet:
    def has_table(sheet: _Sheet) -> bool:
        head = islice(sheet.rows(), _HEAD_ROWS)
        return sum(any(cell is not None and is_value(_text(cell)) for cell in row) for row in head) > 1

    visible = [sheet for sheet in sheets if sheet.visible]
    tables = visible if len(visible) == 1 else list(filter(has_table, visible))
    if len(tables) != 1:
        cause = "several sheets have" if tables else "no sheet seems to have"
        raise InputError(f"{path}: {cause} a table. Set sheet to one of {_listed(tables or sheets)}.")
    return tables[0]


def _listed(sheets: list[_Sheet]) -> str:
    return first_few([quoted(sheet.name) for sheet in sheets], 50)


def _lines(path: Path, sheet: _Sheet) -> Iterator[str]:
    """The rows, all filled up to the width of the widest."""
    lines: list[str] = []
    size = tabs = 0
    for row in sheet.rows():
        line = "\t".join(["" if cell is None else _text(cell) for cell in row])
        lines.append(line.rstrip("\t"))
        size, tabs = size + len(line), max(tabs, lines[-1].count("\t"))
        if max(size, tabs * len(lines)) > limits.DATA_FILE_BYTES or len(lines) > limits.DATA_FILE_LINES:
            raise _too_large(path)
    return (line + "\t" * (tabs - line.count("\t")) + "\n" for line in lines)


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} is larger than the limit of {limits.DATA_FILE_BYTES / 2**20:g} MiB and "
        f"{limits.DATA_FILE_LINES} rows when it is unpacked. Copy the cells that you need to a new workbook."
    )


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # A fourth decimal shows that the point in 1.234 does not stand between thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell).removesuffix(".0"))
    if isinstance(cell, time):
        cell = datetime.combine(_DAY_ZERO, cell)
    elif isinstance(cell, timedelta):
        cell = _DAY_ZERO + cell
    if isinstance(cell, datetime):
        return _stamp(cell)
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _stamp(moment: datetime) -> str:
    # Times that were filled down a column drift away from the whole minute.
    minute = (moment + _DRIFT).replace(second=0, microsecond=0)
    if abs(moment - minute) <= _DRIFT:
        moment = minute
    if moment.year > 1900:
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    hours = (moment - _DAY_ZERO) // timedelta(hours=1)  # a time without a date, which may be 24:00
    return f"{hours:02}{moment.time().isoformat()[2:]}"
