"""A setting that has no effect gets a note, and one that has an effect gets none."""

import pytest

import olfc
from olfc.loading import load_study
from olfc.loading.sources import shipped
from support.grids import pair
from support.in_memory import simulate

AGC = {"areas.*.controller": {"kind": "agc"}}
DROOP = {"areas.*.controller": {"kind": "droop"}}
BOTH = {"between": ["a", "b"]}
JITTER = {"communication.delay": 0.1, "communication.jitter": 0.05}
SLOW_WAVE = {"communication.delay": 0.1, "communication.wave": {"amplitude": 0.1, "period": 1}}


def load(at, value):
    return {"at": at, "area": "a", "load": value}


@pytest.mark.parametrize(
    ("base", "idle", "words"),
    [
        (AGC, {"communication.links": [BOTH | {"delay": 30}]}, "links.0 carries nothing"),
        (AGC, {"communication.weight": 3}, "communication.weight has no effect"),
        (AGC, {"communication.outages": [BOTH]}, "names no link that carries messages"),
        (DROOP, {"communication.loss": 1}, "communication.loss has no effect"),
        (DROOP, {"communication.period": 0.5}, "communication.period has no effect"),
        ({"communication.links": []}, {"communication.delay": 1}, "no link joins two areas"),
        ({"communication.links": [BOTH | {"delay": 0.1}]}, {"communication.delay": 1}, "a value of its own"),
        ({}, {"communication.distribution": "pareto"}, "There is no jitter"),
        ({}, {"communication.outages": [BOTH | {"from": 5}]}, "the run ends at 2 s"),
        (
            {"communication.period": 1},
            {"communication.outages": [BOTH | {"from": 0.2, "until": 0.9}]},
            "while it lasts",
        ),
        ({}, {"communication.jitter_hold": 1}, "jitter_hold has no effect. There is no jitter"),
        (JITTER | {"communication.period": 0.1}, {"communication.jitter_hold": 0.1}, "its own draw"),
        (JITTER | {"communication.period": 0.2}, {"communication.keep_order": True}, "overtake"),
        (SLOW_WAVE, {"communication.keep_order": True}, "overtake"),
        ({}, {"communication.wave": {"amplitude": 0, "period": 1}}, "amplitude is zero"),
        (
            {"communication.period": 0.5},
            {"communication.wave": {"amplitude": 1, "period": 1}},
            "is zero when",
        ),
        ({}, {"communication.trigger": {"absolute": 1, "max_silence": 0.01}}, "every sample is sent"),
        ({}, {"communication.links": [BOTH | {"jitter_hold": 1}]}, "links.0.jitter_hold has no effect"),
        (DROOP, {"communication.quantum": 0.1}, "communication.quantum has no effect"),
        (
            {"communication.period": 0.5},
            {"communication.outages": [BOTH | {"from": 0.1, "every": 0.5, "lasting": 0.3}]},
            "while it lasts",
        ),
        ({}, {"communication.attacks": [BOTH | {"kind": "freeze", "from": 5}]}, "the run ends at 2 s"),
        ({}, {"communication.attacks": [BOTH | {"kind": "scale", "factor": 1}]}, "its factor is 1"),
        (AGC, {"communication.attacks": [BOTH | {"kind": "freeze"}]}, "names no link that carries messages"),
        ({}, {"areas.a.telemetry": {"delay": 1, "outages": [{}]}}, "a is under consensus"),
        (AGC, {"areas.a.telemetry.weight": 3}, "areas.a.telemetry.weight has no effect"),
        (AGC, {"areas.a.telemetry.outages": [{"lasting": 0}]}, "areas.a.telemetry.outages.0 has no effect"),
        (AGC | {"areas.*.telemetry.period": 0.1}, {"communication.period": 1}, "a value of its own"),
        ({"events": []}, {"events": [load(3, 2)]}, "after the run's end"),
        ({"events": []}, {"events": [load(1.001, 11), load(1.009, 1)]}, "the second cancels the first"),
        ({"events": [load(1, 1.5)]}, {"events": [load(1, 1.2), load(1, 1.5)]}, "events.1 holds"),
        ({"events": [load(1, 1.2)]}, {"events": [load(1, 1.5), load(1, 1.2)]}, "events.1 holds"),
    ],
)
def test_a_setting_that_changes_nothing_gets_a_note(base, idle, words):
    grid = pair(duration=2)
    assert simulate(grid, base | idle).omega.equals(simulate(grid, base).omega)
    assert load_study(grid, base).notes == ()
    (note,) = load_study(grid, base | idle).notes
    assert words in note


def test_run_check_and_margin_give_the_note():
    keys = AGC | {"communication.links": [BOTH | {"delay": 30}], "duration": 1}
    (note,) = olfc.run(pair(), keys, engine="inline").summary["notes"]
    assert "To delay the control error, set areas.a.telemetry.delay" in note
    assert note in str(olfc.check(pair(), keys))
    assert note in str(olfc.margin(pair(), keys))


def test_a_trigger_that_lets_a_steady_value_time_out_gets_a_note():
    keys = {"communication": {"timeout": 1, "delay": 0.2, "trigger": {"absolute": 0.1}}}
    (note,) = load_study(pair(), keys).notes
    assert "Set trigger.max_silence below" in note
    assert load_study(pair(), keys | {"communication.trigger.max_silence": 0.8}).notes == ()


def test_jamming_that_is_finer_than_the_step_gets_a_note():
    (note,) = load_study(pair(), {"communication.outages": [BOTH | {"every": 1, "lasting": 0.995}]}).notes
    assert "switches within 5 ms" in note


def test_check_says_that_it_leaves_false_data_out():
    keys = AGC | {"areas.b.telemetry.attacks": [{"kind": "bias", "value": 0.1}]}
    assert "False data reaches b" in " ".join(str(olfc.check(pair(), keys)).split())


def test_switchings_of_one_line_contradict_each_other_whichever_end_comes_first():
    events = [{"at": 1, "line": "trip"} | BOTH, {"at": 1, "between": ["b", "a"], "line": "restore"}]
    (note,) = load_study(pair(events=events)).notes
    assert "events.0 and events.1 contradict" in note


def test_an_event_that_a_long_step_moves_gets_a_note():
    (note,) = load_study(pair(events=[load(1.01, 2)], clock={"step": 0.1})).notes
    assert "applies at 1.1 s" in note


def test_a_plug_in_that_sends_nothing_makes_the_loss_idle(tmp_path):
    (tmp_path / "quiet.py").write_text(
        "class Quiet:\n def __init__(self, area): pass\n def step(self, now, neighbours): return 1"
    )
    keys = {"areas.*.controller": {"kind": "python", "file": str(tmp_path / "quiet.py"), "class": "Quiet"}}
    assert olfc.run(pair(duration=0.1), keys, engine="inline").summary["notes"] == []
    result = olfc.run(pair(duration=0.1), keys | {"communication.loss": 1}, engine="inline")
    assert "No message was sent by b and a, so loss had no effect" in str(result)


def test_when_most_messages_are_overtaken_the_summary_gives_the_age_of_the_values():
    result = olfc.run(pair(duration=20, communication={"delay": 1, "jitter": 1}), engine="inline")
    assert result.metrics["mean_age"] < 0.2 < 0.9 < result.metrics["mean_delay"]
    (note,) = result.summary["notes"]
    assert f"values in use is {result.metrics['mean_age']:.3g} s" in note
    assert note in str(result)


@pytest.mark.parametrize("name", shipped())
def test_no_shipped_scenario_gets_a_note_or_a_warning(name):
    summary = olfc.run(name, {"record": 1, "record_messages": False}, engine="inline").summary
    assert (summary["step_ok"], summary["notes"]) == (True, [])
