"""A run says so if a controller never read what a channel with settings brings."""

import json
from pathlib import Path

import pytest

import olfc
from olfc.loading import load_study
from olfc.sweeps.batches import run_seeds
from olfc.sweeps.user_scores import read_score
from support.logs import tables

CONTROLLER = """
    import copy, os, signal
    import numpy as np

    class Mine:
        def __init__(self, area):
            self.area, self.kept = area, None

        def step(self, now, neighbours):
            if now.time == 0.1 and os.environ.pop("INTERRUPT", None):
                signal.raise_signal(signal.SIGTERM)
            {use}
            return self.area.start_power - now.omega, now.power
"""
DELAYED = {"duration": 0.2, "areas.*.telemetry": {}, "communication.delay": 0.05}
BOTH = ["telemetry", "neighbours' messages"]


def unread(notes):
    return [what for what in BOTH if any(f"never read their {what}" in note for note in notes)]


@pytest.mark.parametrize(
    ("use", "expected"),
    [
        ("pass", BOTH),
        ("if now.time > 5: print(now.ace, neighbours)", BOTH),
        ("self.kept = now, neighbours", BOTH),
        *((use, BOTH[1:]) for use in ("now.ace", "now.ace_age", "now[-2]", "np.array(now)", "now._asdict()")),
        *((use, BOTH[1:]) for use in ("(1,) + now", "assert copy.deepcopy(now) == now")),
        *((use, BOTH[:1]) for use in ("sorted(neighbours)", "bool(neighbours)", "[] + neighbours")),
        *((use, BOTH[:1]) for use in ("np.array(neighbours, object)", "copy.copy(neighbours)")),
        ("if now.time == 0.19: now.ace, [*neighbours]", []),
    ],
)
def test_any_use_counts_as_reading(pair, use, expected):
    result = olfc.run(pair(CONTROLLER.format(use=use)), DELAYED, engine="inline")
    assert unread(result.summary["notes"]) == expected


def test_the_note_names_only_the_areas_with_a_channel_that_has_settings(pair):
    keys = {"areas.west.telemetry": {"loss": 0.9}, "areas.east.telemetry": {}}
    (note,) = olfc.run(pair(CONTROLLER.format(use="")), keys, engine="inline").summary["notes"]
    assert note.startswith("The controller of west never read its telemetry")


def test_the_command_prints_the_note_once(pair, invoke):
    Path("study.yaml").write_text(json.dumps(pair(CONTROLLER.format(use=""), communication={"period": 0.5})))
    printed = invoke("run", "study.yaml", "--engine=inline", "--no-figure").output
    assert printed.count("never read their neighbours' messages") == 1


def test_a_controller_that_looks_for_messages_which_never_come_has_read_them(pair):
    keys = DELAYED | {"communication.loss": 1}
    result = olfc.run(pair(CONTROLLER.format(use="for _ in neighbours: now.ace")), keys, engine="inline")
    assert unread(result.summary["notes"]) == ["telemetry"]


@pytest.mark.parametrize(
    ("use", "expected"),
    [
        ("self.kept = now, neighbours", BOTH),
        ("if now.time == 0: now.ace", BOTH[1:]),
        ("self.kept = self.kept or neighbours[:0] or (now,); now.time == 0.15 and self.kept[0].ace", []),
    ],
)
def test_both_engines_and_a_resumed_run_give_the_same_notes(pair, tmp_path, monkeypatch, use, expected):
    scenario = pair(CONTROLLER.format(use=use))
    whole = olfc.run(scenario, DELAYED, engine="processes")
    monkeypatch.setenv("INTERRUPT", "1")
    with pytest.raises(KeyboardInterrupt):
        olfc.run(scenario, DELAYED, engine="inline", out=tmp_path / "run")
    assert (tmp_path / "run/agents/west/checkpoint-11.bin").exists()
    resumed = olfc.resume(tmp_path / "run")
    assert unread(resumed.summary["notes"]) == unread(whole.summary["notes"]) == expected
    assert tables(resumed.folder) == tables(whole.folder)
    olfc.run(scenario, DELAYED, engine="inline", out=resumed.folder, overwrite=True, figure=False)


def test_a_row_of_a_sweep_has_the_note_as_its_reason(pair):
    study = load_study(pair(CONTROLLER.format(use="now.ace")), DELAYED)
    for scores in ([], [read_score(lambda result: 1)]):
        (outcome,) = run_seeds(study, [1], scores)
        assert unread([outcome.reason]) == BOTH[1:]


def test_a_sweep_prints_the_note(pair, invoke, tmp_path):
    olfc.run(
        pair(CONTROLLER.format(use="now.ace")),
        {"duration": 0.2, "areas.*.telemetry": {}},
        out="run",
        engine="inline",
        figure=False,
    )
    printed = invoke("sweep", "run", "--vary=communication.delay=0,0.05", "--workers=1", "--no-figure").output
    assert (
        "A channel was not read in 1 run. With communication.delay=0.05, seed=1: The controllers" in printed
    )
