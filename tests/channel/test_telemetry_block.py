"""An area's own channel for its control error."""

import numpy as np
import pytest

import olfc
from olfc.loading import load_study
from olfc.runs.runner import new_study
from olfc_coordinator.area_configs import configure_areas
from olfc_core.protocol import features
from olfc_core.scenario.routes import routes
from support.grids import pair, saadat
from support.in_memory import simulate

AGC = {"areas.*.controller": {"kind": "agc", "ki": 0.3}}
BIASES = {"one": 0.6 + 1 / 0.05, "two": 0.9 + 1 / 0.0625}


def test_the_block_overrides_communication_for_its_area_alone_and_in_the_stored_scenario_too():
    keys = AGC | {"duration": 2, "communication": {"delay": 0.2, "period": 0.1, "outages": [{"area": "one"}]}}
    first = olfc.run(saadat(), keys | {"areas.one.telemetry": {"delay": 0.5, "outages": []}}, engine="inline")
    for result in (first, olfc.run(first.folder / "scenario.yaml", engine="inline")):
        assert result.links[["mean_delay", "delivered", "lost"]].to_numpy().tolist() == [
            [0.5, 15, 0],
            [0.2, 18, 0],
        ]
    assert first.summary["notes"] == [
        "communication.outages.0 has no effect: the area's telemetry block has a list of its own, "
        "and no other link is hit."
    ]


@pytest.mark.parametrize("controller", [AGC, {}], ids=["agc", "droop"])
def test_ace_is_the_true_error_in_every_row_whatever_happens_to_the_messages(controller):
    attacks = [{"kind": "bias", "value": 0.1}]
    keys = {"duration": 21, "record": 0.05, "areas.one.telemetry": {"attacks": attacks}}
    result = olfc.run(saadat(), controller | keys, engine="inline")
    ace = result.series("one").ace
    expected = BIASES["one"] * result.omega["one"] + result.lines["one>two"]
    np.testing.assert_allclose(ace.iloc[:-1], expected.iloc[:-1], rtol=0, atol=1e-15)
    assert ace.iloc[-1] == pytest.approx(expected.iloc[-1], abs=1e-8), "from the predicted outflow"
    assert "ace" not in result.series("two")
    if controller:
        rows = result.messages[result.messages.sender == "one"][::5]
        assert rows.true_value.tolist() == ace.iloc[:-1].tolist()


def test_a_lasting_bias_on_one_error_shifts_the_frequency_by_the_sum_of_the_biases():
    keys = {"duration": 300, "record": 300, "areas.two.telemetry.attacks": [{"kind": "bias", "value": 0.02}]}
    omega = simulate(saadat(), AGC | keys).omega.iloc[-1]
    assert omega.tolist() == pytest.approx([-0.02 / sum(BIASES.values())] * 2, rel=1e-6)


def test_the_block_takes_a_trace_which_the_run_folder_keeps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "delays.csv").write_text("one-way delay (ms)\n70\n70\n")
    keys = {"areas.one.telemetry.trace": "delays.csv", "duration": 1}
    keys["areas.one.telemetry.attacks.0"] = {"kind": "freeze"}
    first = olfc.run(saadat(), AGC | keys, engine="inline")
    (tmp_path / "delays.csv").unlink()
    for result in (first, olfc.run(first.folder / "scenario.yaml", engine="inline")):
        assert result.links.mean_delay.tolist() == [0.07, 0]


def test_a_plug_in_has_the_route_only_with_the_block():
    keys = {"areas.*.controller": {"kind": "python", "file": __file__, "class": "C"}, "areas.a.telemetry": {}}
    assert [route[:2] for route in routes(olfc.load(pair(), keys))] == [("a", "a"), ("b", "a"), ("a", "b")]


def test_only_the_areas_that_meet_something_new_need_a_feature():
    keys = AGC | {
        "areas.one.telemetry.quantum": 0.1,
        "communication.outages": [{"area": "two", "lasting": 1}],
    }
    one, two = configure_areas(load_study(saadat(), keys))
    assert features.missing(one, []) == ["area.telemetry", "inbound.channel.quantum"]
    assert features.missing(two, []) == []


@pytest.mark.parametrize("telemetry", [{}, {"period": None}])
def test_a_run_that_takes_a_shorter_step_keeps_the_period_at_10_ms(telemetry):
    grid = pair(lines=[{"between": ["a", "b"], "susceptance": 5000}])
    scenario = new_study(grid, AGC | {"areas.a.telemetry": telemetry}).scenario
    assert scenario.clock.step < 0.01
    assert [route.channel.period for route in routes(scenario)] == [0.01, 0.01]
