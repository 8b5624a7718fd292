"""Other people's files. The expected values come from pandas, which is told how each file is laid out."""

import numpy as np
import pandas as pd
import pytest

from olfc.readers.records import read_record
from olfc.readers.traces import read_trace
from olfc_core.errors import InputError
from olfc_core.scenario.files import Record, Trace
from support.data import third_party


def whole(name, column, duration):
    wind = name.startswith("wind")
    return read_record(Record(file=name, column=column), third_party(name), duration, wind=wind)


@pytest.mark.parametrize(
    ("name", "sent", "lost", "first_ms"),
    [
        ("ping_linux_loss.txt", 20, [11], 27.5),
        ("ping_macos_all_lost.txt", 8, list(range(8)), np.nan),
        ("ping_windows_loss.txt", 10, [4], 16),
        ("cicv5g_rtt_rural.txt", 1219, [], 43),
    ],
)
def test_measured_traces_have_the_losses_that_their_files_show(name, sent, lost, first_ms):
    delays, _ = read_trace(Trace(file=name), third_party(f"latency/{name}"))
    assert (len(delays), np.flatnonzero(np.isnan(delays)).tolist()) == (sent, lost)
    assert delays[0] == pytest.approx(first_ms / 2000, nan_ok=True)


def test_the_5g_delays_are_half_the_time_from_sending_to_receiving():
    path = third_party("latency/cicv5g_rtt_rural.txt")
    sent, received = np.loadtxt(path, skiprows=1, usecols=(0, 1), unpack=True)
    assert read_trace(Trace(file=""), path)[0] == pytest.approx((received - sent) / 2000)


@pytest.mark.parametrize(
    ("name", "column", "header_lines", "position"),
    [
        ("wind/nrel_wtk_site2226728.csv", "wind speed at 100m", 2, 14),
        ("wind/windpowerlib_weather.csv", "wind_speed 80", 2, 6),
        ("load/rts_gmlc_day_ahead_regional.csv", 1, 1, 4),
    ],
)
def test_hourly_records_are_read_to_their_last_row(name, column, header_lines, position):
    frame = pd.read_csv(third_party(name), skiprows=header_lines, header=None)
    series, _ = whole(name, column, 3600 * (len(frame) - 1))
    assert series.values.tolist() == pytest.approx(frame[position].tolist(), rel=1e-14)
    assert series.times.tolist() == [3600 * row for row in range(len(frame))]


def test_the_mast_has_its_days_first_and_one_gap():
    name = "wind/campbell_toa5_mast.csv"
    frame = pd.read_csv(third_party(name), skiprows=[0, 2, 3])
    stamps = pd.to_datetime(frame["Timestamp"], format="%d/%m/%Y %H:%M:%S%z")
    seconds = (stamps - stamps[0]).dt.total_seconds().tolist()
    series, notes = whole(name, "Spd80mN", seconds[-1])
    assert (series.times.tolist(), series.values.tolist()) == (seconds, frame["Spd80mN"].tolist())
    assert "The longest is 80 min, from line 6" in notes[-1]


@pytest.mark.parametrize(
    ("name", "column", "cause"),
    [
        ("wind/nrel_wtk_site2226728.csv", "wind speed at 120m (m/s)", '"N/A" .* stands for no value'),
        ("wind/windpowerlib_weather.csv", "wind_speed", '"wind_speed 10", "wind_speed 80"'),
        ("load/rts_gmlc_day_ahead_regional.csv", None, 'Set column to one of "1", "2", "3"'),
    ],
)
def test_an_empty_or_unclear_column_is_refused(name, column, cause):
    with pytest.raises(InputError, match=cause):
        whole(name, column, 60)
