from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from olfc_core.errors import InputError

# Over midnight, noon and the end of a month, on days that could be months.
MOMENTS = [datetime(2024, 1, 31, 22, 30, tzinfo=UTC) + timedelta(minutes=30 * n) for n in range(60)]
SPELLINGS = [
    ("time", "%Y-%m-%d %H:%M:%S"),
    ("time", "%Y-%m-%dT%H:%M:%S.%fZ"),
    ("time", "%Y-%m-%d %H:%M%z"),
    ("time", "%Y/%m/%d %H:%M UTC"),
    ("time", "%d/%m/%Y %H:%M"),
    ("time", "%m/%d/%Y %I:%M:%S %p"),
    ("time", "%m/%d/%y %H:%M"),
    ("time", "%d.%m.%y %H:%M"),
    ("time", "%d-%b-%Y %H:%M"),
    ("time", "%B %d, %Y %I:%M %p"),
    ("time", "%a %b %d %H:%M:%S %Y"),
    ("time", "%Y年%m月%d日 %H:%M"),
    ("time", "%d.%m.%Y %H:%M - 01.03.2024 00:00"),
    ("time", "%Y%m%d%H%M"),
    ("time", "%Y%m%dT%H%M%SZ"),
    ("time", "%Y%m%d:%H%M"),
    ("time", "%H:%M"),
    ("Date;Time", "%d/%m/%Y;%H:%M"),
    ("Time;Date", "%I:%M %p;%Y-%m-%d"),
    ("YYYYMMDD;HH;min", "%Y%m%d;%H;%M"),
    ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M"),
    ("#YY;MM;DD;hh;mm", "%y;%m;%d;%H;%M"),
    ("YEAR;DOY;clock", "%Y;%j;%H:%M"),
    ("Month;Day;Hour;Minute", "%m;%d;%H;%M"),
    ("Date/Time", "%d %m %Y %H:%M"),
    ("time", "%m %d %Y %I:%M %p"),
    ("time", "%Y %m %d %H:%M:%S"),
    ("time", "%Y %m %d %H %M"),
    ("time", "%d / %m / %Y %H.%M"),
    ("time", "%d %m %Y %H%M"),
    ("Date;Time", "%d %m %Y;%H:%M"),
    ("Date;Time", "%Y-%m-%d 00:00:00;%H:%M"),
    ("Date;Time", "%Y%m%d;%H%M"),
    ("Date;Hour (PST)", "%m/%d/%Y;%H%M"),
    ("Year;DOY;HHMM", "%Y;%j;%H%M"),
    ("Year;DOY;MST", "%Y;%j;%H%M"),
    ("Year;Julian Day;Time", "%Y;%j;%H%M"),
    ("Year_RTM;Day_RTM;Hour_Minute_RTM", "%Y;%j;%H%M"),
    ("Year;Month;DOY;Hour;Minute", "%Y;%m;%j;%H;%M"),
    ("DOY;Time (hhmmss)", "%j;%H%M%S"),
    ("HHMM", "%H%M"),
]


def table(header, times):
    return f"{header};load\n" + "".join(f"{time};{row}\n" for row, time in enumerate(times))


@pytest.mark.parametrize(("header", "spelling"), SPELLINGS)
def test_every_usual_spelling_gives_the_same_times(record, header, spelling):
    content = table(header, [moment.strftime(spelling) for moment in MOMENTS])
    assert record(content, 59 * 1800)[:2] == ([1800 * n for n in range(60)], list(range(60)))


def test_a_date_and_a_time_between_spaces_may_share_a_name(record):
    assert record("time load\n2024-01-31 23:50 5\n2024-02-01 00:00 6\n", 600)[:2] == ([0, 600], [5, 6])


@pytest.mark.parametrize(
    ("header", "times", "keys"),
    [
        ("time", [0, 1800], {}),
        ("t (min)", [10, 40], {}),
        ("time_ms", [0, 1_800_000], {}),
        ("hour", [0, 0.5], {}),
        ("timestamp", [1706740200, 1706742000], {}),
        ("timestamp", [1706740200000, 1706742000000], {}),
        ("date", ["45322.9375000000", "45322.9583333333"], {}),
        ("tid", [0, 0.5], {"time": "tid", "time_unit": "h"}),
        ("a;m;j;u", ["2024;1;31;23.5", "2024;2;1;0"], {"time": ["a", "m", "j", "u"]}),
        ("time", ["2024-01-31 23:30", "2024-01-31 24:00"], {}),
    ],
)
def test_numeric_times_take_their_unit_from_the_header_or_their_size(record, header, times, keys):
    assert record(table(header, times), 1800, **keys)[0] == [0, 1800]


def test_dates_that_fit_two_orders_need_the_key(record):
    content = table("date", ["01/01/2024", "01/02/2024"])
    with pytest.raises(InputError, match=r':3: "01/02/2024".*date_order to dmy or mdy'):
        record(content, 1)
    assert record(content, 1, date_order="mdy")[0] == [0, 86400]
    assert record(content, 1, date_order="dmy")[0] == [0, 31 * 86400]


def test_rows_that_run_through_midnight_decide_the_order_and_say_so(record):
    times, _, notes = record(
        table("time", ["09/01/2016 23:40", "09/01/2016 23:50", "10/01/2016 00:00"]), 1200
    )
    assert times == [0, 600, 1200]
    assert "order dmy" in notes


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M%z", "%Y-%m-%d %H:%M %Z"])
@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2024-03-30"),
        ("Europe/London", "2024-10-26"),
        ("America/Denver", "2024-03-09"),
        ("America/New_York", "2024-11-02"),
        ("Australia/Sydney", "2024-04-06"),
    ],
)
def test_a_change_of_the_clocks_leaves_the_rows_evenly_spaced(record, zone, day, minutes, spelling):
    start = datetime.fromisoformat(f"{day} 12:00Z")
    seconds = list(range(0, 86401, 60 * minutes))
    local = [(start + timedelta(seconds=s)).astimezone(ZoneInfo(zone)).strftime(spelling) for s in seconds]
    for keys in ({}, {"timezone": zone}):
        assert record(table("time", local), 86400, **keys)[:2] == (seconds, list(range(len(seconds))))


def test_a_logger_that_drifts_still_shows_the_change_of_the_clocks(record):
    clocks = ["02:40:01", "02:50:03", "02:00:00", "02:10:02"]
    assert record(table("time", [f"2024-10-27 {clock}" for clock in clocks]), 1801)[0] == [0, 602, 1199, 1801]


def test_a_missing_hour_is_a_gap_on_other_nights_or_in_utc(record):
    hours = ["00:00", "01:00", "03:00", "04:00", "05:00"]
    assert record(table("time", [f"2024-03-24 {h}" for h in hours]), 7200)[0] == [0, 3600, 10800]
    spring = table("time", [f"2024-03-31 {h}" for h in hours])
    assert record(spring, 7200, timezone="UTC")[0] == [0, 3600, 10800]
    assert "daylight saving" in record(spring, 7200)[2]


def spring(day, minutes, blank, value=""):
    """Six hours on the clock from midnight, with `value` in the hour from `blank`. The rest count from 1."""
    clocks, numbers = range(0, 360, minutes), iter(range(1, 99))
    rows = [f"{day} {m // 60:02}:{m % 60:02};{value if m // 60 == blank else next(numbers)}" for m in clocks]
    return "\n".join(["time;load", *rows])


@pytest.mark.parametrize("value", ["", "N/A", "-999", "0"])
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(
    ("zone", "day", "hour"),
    [
        ("Europe/Berlin", "2023-03-26", 2),
        ("Europe/London", "2023-03-26", 1),
        ("Europe/Helsinki", "2023-03-26", 3),
        ("America/Chicago", "2023-03-12", 2),
        ("Australia/Sydney", "2023-10-01", 2),
    ],
)
def test_empty_rows_for_the_hour_that_the_clocks_skip_take_no_time(record, zone, day, hour, minutes, value):
    seconds = list(range(0, 5 * 3600, 60 * minutes))
    for keys in ({}, {"timezone": zone}, {"interval": 60 * minutes}):
        times, values, notes = record(spring(day, minutes, hour, value), seconds[-1], **keys)
        assert (times, values) == (seconds, list(range(1, len(seconds) + 1)))
        assert "no such hour" in notes


def test_the_skipped_hour_may_be_named_after_its_end(record):
    for keys in ({}, {"timezone": "America/Chicago"}):
        assert record(spring("2023-03-12", 60, 3), 14400, **keys)[0] == [3600 * n for n in range(5)]


def test_an_empty_hour_is_a_gap_at_other_times_or_in_utc(record):
    night = spring("2023-03-26", 60, 2)
    for content, keys in [
        (spring("2023-03-19", 60, 2), {}),
        (night, {"timezone": "UTC"}),
        (night, {"timezone": "America/Chicago"}),
        (night.replace("time", "time (UTC)"), {}),
    ]:
        assert record(content, 10800, **keys)[0] == [0, 3600, 10800]


def test_a_missing_value_beside_the_skipped_hour_is_a_gap(record):
    content = spring("2023-03-26", 60, 1).replace("2023-03-26 02:00;2\n", "")
    assert record(content, 10800)[:2] == ([0, 7200, 10800], [1, 3, 4])


def test_a_record_with_only_the_skipped_hour_has_no_values(record):
    with pytest.raises(InputError, match="stands for no value"):
        record("time,load\n2023-03-26 02:00,\n2023-03-26 02:30,\n", 1)


def test_a_longer_gap_on_that_night_needs_the_zone(record):
    content = spring("2023-03-26", 60, 2).replace("03:00;3", "03:00;")
    assert "set timezone" in record(content, 10800)[2]
    assert record(content, 10800, timezone="Europe/Berlin")[:2] == ([0, 3600, 10800], [1, 2, 4])


def test_a_period_without_spaces_has_no_utc_offset(record):
    periods = [f"2023-07-01;0{hour}:00-0{hour + 1}:00" for hour in range(3)]
    assert record(table("Date;Time", periods), 7200)[0] == [0, 3600, 7200]


@pytest.mark.parametrize(
    ("header", "times", "keys"),
    [
        ("Year;DOY;HHMM", ["2022;140;950", "2022;140;1000"], {"time": ["Year", "DOY", "HHMM"]}),
        ("Year;DOY;HHMM", ["2022;140.41;950", "2022;140.42;1000"], {}),
        ("a;j;u", ["2022;5;950", "2022;5;1000"], {"time": ["a", "j", "u"]}),
        ("a;j;u;m", ["2022;140;9;50", "2022;140;10;0"], {"time": ["a", "j", "u", "m"]}),
        ("Year;Day;Time", ["2022;365;2400", "2023;1;10"], {}),
        ("DOY;HHMM", ["365;2350", "1;0"], {}),
    ],
)
def test_a_logger_counts_days_of_the_year_and_writes_the_time_as_a_number(record, header, times, keys):
    assert record(table(header, times), 600, **keys)[0] == [0, 600]


def test_interval_says_where_it_overrides_uneven_times(record):
    content = table("time", ["23:30", "23:40", "23:50", "00:20"])
    assert "do not rise evenly on line 5" in record(content, 600, interval=600)[2]


def test_numbered_periods_run_evenly_through_a_day_of_fifty(record):
    days = {"2024-10-26": 48, "2024-10-27": 50, "2024-10-28": 48}
    rows = [f"{day};{period + 1}" for day, count in days.items() for period in range(count)]
    assert record(table("Date;Settlement Period", rows), 145 * 1800)[0] == [1800 * n for n in range(146)]


@pytest.mark.parametrize(
    ("header", "times", "keys", "cause"),
    [
        ("time", [0, 1, 1, 2], {}, ":4: .*same time as another value on line 3"),
        ("time", [45322.5, 45322.75], {}, "Set time_unit to s or d"),
        ("time", ["2024-01-01 00:00Z", "2024-01-01 01:00"], {}, ":3: .*no UTC offset"),
        ("time", ["13/01/2024", "01/14/2024"], {}, ":3: .*not a date in the order dmy"),
        ("time", ["2024-01-01", "", "2024-01-03"], {}, ":3: the empty cell"),
        ("time", ["2024-01-01", "2024-01-02"], {"timezone": "../Mars"}, "timezone .* is not known"),
        ("Year;Month;Day", ["2023;2;28", "2023;2;29"], {}, ":3: .*possible date"),
        ("Year;DOY;HHMM", ["2022;140;950", "2022;140;960"], {}, ':3: "960" in column "HHMM"'),
        ("a;b;c", ["25;2;2021", "26;2;2021"], {"time": ["a", "b", "c"]}, "list the year first"),
        ("Year;Month;Day;Period", ["2023;2;1;1", "2023;2;1;2"], {}, "Set interval"),
    ],
)
def test_times_that_make_no_sense_are_refused(record, header, times, keys, cause):
    with pytest.raises(InputError, match=cause):
        record(table(header, times), 1, **keys)
