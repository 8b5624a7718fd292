"""Tables with a day in each row."""

import pytest

from olfc_core.errors import InputError


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


# The name of a period, from its number and its first and last minute.
SPELLINGS = {
    "1": lambda n, a, b: n + 1,
    "0": lambda n, a, b: n,
    "1.0": lambda n, a, b: n + 1.0,
    "h1": lambda n, a, b: f"h{n + 1}",
    "HE01": lambda n, a, b: f"HE{n + 1:02}",
    "Hour Ending 1 (MW)": lambda n, a, b: f"Hour Ending {n + 1} (MW)",
    "kWh_1": lambda n, a, b: f"kWh_{n + 1}",
    "0-1": lambda n, a, b: f"{n}-{n + 1}",
    "00:00": lambda n, a, b: clock(a),
    "to 24:00": lambda n, a, b: clock(b),
    "to 00:00:00": lambda n, a, b: f"{clock(b % 1440)}:00",
    "00:00-01:00": lambda n, a, b: f"{clock(a)}-{clock(b)}",
    "00:00 - 01:00": lambda n, a, b: f"{clock(a)} - {clock(b)}",
    "0100": lambda n, a, b: clock(b).replace(":", ""),
    "12:00 AM": lambda n, a, b: f"{(a // 60 - 1) % 12 + 1}:{a % 60:02} {'AP'[a // 720]}M",
}
HOURS = ",".join(map(str, range(1, 25)))


def day_rows(header, days, count=24, after=""):
    """Each value is 100 more than the number of its period, counted through all days."""
    rows = [[day, *range(100 + n * count, 100 + (n + 1) * count)] for n, day in enumerate(days)]
    return "\n".join([header, *(",".join(map(str, row)) + after for row in rows)]) + "\n"


def evenly(count, seconds=3600):
    return [seconds * n for n in range(count)], list(range(100, 100 + count))


@pytest.mark.parametrize("minutes", [60, 30, 15])
@pytest.mark.parametrize("spelling", SPELLINGS.values(), ids=SPELLINGS)
def test_periods_across_the_columns_are_read_in_their_usual_spellings(record, spelling, minutes):
    count = 1440 // minutes
    names = ",".join(str(spelling(n, n * minutes, (n + 1) * minutes)) for n in range(count))
    content = day_rows(f"Date,{names},Total", ["2023-07-01", "2023-07-02"], count, after=",99999")
    assert record(content, 2 * 86400 - 60 * minutes)[:2] == evenly(2 * count, 60 * minutes)


@pytest.mark.parametrize(
    ("header", "days", "keys"),
    [
        (f"Year,Month,Day,{HOURS}", ["2023,7,31", "2023,8,1"], {}),
        (f"Year,DOY,{HOURS}", ["2023,365", "2024,1"], {}),
        (f"Day,{HOURS}", [1, 2], {}),
        (f"Date,{HOURS}", [20230701, 20230702], {}),
        (f"Date,{HOURS}", [45108, 45109], {}),
        (f"Date,{HOURS}", ["01/07/2023", "02/07/2023"], {}),
        (f"Date,Weekday,{HOURS}", ["2023-07-01 00:00:00,Sat", "2023-07-02 00:00:00,Sun"], {}),
        (f",{HOURS}", ["2023-07-01", "2023-07-02"], {}),
        (f"Hourly load,North,in MW{',' * 22}\nDate,{HOURS}", ["2023-07-01", "2023-07-02"], {}),
        (f"Year,Month,Day,Hour ending{',' * 23}\n,,,{HOURS}", ["2023,7,1", "2023,7,2"], {}),
        ("", ["2023-07-01", "2023-07-02"], {}),
        ("Weekday," + ",".join(f"H{n}" for n in range(1, 25)), ["Mon", "Tue"], {}),
        (f"Date,{HOURS}", ["2023-07-01", "2023-07-02"], {"interval": "1 h"}),
        (f"Date,{HOURS}", ["2023-07-01", "2023-07-02"], {"interval": "1 d"}),
    ],
)
def test_the_day_may_be_given_in_any_way(record, header, days, keys):
    times, values, notes = record(day_rows(header, days), 47 * 3600, **keys)
    assert (times, values) == evenly(48)
    assert "each row was taken for a day" in notes


def test_a_single_day_and_days_from_the_newest_are_read(record):
    assert record(day_rows(f"Date,{HOURS}", ["2023-07-01"]), 23 * 3600)[:2] == evenly(24)
    header, *rows = day_rows(f"Date,{HOURS}", ["2023-07-01", "2023-07-02"]).splitlines()
    assert record("\n".join([header, *reversed(rows)]), 47 * 3600)[:2] == evenly(48)


@pytest.mark.parametrize("keys", [{}, {"timezone": "Europe/Berlin"}])
@pytest.mark.parametrize(
    ("names", "month", "days", "blanks"),
    [
        (HOURS, 3, (25, 26, 27), [(), (2,), ()]),
        (HOURS, 3, (25, 26, 27), [(), (23,), ()]),
        (HOURS + ",25", 3, (25, 26, 27), [(24,), (23, 24), (24,)]),
        (HOURS + ",25", 10, (28, 29, 30), [(24,), (), (24,)]),
        (HOURS.replace(",3,", ",3A,3B,"), 10, (28, 29, 30), [(3,), (), (3,)]),
        (HOURS.replace(",3,", ",3A,3B,"), 3, (25, 26, 27), [(3,), (2, 3), (3,)]),
        (",".join(clock(60 * h) for h in range(24)), 3, (25, 26, 27), [(), (2,), ()]),
        (",".join(clock(60 * h) for h in sorted([*range(24), 2])), 10, (28, 29, 30), [(3,), (), (3,)]),
    ],
)
def test_days_of_23_and_25_hours_run_on_evenly(record, names, month, days, blanks, keys):
    numbers = iter(range(100, 200))
    rows = [
        [
            f"2023-{month:02}-{day}",
            *("" if n in blank else str(next(numbers)) for n in range(names.count(",") + 1)),
        ]
        for day, blank in zip(days, blanks, strict=True)
    ]
    count = next(numbers) - 100
    content = "\n".join([f"Date,{names}", *map(",".join, rows)])
    assert record(content, 3600 * (count - 1), **keys)[:2] == evenly(count)


def test_days_of_several_zones_need_where(record):
    content = day_rows(
        f"zone_id,Date,{HOURS}", ["1,2023-07-01", "1,2023-07-02", "2,2023-07-01", "2,2023-07-02"]
    )
    with pytest.raises(InputError, match=r"where: \{zone_id: 1\}"):
        record(content, 1)
    assert record(content, 47 * 3600, where={"zone_id": 1})[:2] == evenly(48)


def test_one_column_of_such_a_table_comes_with_a_note(record):
    times, values, notes = record(day_rows(f"Date,{HOURS}", ["2023-07-01", "2023-07-02"]), 1, column=1)
    assert (times, values) == ([0, 86400], [100, 124])
    assert "only one period of each day is used. Remove column" in notes


def test_24_buses_are_not_taken_for_hours(record):
    buses = "Date," + ",".join(f"bus{n}" for n in range(1, 25))
    with pytest.raises(InputError, match=r"could be the hours.*If each is a record of its own"):
        record(day_rows(buses, ["2023-07-01", "2023-07-02"]), 1)
    hourly = day_rows(f"Date,{HOURS}", ["2023-07-01 00:00", "2023-07-01 01:00"])
    assert record(hourly, 1, column=2) == ([0, 3600], [101, 125], "")


@pytest.mark.parametrize("hours", [range(7, 23), [1, 2, *range(4, 25)], [*range(1, 25), *range(1, 25)]])
def test_hours_that_do_not_make_up_one_day_are_named_as_the_cause(record, hours):
    content = day_rows(
        "Date," + ",".join(f"HE{hour}" for hour in hours), ["2023-07-01", "2023-07-02"], len(hours)
    )
    with pytest.raises(InputError, match="could be the hours"):
        record(content, 1)
    assert "only one period of each day" in record(content, 1, column="column 2")[2]


def test_a_bad_cell_is_refused_with_its_own_line_and_column(record):
    with pytest.raises(InputError, match=':3: "x" in column "7" is not a number'):
        record(day_rows(f"Date,{HOURS}", ["2023-07-01", "2023-07-02"]).replace("130", "x"), 1)
