"""An external controller: the caller gives the setpoints, through `Simulation.step`."""

import copy
import math

import numpy as np
import pytest

import olfc
from support.logs import differing, tables

EXTERNAL = {"areas.*.controller": {"kind": "external", "period": "100 ms", "bias": "0.425 pu/Hz"}}
INTEGRAL = """
class Integral:
    def __init__(self, area):
        self.start, self.change = area.start_power, 0.0

    def step(self, now, neighbours):
        if now.time:
            self.change -= 0.03 * now.ace
        return self.start + self.change


class Mean:
    def __init__(self, area):
        self.value = 0.0

    def receive(self, now, message):
        self.value = (self.value + message.value) / 2
        return self.value
"""
CHANNELS = {
    "ideal": {"delay": 0},
    "bad": {"delay": 0.05, "jitter": 0.05, "loss": {"p": 0.3, "r": 0.3}, "timeout": 0.08, "keep_order": True},
    "replayed": {"attacks": [{"kind": "replay", "age": 0.3, "from": 1, "until": 2}], "quantum": 1e-4},
    "triggered": {"trigger": {"absolute": 0.002}},
    "filtered": {"filter": {"file": "own.py", "class": "Mean"}},
}


@pytest.mark.parametrize("channel", CHANNELS)
def test_stepping_gives_the_run_of_a_plug_in_with_the_same_law(channel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(INTEGRAL)
    shared = {"duration": 3, "communication.links": [], "areas.*.telemetry": CHANNELS[channel]}
    sim, changes = olfc.Simulation("two-area", EXTERNAL | shared), {"area1": 0.0, "area2": 0.0}
    while sim.status == "running":
        for area, inputs in sim.step(changes).items():
            changes[area] -= 0.03 * inputs[0]
        if sim.time == 1.5:
            sim.apply({"area": "area2", "load": 0.9})
            sim, original = copy.deepcopy(sim), sim
            original.step({"area1": 0.5})
    result = sim.finish()

    own = {"kind": "python", "file": "own.py", "class": "Integral", "add_droop": True}
    own = EXTERNAL["areas.*.controller"] | own
    plain = olfc.run(result.scenario, {"areas.*.controller": own}, engine="inline")
    assert changes["area1"] > 0.01
    assert not differing(tables(result.folder), tables(plain.folder))


def test_an_ideal_channel_gives_the_true_control_error_at_every_step():
    sim = olfc.Simulation("two-area", EXTERNAL | {"duration": 0.95})
    for number in range(1, 11):
        inputs = sim.step({"area1": np.float32(0.3)})
        ace = 0.425 / (2 * math.pi) * sim.read("area1.omega") + sim.read("area1.outflow")
        assert inputs["area1"].tolist() == [sim.read("area1.ace")] == pytest.approx([ace])
        assert sim.time == min(number / 10, 0.95)
    assert sim.finish().series("area1").delta.iloc[-1] == 1.3
    with pytest.raises(olfc.InputError, match=r"has finished.*reset"):
        sim.step({"area1": 0})


def test_an_outage_that_lasts_to_the_end_lets_no_last_sample_through():
    sim = olfc.Simulation(
        "two-area", EXTERNAL | {"duration": 1, "areas.area1.telemetry.outages": [{"from": 0.45}]}
    )
    received = [sim.step({})["area1"][0] for _ in range(10)]
    assert len(set(received[:5])) == 5
    assert len(set(received[4:])) == 1


def test_a_setpoint_is_held_and_the_units_add_their_droop():
    sim = olfc.Simulation("two-area", EXTERNAL)
    sim.step({"area1": np.array([0.04])})
    sim.step({"area2": 0.01})
    sim.advance(60)
    assert sim.read("area1.omega") == pytest.approx((0.05 - 0.1) * math.pi / 0.425, rel=1e-6)


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        ({"area1": 0.1, "area2": math.nan}, "action for area2 is nan"),
        ({"area1": math.inf}, "finite number"),
        ({"area1": 10**400}, "finite number"),
        ({"area1": "0.1"}, "finite number"),
        ({"area1": np.zeros(2)}, "one finite number"),
        ({"area1": 0.1, "area3": 0}, '"area3" is not an area with an external controller'),
        ([0.1, 0.2], "a number for each area"),
    ],
)
def test_a_bad_action_changes_nothing(actions, words):
    sim = olfc.Simulation("two-area", EXTERNAL)
    before = sim.snapshot()
    with pytest.raises(olfc.InputError, match=words):
        sim.step(actions)
    assert sim.snapshot() == before


@pytest.mark.parametrize(("period", "words"), [(0.2, "Give them the same"), (0.105, "whole number of steps")])
def test_a_period_that_does_not_fit_is_refused(period, words):
    with pytest.raises(olfc.InputError, match=words):
        olfc.Simulation("two-area", EXTERNAL | {"areas.area2.controller.period": period})


SET = ("--set", "areas.area2.controller={kind: external}")


@pytest.mark.parametrize(
    "command",
    [
        ("run", "two-area", *SET),
        ("compose", "two-area", *SET),
        ("sweep", "two-area", *SET, "--vary", "seed=1,2"),
        ("sweep", "two-area", "--vary", "areas.area2.controller.kind=agc,external"),
        ("search", "two-area", *SET, "--vary", "areas.area1.controller.ki=0.1..1", "--minimize", "itae"),
    ],
)
def test_what_runs_by_itself_refuses_it(command, invoke, tmp_path):
    done = invoke(*command)
    assert (done.exit_code, "olfc.Simulation" in done.output) == (2, True), done.output
    assert not list(tmp_path.iterdir())


def test_check_and_margin_say_what_they_cannot_judge():
    found = olfc.check("two-area", EXTERNAL)
    assert found.final_steady_state is None
    assert "an external controller has no linearisation" in " ".join(str(found).split())
    with pytest.raises(olfc.InputError, match="external controller has no linearisation"):
        olfc.margin("two-area", EXTERNAL)
