"""A sheet of an Excel workbook as tab-separated text, which is then read like any other table.

Line numbers in messages are the sheet's row numbers. A formula gives the value that was saved with it.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
import xlrd
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.cell import coordinate_to_tuple

from olfc.readers.cells import GROUP_SPACE, UNSAVED_FORMULA, fold, is_value, number_spelling, quoted
from olfc.readers.merged_cells import MergedRange, fill_merged
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.text import first_few

_HEAD_ROWS = 200
_DRIFT = timedelta(milliseconds=5)
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
"""By the year in which a workbook's calendar begins. A moment in that year is a time without a date."""
_PROTECTED = "is protected by a password. Save a copy without one."
# When openpyxl reads a sheet row by row, it tells neither of merged cells nor of formulas without a result.
_MERGED = re.compile(rb"""[<:]mergeCell\s+ref=["']([A-Z]+\d+):([A-Z]+\d+)""")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\s([^<>]*)>\s*"  # the attributes of a cell
    rb"<(?:\w+:)?f\b[^<]*(?:</[\w:]+>\s*)?"  # its formula
    rb"(?:<(?:\w+:)?v\b[^<>]*>([^<]*))?"  # and its result
)
_IS_TEXT = re.compile(rb"\bt=.(?:str|inlineStr)")
_XLWT_AUTHOR = b"\x5c\x00\x70\x00None "
"""The record by which the library xlwt names the author of an .xls file."""
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+\d+)""")


class _Sheet(NamedTuple):
    name: str
    visible: bool
    first_year: int
    rows: Callable[[], Iterator[Sequence[object]]]
    merged: Callable[[], list[MergedRange]]
    unsaved_formulas: Callable[[], list[tuple[int, int]]]
    """The row and column of each, from 0."""


def sheet_as_text(path: Path, data: bytes, name: str | None) -> str:
    """The named sheet of an .xlsx or .xls file with these bytes, or else its only sheet with a table."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and other parts that it skips
            sheets = _xlsx_sheets(path, data) if data.startswith(b"PK") else _xls_sheets(path, data)
            if not sheets:
                raise InputError(f"{path} has no sheet with cells. Save the table as .xlsx or CSV.")
            sheet = _only_table(path, sheets) if name is None else _named(path, sheets, name)
            return _as_text(path, sheet)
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
    archive = zipfile.ZipFile(io.BytesIO(data))
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "[Content_Types].xml" not in sizes or "xl/workbook.bin" in sizes:
        raise InputError(
            f"{path} is a zip archive, or a spreadsheet of another format. "
            "Unpack it, or save it as .xlsx or CSV."
        )
    if sum(sizes.values()) > limits.DATA_FILE_BYTES:
        raise _too_large(path)
    settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in sizes else b""
    if b"purl.oclc.org/ooxml/spreadsheetml" in settings:
        raise InputError(f"{path} is in the format Strict Open XML. Save it as a plain .xlsx workbook.")
    awaits_calculation = bool(re.search(rb"fullCalcOnLoad=.(?:1|true)", settings))

    def rows(sheet: Any) -> Iterator[Sequence[object]]:
        sheet.reset_dimensions()  # some programs state a wrong size
        yield from sheet.iter_rows(values_only=True)

    def merged(sheet: Any) -> list[MergedRange]:
        corners = (map(_position, pair) for pair in _MERGED.findall(archive.read(sheet._worksheet_path)))
        return [MergedRange(top, bottom + 1, left, right + 1) for (top, left), (bottom, right) in corners]

    def unsaved(sheet: Any) -> list[tuple[int, int]]:
        formulas = _FORMULA.findall(archive.read(sheet._worksheet_path))
        # Some programs, such as XlsxWriter, save 0 as the result of every formula.
        if not (awaits_calculation and all(result in (b"", b"0") for _, result in formulas)):
            formulas = [(tag, result) for tag, result in formulas if not (result or _IS_TEXT.search(tag))]
        return [_position(address) for tag, _ in formulas for address in _ADDRESS.findall(tag)]

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    year = max(1900, book.epoch.year)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [
        _Sheet(s.title, s in visible, year, partial(rows, s), partial(merged, s), partial(unsaved, s))
        for s in book.worksheets
    ]


def _position(address: bytes) -> tuple[int, int]:
    row, column = coordinate_to_tuple(address.decode())
    return row - 1, column - 1


def _xls_sheets(path: Path, data: bytes) -> list[_Sheet]:
    # An encrypted .xlsx file is stored in the container of the older format.
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(f"{path} {_PROTECTED}")
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )
    has_results = _XLWT_AUTHOR not in data  # xlwt saves an empty text as the result of every formula

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            if is_timedelta_format(book.format_map[book.xf_list[cell.xf_index].format_key].format_str):
                return timedelta(milliseconds=round(cell.value * 86_400_000))
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any) -> Iterator[Sequence[object]]:
        return ([value(cell) for cell in row] for row in sheet.get_rows())

    def merged(sheet: Any) -> list[MergedRange]:
        return list(map(MergedRange._make, sheet.merged_cells))

    def unsaved(sheet: Any) -> list[tuple[int, int]]:
        return [
            (row, column)
            for row in range(0 if has_results else sheet.nrows)
            for column, cell in enumerate(sheet.row(row))
            if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value
        ]

    year = 1904 if book.datemode else 1900
    return [
        _Sheet(s.name, not s.visibility, year, partial(rows, s), partial(merged, s), partial(unsaved, s))
        for s in book.sheets()
    ]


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
        return sum(any(is_value(_text(cell, sheet.first_year)) for cell in row) for row in head) > 1

    visible = [sheet for sheet in sheets if sheet.visible]
    tables = visible if len(visible) == 1 else list(filter(has_table, visible))
    if len(tables) != 1:
        cause = "several sheets have" if tables else "no sheet seems to have"
        raise InputError(f"{path}: {cause} a table. Set sheet to one of {_listed(tables or sheets)}.")
    return tables[0]


def _listed(sheets: list[_Sheet]) -> str:
    return first_few([quoted(sheet.name) for sheet in sheets], 50)


def _as_text(path: Path, sheet: _Sheet) -> str:
    lines = _lines(path, ([_text(cell, sheet.first_year) for cell in row] for row in sheet.rows()))
    merged, unsaved = sheet.merged(), sheet.unsaved_formulas()
    if merged or unsaved:
        rows = [line.split("\t") for line in lines]
        for row, column in unsaved:
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = UNSAVED_FORMULA
        fill_merged(rows, merged)
        lines = _lines(path, rows)
    return "".join(line + "\n" for line in lines)


def _lines(path: Path, rows: Iterable[Sequence[str]]) -> list[str]:
    """The rows, all filled up to the width of the widest."""
    lines: list[str] = []
    size = tabs = 0
    for row in rows:
        line = "\t".join(row)
        lines.append(line.rstrip("\t"))
        size, tabs = size + len(line), max(tabs, lines[-1].count("\t"))
        if max(size, tabs * len(lines)) > limits.DATA_FILE_BYTES or len(lines) > limits.DATA_FILE_LINES:
            raise _too_large(path)
    return [line + "\t" * (tabs - line.count("\t")) for line in lines]


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} is larger than the limit of {limits.DATA_FILE_BYTES / 2**20:g} MiB and "
        f"{limits.DATA_FILE_LINES} rows when it is unpacked. Copy the cells that you need to a new workbook."
    )


def _text(cell: object, first_year: int) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):
        # A fourth decimal shows that the point in 1.234 does not stand between thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell).removesuffix(".0"))
    if isinstance(cell, time):
        cell = datetime.combine(_DAY_ZERO[first_year], cell)
    if isinstance(cell, datetime) and cell.year <= first_year:
        cell -= _DAY_ZERO[first_year]
    if isinstance(cell, timedelta):
        hours, rest = divmod(_without_drift(abs(cell)), timedelta(hours=1))
        sign = "-" if cell < -_DRIFT else ""
        return f"{sign}{hours:02}{(datetime.min + rest).time().isoformat()[2:]}"
    if isinstance(cell, datetime):
        return (datetime.min + _without_drift(cell - datetime.min)).isoformat(" ").removesuffix(" 00:00:00")
    text = " ".join(GROUP_SPACE.sub("", str(cell)).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _without_drift(span: timedelta) -> timedelta:
    """Times that were filled down a column drift away from the whole minute."""
    minutes, rest = divmod(span + _DRIFT, timedelta(minutes=1))
    return timedelta(minutes=minutes) if rest <= 2 * _DRIFT else span
