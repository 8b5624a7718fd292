"""The ways in which exports mark the hour that comes twice when the clocks go back."""

import pytest

from olfc_core.errors import InputError

ZONES = [{}, {"timezone": "America/Chicago"}]


def table(header, times):
    return "\n".join([f"{header};load", *(f"{time};{load}" for load, time in enumerate(times, 1))])


def evenly(count, seconds=3600):
    return [seconds * n for n in range(count)], list(range(1, count + 1))


@pytest.mark.parametrize("keys", ZONES)
@pytest.mark.parametrize("between", [" ", ";"])
@pytest.mark.parametrize(
    "pair",
    [
        ("02:00", "02:00 DST"),
        ("02:00 DST", "02:00"),
        ("02:00", "02:00 (DST)"),
        ("02:00", "02:00:00*"),
        ("02:00", "02:00X"),
        ("02:00", "02:00 (2)"),
        ("02:00 A", "02:00 B"),
        ("2A:00", "2B:00"),
        ("A2:00", "B2:00"),
        ("2:00 AM DT", "2:00 AM ST"),
        ("02:00 CDT", "02:00 CST"),
        ("02:00", "02:00 CST"),
        ("02:00 (CDT)", "02:00 (CST)"),
    ],
)
def test_a_marked_time_of_day_is_an_hour_of_its_own(record, pair, between, keys):
    times = [f"2022-11-06{between}{clock}" for clock in ("01:00", *pair, "03:00", "04:00")]
    assert record(table(f"Date{between}Time", times), 4 * 3600, **keys)[:2] == evenly(5)


@pytest.mark.parametrize("keys", ZONES)
@pytest.mark.parametrize("pair", [("2", "02X"), ("2", "2*"), ("2A", "2B"), ("2", "2 DST"), ("2", "25")])
def test_so_is_a_marked_number_of_an_hour(record, pair, keys):
    hours = [f"2022-11-06;{hour}" for hour in (1, *pair, *range(3, 25))] + ["2022-11-07;1"]
    assert record(table("Date;Hour Ending", hours), 25 * 3600, **keys)[:2] == evenly(26)


@pytest.mark.parametrize("between", [" ", ";"])
def test_a_day_may_go_on_to_25_00(record, between):
    hours = [f"2022-11-06{between}{hour:02}:00" for hour in range(1, 26)] + [f"2022-11-07{between}01:00"]
    assert record(table(f"Date{between}Time", hours), 25 * 3600)[:2] == evenly(26)


def test_so_may_a_row_that_holds_a_day(record):
    days = [["Date", *(f"{hour:02}:00" for hour in range(1, 26))], ["2022-11-05", *range(1, 25), ""]]
    days += [["2022-11-06", *range(25, 50)], ["2022-11-07", *range(50, 74), ""]]
    assert record("\n".join(";".join(map(str, day)) for day in days), 72 * 3600)[:2] == evenly(73)


@pytest.mark.parametrize("keys", [{}, {"timezone": "Europe/Berlin"}])
@pytest.mark.parametrize("newest_first", [False, True])
def test_quarters_of_an_hour_may_be_marked(record, keys, newest_first):
    times = [f"27.10.2024 {hour}:{m:02}" for hour in ("01", "2A", "2B", "03") for m in range(0, 60, 15)]
    header, *rows = table("Zeit", times).split("\n")
    content = "\n".join([header, *(reversed(rows) if newest_first else rows)])
    assert record(content, 15 * 900, **keys)[:2] == evenly(16, 900)


@pytest.mark.parametrize("keys", ZONES)
def test_a_column_may_flag_the_hour(record, keys):
    hours = ["01:00;N", "02:00;N", "02:00;Y", *(f"{hour:02}:00;N" for hour in range(3, 25))]
    times = [f"11/06/2022;{hour}" for hour in hours] + ["11/07/2022;01:00;N"]
    assert record(table("Date;Hour Ending;DSTFlag", times), 25 * 3600, **keys)[:2] == evenly(26)


def test_a_row_that_was_copied_after_that_hour_is_left_out(record):
    times = [f"2022-11-06 0{hour}:00" for hour in (0, 1, 1, 2)]
    content = table("time", times) + "\n2022-11-06 02:00;4"
    assert record(content, 3 * 3600, timezone="America/Chicago")[:2] == evenly(4)


def test_a_mark_on_another_night_makes_no_hour(record):
    times = [f"2022-07-06 {clock}" for clock in ("01:00", "02:00", "02:00 DST", "03:00")]
    with pytest.raises(InputError, match=r":4: .*same time"):
        record(table("time", times), 3600)


@pytest.mark.parametrize("midnight", ["12:00a", "12:00 a", "12:00:00a", "12:00:00 a"])
def test_an_a_for_the_morning_is_no_mark(record, midnight):
    with pytest.raises(InputError, match="is not a date"):
        record(
            table("time", [f"2022-07-06 {clock}" for clock in (midnight, "1:00a", "2:00a")]), 3600, header=1
        )
