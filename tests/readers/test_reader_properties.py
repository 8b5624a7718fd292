"""Any file gives valid values or an InputError. A file that was written correctly is read back exactly."""

import math
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from olfc_core.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

NAMES = [
    "time",
    "t",
    "date",
    "load",
    "speed",
    "delay_ms",
    "seq",
    "status",
    "Year",
    "Month",
    "Day",
    "Hour",
    "Minute",
    "Period",
    "doy",
    "HHMM",
    "zone",
    "lost",
    "1",
    "#",
]
CELLS = [
    *[
        "0",
        "1",
        "2",
        "3",
        "12",
        "24",
        "31",
        "2024",
        "-1",
        "-999",
        "1.5",
        "1,5",
        "1.234",
        "1,234",
        "1e99",
        "1e999",
        "9e18",
        "45322.5",
        "20240131",
        "٣",
        "²",
        "NaN",
    ],
    *["", " ", '"', '""', "#", "x", "timeout", "12 ms", "Total", "sep=", "23:50", "24:00", "1:30 PM"],
    *["2024-03-31 01:00", "2024-03-31 03:00", "2024-10-27 02:00+02:00", "01/02/24", "02/02/24", "0001-01-01"],
]
TABLES = st.integers(1, 5).flatmap(
    lambda width: st.builds(
        lambda separator, header, rows: "\n".join(separator.join(row) for row in [header, *rows]),
        st.sampled_from(",;\t |"),
        st.lists(st.sampled_from(NAMES), min_size=width, max_size=width) | st.just([]),
        st.lists(st.lists(st.sampled_from(CELLS), min_size=width, max_size=width), max_size=5),
    )
)
# Few tables of random cells get as far as their values, so these have valid times.
TIMED = st.builds(
    lambda times, values: "\n".join(map(";".join, zip(times, ["load", *values], strict=False))),
    st.sampled_from(
        [
            ["t", "0", "0.5", "1", "1", "90"],
            ["t (ms)", "3000", "2000", "1000", "0"],
            ["time", "27.10.2024 02:00", "27.10.2024 02:30", "27.10.2024 02:00", "27.10.2024 02:30"],
            ["time", "01/02/24 23:00", "02/02/24 00:00", "02/02/24 01:00"],
            ["Year;Month;Day;Period", "2024;2;28;24", "2024;2;29;1", "2024;2;29;2"],
        ]
    ),
    st.lists(st.sampled_from(["1", "2,5", "", "-999"]) | st.sampled_from(CELLS[:12]), min_size=2, max_size=5),
)
TABLE_KEYS = {
    "column": st.sampled_from(NAMES),
    "separator": st.sampled_from([",", "tab", "space"]),
    "header": st.sampled_from([0, 1, 2, 10**30]),
    "where": st.dictionaries(st.sampled_from(NAMES), st.sampled_from(CELLS), max_size=1),
    "decimal": st.sampled_from(".,"),
    "missing": st.lists(st.sampled_from(CELLS), max_size=2),
}
RECORD_KEYS = TABLE_KEYS | {
    "time": st.lists(st.sampled_from(NAMES), max_size=4),
    "time_unit": st.sampled_from(["ns", "d"]),
    "date_order": st.just("mdy"),
    "timezone": st.sampled_from(["Europe/Berlin", "Europe", ""]),
    "interval": st.sampled_from([1e-12, 1, 1e12]),
    "offset": st.just(0.5),
    "max_gap": st.sampled_from([0, 1e12]),
}
PING_LINES = [
    "PING a (192.0.2.1) 56(84) bytes of data.",
    "PING a (192.0.2.1): 56 data bytes",
    "64 bytes from a: icmp_seq={} ttl=57 time={} ms",
    "64 bytes from a: icmp_seq={} ttl=57 time={} ms (DUP!)",
    "no answer yet for icmp_seq={}",
    "{} packets transmitted, {} received, 0% packet loss",
]
WINDOWS_LINES = [
    "Ping a mit 32 Bytes Daten:",
    "Antwort von a: Bytes={} Zeit={}ms TTL=57",
    "Request timed out.",
    "Allgemeiner Fehler.",
    "Gesendet = {0}, Empfangen = {0}, Verloren = 0",
    "Gesendet = {0}, Empfangen = 0, Verloren = {0}",
]


def some(keys):
    """A strategy for at most two of the keys, so that most files are not refused because of them."""
    pair = st.sampled_from(sorted(keys)).flatmap(lambda key: st.tuples(st.just(key), keys[key]))
    return st.lists(pair, max_size=2).map(dict)


def output_of(lines):
    figures = st.sampled_from([0, 1, 2, 3, 5, 5000, 65535, 10**12 - 1])
    return st.lists(st.builds(str.format, st.sampled_from(lines), figures, figures), max_size=8).map(
        "\n".join
    )


def damaged(texts):
    def splice(text, place, length, insert):
        return text[:place] + insert + text[place + length :]

    return texts | st.builds(splice, texts, st.integers(0, 120), st.integers(0, 9), st.text(max_size=3))


@pytest.mark.parametrize("files", [damaged(TIMED), damaged(TABLES) | st.binary()], ids=["timed", "random"])
@settings(max_examples=200)
@given(data=st.data(), keys=some(RECORD_KEYS), wind=st.booleans())
def test_any_file_gives_a_record_that_spans_the_run_or_our_error(record, files, data, keys, wind):
    with suppress(InputError):
        times, values, _ = record(data.draw(files), 1, wind, **keys)
        assert times[0] <= 0 < 1 <= times[-1]
        assert all(earlier < later for earlier, later in pairwise(times))
        assert len(values) == len(times)
        assert all(math.isfinite(value) and (value >= 0 or not wind) for value in values)


@settings(max_examples=300)
@given(
    damaged(TABLES | output_of(PING_LINES) | output_of(WINDOWS_LINES)) | st.binary(),
    some(TABLE_KEYS | {"unit": st.just("ms")}),
)
def test_any_file_gives_a_trace_of_delays_and_losses_or_our_error(trace, content, keys):
    with suppress(InputError):
        delays, _ = trace(content, **keys)
        assert delays
        assert all(delay is None or 0 <= delay < math.inf for delay in delays)


@given(
    values=st.lists(st.integers(-90_000, 90_000).map(lambda n: (2 * n + 1) / 200), min_size=2, max_size=12),
    start=st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)).map(lambda t: t.replace(microsecond=0)),
    step=st.sampled_from([1, 600, 3600, 86400]),
    style=st.sampled_from([",.", ";,", "\t,", "\t.", " .", " ,", "|."]),
    spelling=st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M:%S", "%Y/%m/%d %H:%M:%S"]),
    title=st.sampled_from(["", "Feeder 7, north\n\n", "# 2024\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_written_record_is_read_back(record, values, start, step, style, spelling, title, encoding):
    separator, mark = style
    seconds = [step * row for row in range(len(values))]
    rows = [
        f"{start + timedelta(seconds=time):{spelling}}{separator}" + f"{value:.4f}".replace(".", mark)
        for time, value in zip(seconds, values, strict=True)
    ]
    content = "\r\n".join([f"{title}time{separator}Süd", *rows]).encode(encoding)
    assert record(content, seconds[-1], column="Süd")[:2] == (seconds, values)


@given(st.lists(st.none() | st.integers(1, 5000), min_size=1, max_size=20), st.booleans(), st.data())
def test_replies_in_any_order_are_read_back_in_the_order_sent(trace, trips, macos, data):
    start = "PING a (192.0.2.1)" + (": 56 data bytes" if macos else " 56(84) bytes of data.")
    replies = [
        f"64 bytes from a: icmp_seq={number} ttl=57 time={trip} ms"
        for number, trip in enumerate(trips, 0 if macos else 1)
        if trip
    ]
    end = f"{len(trips)} packets transmitted, {len(replies)} received, 0% packet loss"
    assert trace("\n".join([start, *data.draw(st.permutations(replies)), end]))[0] == trips
