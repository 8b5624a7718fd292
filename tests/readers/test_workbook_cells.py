"""Cells that do not simply hold their value: merged cells, formulas, durations and numbers as text."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
import xlwt
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from olfc_core.errors import InputError

HEAD = ["time (s)", "load"]
UNSAVED = "the formula in column .* has no saved result. Open the workbook.*save it again"


def xlsx(rows, merged=(), first_column="General", year=1900):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904 if year == 1904 else CALENDAR_WINDOWS_1900
    for row in rows:
        book.active.append(row)
    for cell in book.active["A"]:
        cell.number_format = first_column
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(data := io.BytesIO())
    return data.getvalue()


def xls(rows, merged=(), first_column="General", year=1900):
    book = xlwt.Workbook()
    book.dates_1904 = year == 1904
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    styles = [xlwt.easyxf(num_format_str=first_column), xlwt.Style.default_style]
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            value = xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell
            sheet.write(number, place, value, styles[place > 0])
    for left, top, right, bottom in map(range_boundaries, merged):
        sheet.merge(top - 1, bottom - 1, left - 1, right - 1)
    book.save(data := io.BytesIO())
    return data.getvalue()


def edited(content, *replacements):
    """An .xlsx file as another program would have written it."""
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
        for name in source.namelist():
            text = source.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            for old, new in replacements:
                text = text.replace(old, new)
            copy.writestr(name, text)
    return data.getvalue()


@pytest.fixture(params=[xlsx, xls])
def workbook(request):
    return request.param


def test_a_merged_value_holds_in_all_its_rows(record, workbook):
    content = workbook([HEAD, [0, 1], [1, 2], [2, 2], [3, 2], [4, 1]], ["B3:B5"])
    assert record(content, 4) == ([0, 1, 2, 3, 4], [1, 2, 2, 2, 1], "")


def test_so_it_does_in_a_table_of_one_column(record, workbook):
    assert record(workbook([["load"], [1], [2], [2], [3]], ["A3:A4"]), 3, interval=1)[1] == [1, 2, 2, 3]


def test_a_merged_date_holds_for_all_its_hours(record, workbook):
    rows = [[date(2024, 5, 1 + n // 24), f"{n % 24}:00", n + 1] for n in range(48)]
    content = workbook([["date", "time", "load"], *rows], ["A2:A25", "A26:A49"], "yyyy-mm-dd")
    assert record(content, 47 * 3600) == ([3600 * n for n in range(48)], list(range(1, 49)), "")


def test_a_merged_name_holds_for_all_its_rows(record, workbook):
    rows = [[zone, time, load + time] for zone, load in (("East", 1), ("West", 7)) for time in range(3)]
    content = workbook([["zone", *HEAD], *rows], ["A2:A4", "A5:A7"])
    assert record(content, 2, where={"zone": "West"}) == ([0, 1, 2], [7, 8, 9], "")


def test_a_value_may_be_merged_across_the_hours_of_a_day(record, workbook):
    loads = [1, 5, 5, 5, *[2] * 20]
    content = workbook([["Date", *range(1, 25)], ["2024-05-01", *loads], ["2024-05-02", *loads]], ["C2:E3"])
    assert record(content, 47 * 3600)[1] == 2 * loads


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([[2024], HEAD, [0, 1], [1, 2]], ["A1:B1"]),
        ([HEAD, [None, "MW"], [0, 1], [1, 2]], ["A1:A2"]),
        ([["time (s)", "MW"], [0, 1], [1, 2]], ["B1:C1", "B2:C2", "B3:C3"]),
        ([HEAD, [0, 1], [], [1, 2], []], ["A2:A3", "B2:B3", "A4:A5", "B4:B5"]),
    ],
    ids=["title", "header", "wide", "tall"],
)
def test_cells_that_are_merged_for_their_looks_change_nothing(record, workbook, rows, merged):
    for keys in ({}, {"interval": 1}):
        assert record(workbook(rows, merged), 1, **keys) == record(workbook(rows), 1, **keys)


@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        ([HEAD, [0, 1], [1, "=2*B2"], [2, 1]], {}),
        ([HEAD, [0, 1], [1, "=2*B2"]], {}),
        ([HEAD, [0, 1], *(["=A2+1", 1] for _ in range(9))], {}),
        ([["time", "load"], ["2024-05-01 00:00", 1], *(["=A2+1", 1] for _ in range(9))], {}),
        ([["time (s)", "price", "load"], [], [0, 9, "=B3"], [1, 8, "=B4"]], {}),
        ([[*HEAD, "zone"], [0, 1, "East"], [1, 2, "=C2"], [2, 3, "East"]], {"where": {"zone": "East"}}),
    ],
)
def test_a_formula_without_its_result_is_refused(record, workbook, rows, keys):
    with pytest.raises(InputError, match=f":3: {UNSAVED}"):
        record(workbook(rows), 1, **keys)


def test_nor_is_it_a_lost_message(trace, workbook):
    with pytest.raises(InputError, match=f":3: {UNSAVED}"):
        trace(workbook([["rtt_ms"], [10], ["=A2"], [12]]))


def test_a_formula_that_is_not_read_needs_no_result(record, workbook):
    rows = [[*HEAD, "twice"], [0, 1, "=2*B2"], [1, 2, "=2*B3"], ["Total", "=B2+B3"]]
    assert record(workbook(rows), 1)[:2] == ([0, 1], [1, 2])


def test_a_result_of_zero_counts_only_if_the_workbook_was_calculated(record):
    content = edited(xlsx([HEAD, [0, 1], [1, "=B2-1"], [2, 3]]), ("<v></v>", "<v>0</v>"))
    with pytest.raises(InputError, match=UNSAVED):
        record(content, 2)
    assert record(edited(content, ('fullCalcOnLoad="1"', "")), 2)[1] == [1, 0, 3]


def test_a_saved_result_is_used_and_an_empty_text_is_a_gap(record):
    content = xlsx([HEAD, [0, 1], [1, '=""'], [2, "=3*B2"]])
    content = edited(content, ('r="B3"', 'r="B3" t="str"'), ("B2</f><v>", "B2</f><v>3"))
    assert record(content, 2)[:2] == ([0, 2], [1, 3])


@pytest.mark.parametrize("year", [1900, 1904])
@pytest.mark.parametrize(
    ("spelling", "hours"),
    [("h:mm", range(1, 25)), ("h:mm", range(50)), ("[h]:mm", range(30)), ("[h]:mm:ss", range(0, 9000, 24))],
)
def test_times_without_a_date_may_go_beyond_a_day(record, workbook, year, spelling, hours):
    content = workbook([["time", "load"], *([h / 24, h + 1] for h in hours)], (), spelling, year)
    seconds = [3600 * (hour - hours[0]) for hour in hours]
    assert record(content, seconds[-1]) == (seconds, [hour + 1 for hour in hours], "")


def test_so_they_may_as_text_where_a_note_gives_their_unit(record):
    times, _, notes = record("time,load\n00:00,1\n20:00,2\n40:00,3\n120:30,4\n", 120.5 * 3600)
    assert times == [0, 20 * 3600, 40 * 3600, 120.5 * 3600]
    assert '"120:30" was taken for hours and minutes' in notes
    with pytest.raises(InputError, match=r':3: "40:00" .* is not a time of day'):
        record("date,time,load\n2024-05-01,20:00,1\n2024-05-02,40:00,2\n", 1, time=["date", "time"])


def test_a_duration_beside_the_time_is_not_the_time(record):
    assert record("uptime,time (s),load\n900:00:00,0,1\n901:00:00,5,2\n", 5) == ([0, 5], [1, 2], "")


def test_dates_of_the_calendar_of_1904_keep_their_day(record, workbook):
    rows = [[datetime(2024, 3, 31, hour), hour] for hour in (1, 3, 4)]  # the clocks go forward
    content = workbook([["time", "load"], *rows], (), "yyyy-mm-dd hh:mm", 1904)
    assert record(content, 7200)[0] == [0, 3600, 7200]


@pytest.mark.parametrize("space", [" ", "\u00a0", "\u202f", "\u2009"])
def test_a_number_as_text_may_have_spaces_between_thousands(record, workbook, space):
    rows = [HEAD, [0, f"1{space}200,5"], [1, f"1{space}227"], [2, f"1{space}001{space}160,75"]]
    for content in (workbook(rows), "\n".join(f"{time};{load}" for time, load in rows)):
        assert record(content, 2) == ([0, 1, 2], [1200.5, 1227, 1001160.75], "")


def test_so_it_may_in_a_sheet_of_one_column(record, workbook):
    assert record(workbook([["load"], ["1\u00a0200,5"], ["1\u00a0227"]]), 1, interval=1)[1] == [1200.5, 1227]


def test_a_strict_workbook_is_refused_as_such(record):
    names = ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main")
    with pytest.raises(InputError, match=r"Strict Open XML\. Save it as a plain \.xlsx"):
        record(edited(xlsx([HEAD, [0, 1], [1, 2]]), names), 1)
