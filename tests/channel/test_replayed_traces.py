"""Measured delays in a run. A log's `delay` is in ticks."""

import numpy as np
import pytest

import olfc
from olfc.readers import message_log
from support.data import third_party
from support.grids import pair

# The requests in each file and those that got no reply, counted in its text.
FILES = {
    "ping_linux_loss.txt": (20, [11]),
    "ping_macos_all_lost.txt": (8, range(8)),
    "ping_windows_loss.txt": (10, [4]),
    "cicv5g_rtt_rural.txt": (1219, []),
}


@pytest.fixture
def trace(tmp_path):
    (tmp_path / "rtt.csv").write_text("rtt_ms\n40\n100\ntimeout\n2\n")
    return str(tmp_path / "rtt.csv")


def test_each_message_takes_half_the_next_round_trip_and_the_trace_repeats(logs, trace):
    for log in logs(100, period=0.1, trace=trace).values():
        assert log.delay.fillna(-1).tolist() == [2, 5, -1, 1, 2, 5, -1, 1, 2, 5]


def test_a_trace_comes_on_top_of_the_delay_and_keeps_its_place_through_an_outage(logs, trace):
    outage = {"area": "a", "from": 0.1, "until": 0.2}
    log = logs(80, period=0.1, trace=trace, delay=0.025, outages=[outage])["a", "b"]
    assert log.delay.fillna(-1).tolist() == [5, -1, -1, 3, 5, 8, -1, 3]


def test_no_measured_trace_is_left_out():
    assert {path.name for path in third_party("latency").iterdir()} == FILES.keys()


@pytest.mark.parametrize("name", FILES)
def test_a_measured_trace_replays_with_its_losses(logs, name):
    entries, lost = FILES[name]
    for log in logs(3 * entries, trace=str(third_party(f"latency/{name}"))).values():
        assert np.flatnonzero(log.lost).tolist() == [n + turn * entries for turn in range(3) for n in lost]


def test_the_5g_trace_replays_its_delays_to_the_tick(logs):
    path = third_party("latency/cicv5g_rtt_rural.txt")
    sent, received = np.loadtxt(path, skiprows=1, usecols=(0, 1), unpack=True)
    log = logs(2000, trace=str(path))["a", "b"]
    assert log.delay[: len(sent)].tolist() == np.ceil((received - sent) / 20).tolist()


@pytest.mark.parametrize(
    "row", [b"b,seven,0.07,0.07,0,delivered", b"b,7,0.07,0.07,0,eaten", b'"b,7', b"\xff"]
)
def test_a_replay_names_the_line_of_a_row_that_cannot_be_parsed(short_run, row, monkeypatch):
    monkeypatch.setattr(message_log, "BYTES_AT_ONCE", 150)
    folder, lines = short_run
    (folder / "agents/a/messages.csv").write_bytes(
        b"\n".join([*lines[:3], b"", *lines[3:16], row, *lines[17:]])
    )
    with pytest.raises(olfc.InputError, match=r"messages\.csv:18: the run did not write this row"):
        olfc.replay(folder)


@pytest.fixture(scope="module")
def short_run(tmp_path_factory):
    """A run's folder, and the lines of one messages.csv in it."""
    folder = tmp_path_factory.mktemp("run")
    olfc.run(pair(duration=0.3), engine="inline", out=folder, figure=False)
    return folder, (folder / "agents/a/messages.csv").read_bytes().split(b"\n")
