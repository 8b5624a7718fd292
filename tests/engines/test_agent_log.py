"""An agent's log tells what happened to it, in bounded space."""

import pandas as pd
import pytest

import olfc
from olfc_core.runs.events import MOST_OF_A_KIND, EventLog
from olfc_core.runs.store import Folder
from support.grids import pair
from support.logs import differing, events, tables

OUTAGE = {"between": ["a", "b"], "from": 2, "until": 3}
STUDY = pair(
    duration=5,
    events=[{"at": 1, "area": "a", "load": 1.2}],
    communication={"delay": 0.2, "outages": [OUTAGE]},
)


def run(folder, overrides=None, engine="inline", **options):
    olfc.run(STUDY, overrides, engine=engine, out=folder, figure=False, **options)
    return events(folder / "agents/a/log.jsonl")


def named(log, *names):
    return [entry for entry in log if entry["event"] in names]


def test_the_log_has_the_settings_the_events_the_state_and_the_results(tmp_path):
    log = run(tmp_path / "run")
    words = {entry["event"]: entry["message"] for entry in log}
    assert "inertia 4, damping 1.5" in words["area"]
    assert "turbine_governor" in words["unit"]
    assert "consensus" in words["controller"]
    assert words["neighbours"] == "Neighbours: b."
    assert words["link"] == "Link from b: a message every 10 ms, delay 200 ms, loss 0 %, 1 outage."
    assert words["load"] == "The load steps to 1.2 p.u."
    # The last value before the outage arrives at 2.19 s, and the first after it at 3.2 s.
    silent, back = named(log, "silence_begins", "silence_ends")
    assert 2.19 + 0.25 <= silent["time"] <= 2.19 + 0.27
    assert back["time"] == 3.2
    # Of 500 messages, those of one second are lost, and those of the last 200 ms have not arrived.
    assert words["messages"] == (
        "Link from b: 500 messages, 380 delivered, 100 lost, 20 in flight. The mean delay was 200 ms."
    )

    series = pd.read_csv(tmp_path / "run/agents/a/series.csv", index_col="time")
    states = pd.DataFrame(named(log, "state")).set_index("time")
    columns = ["omega", "power", "load", "marginal_cost"]
    pd.testing.assert_frame_equal(states[columns], series[columns].iloc[::50], rtol=1e-12, atol=1e-15)
    assert named(log, "power")[0]["power"] == pytest.approx(series.power.iloc[-1], rel=1e-12)
    times = [entry["time"] for entry in log if "time" in entry]
    assert times == sorted(times)
    assert all(entry["message"] for entry in events(tmp_path / "run/coordinator/log.jsonl"))


def test_both_engines_tell_the_same_at_each_level_and_write_the_same_tables(tmp_path):
    def messages(log):
        return [entry["message"] for entry in log[1:]]

    logs = {level: run(tmp_path / level, log=level) for level in ("brief", "normal", "detailed")}
    assert [len(named(log, "state")) for log in logs.values()] == [0, 11, 251]
    assert not named(logs["brief"], "load", "silence_begins")
    assert named(logs["brief"], "link", "messages")
    assert "voltage" in named(logs["detailed"], "state")[0]
    assert not differing(tables(tmp_path / "brief"), tables(tmp_path / "detailed"))
    assert messages(run(tmp_path / "apart", engine="processes", log="detailed")) == messages(logs["detailed"])
    with pytest.raises(olfc.InputError, match="brief, normal or detailed"):
        run(tmp_path / "loud", log="loud")


def test_a_longer_run_on_a_bad_network_has_no_longer_log(tmp_path):
    jamming = {"between": ["a", "b"], "every": 1, "lasting": 0.5}
    bad = {"communication.outages": [jamming], "record": 1, "record_messages": False}
    short, long = (run(tmp_path / str(duration), bad | {"duration": duration}) for duration in (200, 2000))
    assert len(short) == len(long) < 500


def test_an_attack_and_a_trip_are_logged_at_their_times(tmp_path):
    attack = {"between": ["a", "b"], "kind": "bias", "value": 0.1, "from": 1, "until": 1.5}
    trip = {"at": 4, "area": "a", "generator": "trip"}
    log = run(tmp_path / "run", {"communication.attacks": [attack], "events": [trip]})
    assert [entry["time"] for entry in named(log, "attack_begins", "attack_ends", "online")] == [1, 1.5, 4]
    assert named(log, "online")[0]["message"] == "The area's generation trips."


def test_the_limit_holds_over_restarts_and_keeps_the_end_of_the_run(tmp_path):
    shown = []
    for _ in range(3):
        log = EventLog(Folder(tmp_path), show=shown.append)
        for _ in range(MOST_OF_A_KIND // 2):
            log.stopped(1.0, "failed", "It is cut off.\nAgain.")
    log.write("state", "Diverged.", omega=float("inf"))
    log.stopped(2.0, "finished", "")
    entries = events(tmp_path / "log.jsonl")
    assert [entry["status"] for entry in named(entries, "stopped")] == ["failed"] * 1000 + ["finished"]
    assert len(named(entries, "log_limit")) == 1
    assert named(entries, "state")[0]["omega"] is None  # JSON has no infinity
    assert len("\n".join(shown).splitlines()) == len(entries)
