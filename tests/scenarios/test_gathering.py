import numpy as np
import openpyxl
import pytest

from olfc.loading import load, read_inputs
from olfc.loading.saving import store
from olfc_core.errors import InputError


def test_a_scenario_without_files_has_nothing_to_gather():
    study = read_inputs(load())
    assert (study.winds, study.loads, study.traces, study.controllers, study.notes) == ({}, {}, {}, {}, ())


def test_each_area_gets_its_own_column_and_scale(save, ring):
    save("time,1.10,speed\n0,1,8\n10,3,12\n", "data.csv")
    overrides = [
        "areas.*.load={file: data.csv, column: 1.10}",
        "areas.south.load.scale=2",
        "areas.coast.wind={kind: series, file: data.csv, column: speed}",
    ]
    study = read_inputs(load(save(ring), overrides))
    assert {name: np.interp(5, *series) for name, series in study.loads.items()} == {
        "north": 2,
        "south": 4,
        "coast": 2,
    }
    assert np.interp(5, *study.winds["coast"]) == 10


def test_a_trace_is_read_once_for_all_the_routes_that_use_it(save, ring):
    save("one-way delay (ms)\n10\n20\n", "a.csv")
    save("one-way delay (ms)\n500\n700\n", "b.csv")
    links = "[{between: [north, south]}, {between: [south, coast], trace: null}, "
    links += "{sender: coast, receiver: south, trace: b.csv}]"
    study = read_inputs(load(save(f"{ring}communication: {{trace: a.csv, replay: absent, links: {links}}}")))
    assert {route: delays.tolist() for route, delays in study.traces.items()} == {
        ("north", "south"): [0.01, 0.02],
        ("south", "north"): [0.01, 0.02],
        ("coast", "south"): [0.5, 0.7],
    }
    assert study.traces["north", "south"] is study.traces["south", "north"]
    assert sorted(note.split(":")[0] for note in study.notes) == ["a.csv", "b.csv"]


def test_a_plug_in_is_read_as_text_and_not_run(save, ring):
    save("raise SystemExit  # é\r\n".encode("utf-16"), "mine.py")
    study = read_inputs(
        load(save(ring), ["areas.south.controller={kind: python, file: mine.py, class: Mine}"])
    )
    assert study.controllers == {"south": "raise SystemExit  # é\n"}


@pytest.mark.parametrize(
    ("block", "place"),
    [
        ("load: {file: absent}", "8: areas.south.load"),
        ("controller: {kind: python, file: absent, class: A}", "8: areas.south.controller.file"),
        ("cost: {q: 4}", "19: communication.links.0.trace"),
    ],
)
def test_a_missing_file_is_named_with_the_line_that_points_to_it(save, ring, block, place):
    text = ring.replace("cost: {q: 4}", block)
    text += "communication:\n  links:\n  - {between: [north, coast], trace: absent}" * block.startswith(
        "cost"
    )
    with pytest.raises(InputError, match=rf"^study.yaml:{place}: .*absent does not exist"):
        read_inputs(load(save(text)))


def test_a_workbook_and_its_keys_are_stored_with_the_run(save, ring, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("2024")
    sheet.append(["time", "zone", "1.10", "load"])
    for row in [(0, "NO", "1.10", 1), (0, "NO", "1.1", 8), (0, "SE", "1.10", 9), (10, "NO", "1.10", 3)]:
        sheet.append(row)
    book.save(original := tmp_path / "zones.xlsx")
    record = f"areas.coast.load={{file: {original}, sheet: 2024, where: {{1.10: '1.10'}}}}"
    store(load(save(ring), [record, "areas.coast.load.where.zone=NO"]), tmp_path / "run")
    original.unlink()
    assert read_inputs(load(tmp_path / "run")).loads["coast"].values.tolist() == [1, 3]


def test_a_record_without_where_and_sheet_is_stored_without_them(save, ring, tmp_path):
    save("time,load\n0,1\n10,3\n", "data.csv")
    store(load(save(ring), ["areas.coast.load={file: data.csv}"]), tmp_path / "run")
    text = (tmp_path / "run" / "scenario.yaml").read_text()
    assert "load: {file: inputs/data.csv, scale: 1.0, offset: 0.0}" in text


def test_a_wind_record_may_not_be_negative_but_a_load_may(save, ring):
    save("time,value\n0,-1.5\n10,-3.5\n", "data.csv")
    scenario = load(save(ring), ["areas.coast.load={file: data.csv}"])
    assert read_inputs(scenario).loads["coast"].values.tolist() == [-1.5, -3.5]
    with pytest.raises(InputError, match=r"^--set areas.coast.wind=.*data.csv:2"):
        read_inputs(load(scenario, ["areas.coast.wind={file: data.csv}"]))


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        (
            "{delay: 1, timeout: 0.5}",
            "timeout of 500 ms is shorter than the least delay, 1 s. The same goes for 5",
        ),
        ("{delay: 15ms, timeout: 15ms}", "the least delay, 20 ms"),
        ("{trace: delays.csv, delay: 0.4, timeout: 0.5}", "the least delay, 600 ms"),
        ("{links: [{sender: north, receiver: coast, delay: 2, timeout: 1}]}", "from north to coast"),
        ("{delay: 70ms, timeout: 70ms}", None),
        ("{delay: 1, jitter: 0.6, timeout: 0.5}", None),
    ],
)
def test_a_timeout_that_no_message_can_meet_is_noted(save, ring, channel, words):
    save("rtt_ms\n400\n600\n", "delays.csv")
    notes = [
        note
        for note in read_inputs(load(save(ring), [f"communication={channel}"])).notes
        if "timeout" in note
    ]
    assert [words in note for note in notes] == ([True] if words else [])
