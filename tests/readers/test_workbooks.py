import io
import random
import zipfile
from contextlib import suppress
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import to_excel

from olfc_core import limits
from olfc_core.errors import InputError

FORMATS = {datetime: "dd/mm/yy hh:mm", date: "dd/mm/yy", time: "hh:mm"}
START = datetime(2024, 2, 1, 23)
MOMENTS = [START + timedelta(hours=hours) for hours in range(3)]
LOADS = [1.234, 998, 1100.5]
TABLE = [["time", "load"], *zip(MOMENTS, LOADS, strict=True)]


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def xls(**sheets):
    book = xlwt.Workbook()
    styles = {kind: xlwt.easyxf(num_format_str=spelling) for kind, spelling in FORMATS.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name == "hidden")
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                value = to_excel(cell) if type(cell) in styles else cell
                sheet.write(number, place, value, styles.get(type(cell), xlwt.Style.default_style))
    book.save(data := io.BytesIO())
    return data.getvalue()


@pytest.fixture(params=[xlsx, xls])
def workbook(request):
    return request.param


def with_loads(header, times):
    return [[*header, "load"], *([*cells, load] for cells, load in zip(times, LOADS, strict=True))]


SAME = {
    "dates with times": TABLE,
    "dates and times": with_loads(["Date", "Time"], [(m.date(), m.time()) for m in MOMENTS]),
    "dates as text": with_loads(["time"], [[f"{m:%d.%m.%Y %H:%M}"] for m in MOMENTS]),
    "drift": with_loads(["time"], [[m - timedelta(milliseconds=n)] for n, m in enumerate(MOMENTS)]),
    "titles and margins": [[None, 'Load of "North", 2024'], [], *([None, *row] for row in TABLE)],
    "a total": [*TABLE, [], ["Total", 2099.734]],
    "remarks": [["time", "load\n(MW)", "remark"], [*TABLE[1], '5"\tbolt;\nloose'], *TABLE[2:]],
    "numbers as text": [TABLE[0], *([moment, f"{load:.4f}"] for moment, load in TABLE[1:])],
}


@pytest.mark.parametrize("rows", SAME.values(), ids=SAME)
def test_a_sheet_gives_the_times_and_numbers_of_its_cells(record, workbook, rows):
    assert record(workbook(Data=rows), 7200)[:2] == ([0, 3600, 7200], LOADS)


def test_a_sheet_may_have_a_day_in_each_row_up_to_24_00(record):
    days = [[date(2024, 2, 1 + n), *range(24 * n + 1, 24 * n + 25)] for n in range(2)]
    content = xlsx(Data=[["Date", *(timedelta(hours=hour) for hour in range(1, 25))], *days])
    assert record(content, 47 * 3600)[:2] == ([3600 * n for n in range(48)], list(range(1, 49)))


def test_the_only_visible_sheet_with_a_table_is_read(record, workbook):
    content = workbook(About=[["Made on"], [START]], hidden=[[1, 2], [3, 4]], Data=TABLE, Empty=[])
    assert record(content, 7200)[1] == LOADS


def test_one_of_several_sheets_is_chosen_by_name_or_number(record, workbook):
    content = workbook(East=TABLE, **{"2023": [["t", "load"], [0, 5], [1, 6]]})
    with pytest.raises(InputError, match=r'several sheets.*Set sheet to one of "East", "2023"'):
        record(content, 1)
    with pytest.raises(InputError, match=r'no sheet "West".*"East", "2023"'):
        record(content, 1, sheet="West")
    firsts = [record(content, 1, sheet=sheet)[1][0] for sheet in ("east", 1, 2023, 2)]
    assert firsts == [1.234, 1.234, 5, 5]
    months = workbook(About=[], **{"01": [["t", "load"], [0, 5], [1, 6]], "02": TABLE})
    assert record(months, 1, sheet=2)[1][0] == 1.234  # YAML reads 02 as 2


def test_a_text_file_has_no_sheets(record):
    with pytest.raises(InputError, match="Remove sheet"):
        record("t,load\n0,1\n1,2\n", 1, sheet="Data")


def test_a_bad_cell_is_refused_with_the_number_of_its_row(record, workbook):
    with pytest.raises(InputError, match=':5: "off" in column "load"'):
        record(workbook(Data=[[], [], *TABLE[:2], [MOMENTS[1], "off"], TABLE[3]]), 1)


def test_a_trace_may_be_a_workbook(trace, workbook):
    assert trace(workbook(Data=[["rtt_ms"], [10.125], ["timeout"], [12]]))[0] == [10.125, None, 12]


def test_a_damaged_workbook_gives_our_error_or_a_record(record, workbook):
    content, draw = workbook(Data=TABLE), random.Random(1)
    with pytest.raises(InputError, match="is damaged"):
        record(content[:600], 1)
    for _ in range(25):
        changed = bytearray(content)
        changed[draw.randrange(4, len(content))] ^= 0xFF
        with suppress(InputError):
            assert len(record(bytes(changed), 1)[1]) >= 2


def test_an_encrypted_workbook_is_refused_as_such(record):
    old = xls(Data=TABLE)
    # In the old format a FILEPASS record says so. The new one is wrapped in a stream of this name.
    with_filepass = old.replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00", 1)
    wrapped = old[:512] + "EncryptedPackage".encode("utf-16-le")
    for content in (with_filepass, wrapped):
        with pytest.raises(InputError, match="password"):
            record(content, 1)


def test_another_kind_of_archive_is_refused(record):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("load.csv", "t,load\n0,1\n1,2\n")
    with pytest.raises(InputError, match="Unpack it"):
        record(data.getvalue(), 1)


@pytest.mark.parametrize("rows", [[["x" * 30_000 + str(n)] for n in range(4)], [{"XFD": 1}, *[[1]] * 9]])
def test_the_limit_on_size_holds_for_the_unpacked_cells(record, monkeypatch, rows):
    monkeypatch.setattr(limits, "DATA_FILE_BYTES", 100_000)
    with pytest.raises(InputError, match="when it is unpacked"):
        record(xlsx(Data=rows), 1)
