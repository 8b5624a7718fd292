"""What the server says of a run is what its logs say, also while they grow or are cut back."""

import json
import math
import os
import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import olfc
from olfc.watch import curves, layout
from olfc_core.runs.store import Folder
from support.data import ROOT
from support.grids import edges, lone_agc, pair
from support.watching import watching

pytestmark = pytest.mark.xdist_group("watch")


def change_json(path, **keys):
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))


def keep_lines(path, count, then=b""):
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:count]) + then)


@pytest.mark.asyncio
async def test_the_state_is_the_last_row_at_or_before_the_time_in_hertz(finished):
    async with watching(finished.folder) as client:
        assert (client.run["status"], client.run["end"], client.run["warnings"]) == ("finished", 20, [])
        assert client.run["grid"]["unit"] == "Hz"
        for asked, row in [(0, 0), (0.07, 0.07), (0.29, 0.29), (3.339, 3.33), (20, 20), (99, 20)]:
            state = await client.ask("state", time=asked)
            assert state["time"] == row
            hertz = finished.omega.loc[row] / (2 * math.pi)
            assert [area["frequency"] for area in state["areas"]] == pytest.approx(hertz.tolist(), rel=1e-14)
            assert [area["power"] for area in state["areas"]] == finished.power.loc[row].tolist()
            assert [line["flow"] for line in state["lines"]] == finished.lines.loc[row].tolist()


@pytest.mark.asyncio
async def test_links_and_lines_are_down_for_just_their_time(finished):
    async with watching(finished.folder) as client:
        states = [(await client.link(time, "a", "b"))["state"] for time in (3.99, 4, 7.99, 8, 8.2, 20)]
        assert states == ["up", "outage", "outage", "silent", "up", "up"]  # the delay is 0.2 s
        lines = [(await client.ask("state", time=time))["lines"] for time in (11.99, 12, 12.5)]
        assert [[line["tripped"] for line in now] for now in lines] == [
            [False, False, False],
            [True, False, False],
            [False, False, False],
        ]
        link = await client.link(15, "b", "a")
    last = finished.messages.query("sender == 'b' and sent <= 15").tail(50)
    assert (link["state"], link["messages"], link["lost"]) == ("lossy", 50, (last["fate"] == "lost").sum())
    assert link["delay"] == pytest.approx(0.2)


@pytest.mark.asyncio
@pytest.mark.parametrize("channel", [{"loss": 1}, {"delay": 0.3, "timeout": 0.1}])
async def test_a_link_that_brings_nothing_of_use_is_silent(channel):
    result = olfc.run(pair(duration=2, communication=channel), engine="inline", figure=False)
    async with watching(result.folder) as client:
        assert [(await client.link(time, "a", "b"))["state"] for time in (1, 2)] == ["silent"] * 2


@pytest.mark.asyncio
async def test_messages_in_flight_at_the_end_do_not_count_as_lost():
    result = olfc.run(pair(duration=3, communication={"delay": 2}), engine="inline", figure=False)
    async with watching(result.folder) as client:
        link = await client.link(3, "a", "b")
    assert (link["state"], link["messages"], link["lost"]) == ("up", 50, 0)


@pytest.mark.asyncio
async def test_jamming_shows_where_messages_were_lost_and_false_data_for_its_time():
    jamming = [{"lasting": 0.1, "every": 0.5, "until": 2}, {"from": 2, "mean_lasting": 0.3, "mean_gap": 0.3}]
    attack = {"kind": "bias", "value": 0.1, "from": 1, "lasting": 1}
    links = [
        {"sender": "a", "receiver": "b", "outages": jamming},
        {"sender": "b", "receiver": "a", "attacks": [attack]},
    ]
    scenario = pair(duration=5, communication={"period": 0.1, "links": links})
    result = olfc.run(scenario, engine="inline", figure=False)
    sent = result.messages.query("sender == 'a'")
    async with watching(result.folder) as client:
        down = [(await client.link(time, "a", "b"))["state"] == "outage" for time in sent["sent"]]
        states = [(await client.link(time, "b", "a"))["state"] for time in (0.99, 1, 1.99, 2)]
    assert down == (sent["fate"] == "lost").tolist()
    assert (sum(down[:20]), set(down[20:])) == (4, {True, False})
    assert states == ["up", "attacked", "attacked", "up"]


@pytest.mark.asyncio
async def test_without_recorded_messages_an_outage_and_a_logged_silence_still_show():
    outages = [{"area": "only", "from": 1, "until": 2}, {"area": "only", "from": 1.5, "until": 3}]
    communication = {"delay": 0.2, "outages": [*outages, {"area": "only", "from": 5}]}
    scenario = lone_agc(duration=6, record=0.5, record_messages=False, communication=communication)
    result = olfc.run(scenario, engine="inline", figure=False)
    async with watching(result.folder) as client:
        assert "marginal_cost" not in dict(client.run["quantities"])
        links = [await client.link(time, "only", "only") for time in (0.5, 2.5, 3.1, 4, 6)]
        assert [link["state"] for link in links] == ["unknown", "outage", "silent", "unknown", "outage"]
        assert links[1]["since"] == 1
        assert (await client.ask("state", time=1.7))["areas"][0]["frequency"] == result.omega["only"][1.5]


@pytest.mark.asyncio
async def test_curves_keep_their_peaks_and_a_short_span_has_every_row(finished):
    async with watching(finished.folder) as client:
        for line in (await client.curves("omega", 20))["lines"]:
            hertz = finished.omega[line["name"]] / (2 * math.pi)
            assert len(line["time"]) < 1005 < len(hertz)
            assert line["value"] == pytest.approx(hertz[line["time"]].tolist())
            assert (min(line["value"]), max(line["value"])) == pytest.approx((hertz.min(), hertz.max()))
        line = (await client.curves("power", 3, start=2))["lines"][0]
        flows = (await client.curves("line flows", 1))["lines"]
    power = finished.power["a"]
    assert line["value"] == (power.loc[2:3] - power[0]).tolist()
    assert [flow["name"] for flow in flows] == ["a → b", "a → c", "b → c"]
    assert flows[2]["value"] == finished.lines["b>c"].loc[:1].tolist()


@pytest.mark.asyncio
async def test_many_areas_give_their_range_and_the_chosen_one(many):
    async with watching(many.folder) as client:
        panel = await client.curves("omega", 3, area="a7")
    assert [line["name"] for line in panel["lines"]] == ["a7"]
    assert panel["lines"][0]["value"] == many.omega["a7"].tolist()
    assert panel["band"]["low"] == many.omega.min(axis=1).tolist()
    assert panel["band"]["high"] == many.omega.max(axis=1).tolist()


@pytest.mark.asyncio
async def test_logs_that_grow_with_half_written_lines_give_the_curves_of_the_whole(copy, finished):
    whole = {path: path.read_bytes() for path in copy.rglob("*.*") if path.suffix in (".csv", ".jsonl")}
    change_json(copy / "coordinator/run.json", status="running")
    async with watching(copy) as client, watching(finished.folder) as other:
        for share in (0, 0.0001, 0.31, 0.62, 1):
            for path, data in whole.items():
                path.write_bytes(data[: int(share * len(data))])
            rows = min(path.read_bytes().count(b"\n") - 1 for path in whole if path.name == "series.csv")
            run = await client.ask("run")
            assert (run["status"], run["end"], run["warnings"]) == ("running", max(0, rows - 1) / 100, [])
            assert all((await client.ask("state", time=run["end"]))["areas"]) == (rows > 0)
            assert "entries" in await client.ask("log", area="a", time=20)
            grown = await client.curves("omega", 20)
        assert grown == await other.curves("omega", 20)


@pytest.mark.asyncio
async def test_curves_forget_the_rows_that_a_resumed_run_has_cut_off(copy):
    series = copy / "agents/a/series.csv"
    async with watching(copy) as client:
        assert (await client.curves("load", 20))["lines"][0]["time"][-1] == 20
        keep_lines(series, 502)
        assert (await client.curves("load", 20))["lines"][0]["time"][-1] <= 5
        assert (await client.ask("state", time=6))["areas"][0] == {}
        # A live run goes on differently, and may have passed the old end before the page asks again.
        keep_lines(series, 302, b"".join(b"%g,0,1,1,1,1,7,0\n" % (tick / 100) for tick in range(301, 900)))
        line = (await client.curves("load", 20))["lines"][0]
    assert {value for time, value in zip(line["time"], line["value"], strict=True) if time > 3} == {7}


@pytest.mark.asyncio
async def test_memory_does_not_grow_with_the_run_and_a_long_one_is_read_in_pieces(copy, monkeypatch):
    monkeypatch.setattr(curves, "READING_TIME", 0)
    peaks = []
    for rows in (15_000, 60_000):
        text = (b"%r,%d,1,1,1,1,1,0\n" % (row / 100, row == 9_999) for row in range(rows))
        keep_lines(copy / "agents/a/series.csv", 1, b"".join(text))
        async with watching(copy) as client:
            tracemalloc.start()
            assert not (await client.ask("curves", quantity="omega", start=0, end=600))["complete"]
            line = (await client.curves("omega", 600))["lines"][0]
            await client.ask("state", time=10)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        assert line["time"][np.argmax(line["value"])] == 99.99
    assert peaks[1] < peaks[0] + 200_000  # the further rows have 2.9 MB as floats


@pytest.mark.asyncio
async def test_the_log_shows_messages_and_the_details_of_any_other_event(copy):
    entries = [
        {"event": "started", "pid": 7, "wall": "2026-01-01"},
        {"event": "greeting", "time": 1, "message": "Hello.", "hidden": 1},
        {"event": "state_line", "time": 2, "mean_age": 1 / 3, "links": ["b"], "reason": ""},
        {"event": "notice", "message": "No time."},
        *({"event": "tick", "time": 3 + number} for number in range(400)),
    ]
    text = "".join(json.dumps(entry) + "\n" for entry in entries)
    (copy / "agents/a/log.jsonl").write_text(f'[1]\n\0\0\n{text}{{"event": "half", "ti')
    async with watching(copy) as client:
        early, late = [await client.ask("log", area="a", time=time) for time in (2.5, 302)]
        assert "The coordinator has started" in (await client.ask("log", time=0))["entries"][0]["text"]
    assert [(entry["time"], entry["text"]) for entry in early["entries"][: early["reached"]]] == [
        *((0, "pid: 7"), (1, "Hello."), (2, 'mean age: 0.333333, links: ["b"]'), (2, "No time."))
    ]
    assert (late["earlier"], late["reached"], len(late["entries"]), late["later"]) == (104, 200, 250, 50)
    assert late["entries"][199]["time"] == 302


@pytest.mark.asyncio
async def test_a_run_that_neither_writes_nor_holds_its_lock_has_stalled(copy):
    change_json(copy / "coordinator/run.json", status="running")
    os.utime(copy / "coordinator/run.json", (0, 0))
    async with watching(copy) as client:
        assert client.run["status"] == "stalled"
        with Folder(copy / "coordinator").locked():
            assert (await client.ask("run"))["status"] == "running"


@pytest.mark.asyncio
async def test_a_step_that_will_not_do_is_a_warning_during_the_run_and_after_it(copy):
    async with watching(copy) as client:
        change_json(copy / "coordinator/run.json", step_verdict={"ok": False, "note": "By the modes."})
        assert (await client.ask("run"))["warnings"] == ["By the modes."]
        change_json(copy / "summary.json", step_ok=False, step_note="By the flows.")
        assert (await client.ask("run"))["warnings"] == ["By the flows."]


@pytest.mark.asyncio
async def test_foreign_and_damaged_logs_are_named_and_the_others_are_shown(copy):
    (copy / "agents/b/run-id").write_text("other\n")
    series = copy / "agents/c/series.csv"
    series.write_bytes(series.read_bytes().replace(b"\n7.0,", b"\nseven,"))
    async with watching(copy) as client:
        assert "is from another run" in client.run["warnings"][0]
        assert [bool(area) for area in (await client.ask("state", time=1))["areas"]] == [True, False, True]
        answer = await client.ask("curves", quantity="omega", start=0, end=20)
    assert f"{series} has a damaged row" in answer["problem"]
    assert answer["panels"]["omega"]["lines"][0]["time"][-1] == 20


@pytest.mark.asyncio
@pytest.mark.parametrize(
    ("name", "end"),
    [("version-1/finished", 0.3), ("version-1/interrupted", 0.15), ("checkpoint-version-2", 0.15)],
)
async def test_stored_run_folders_open(name, end):
    folder = ROOT / "tests/formats" / name
    async with watching(folder) as client:
        assert (client.run["end"], client.run["warnings"], client.run["grid"]["unit"]) == (end, [], "rad/s")
        state = await client.ask("state", time=end)
        assert (await client.link(end, "south", "north"))["lost"] > 0
        assert [line["name"] for line in (await client.curves("pitch", 1))["lines"]] == ["south"]
    assert [area["frequency"] for area in state["areas"]] == olfc.Result(folder).omega.loc[end].tolist()


@pytest.mark.parametrize("shape", ["chain", "ring", "star", "mesh", "apart"])
@pytest.mark.parametrize("size", [1, 2, 3, 4, 9, 54, 401])
def test_no_two_areas_are_drawn_on_top_of_each_other(shape, size):
    pairs = [] if shape == "apart" else edges(shape, size, np.random.default_rng(1))
    places = layout.positions(size, pairs)
    assert places.shape == (size, 2)
    assert pdist(places).min(initial=1) > 0.999
    assert 0 <= places.min() <= places.max() <= 2 * math.sqrt(size) + 1
