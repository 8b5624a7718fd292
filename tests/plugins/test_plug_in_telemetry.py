"""A plug-in controller on `now.ace`."""

import math

import numpy as np
import pytest

import olfc
from support.in_memory import simulate

PI = """
class PI:
    def __init__(self, area, kp, ki):
        self.step_length, self.kp, self.ki, self.integral = area.step, kp, ki, area.start_power

    def step(self, now, neighbours):
        self.integral -= self.ki * now.ace * self.step_length
        return self.integral - self.kp * now.ace
"""
SHOWING = """
class Mine:
    def __init__(self, area):
        self.area = area

    def step(self, now, neighbours):
        assert self.area.name not in (*self.area.neighbours, *(other.name for other in neighbours))
        self.now = now
        return self.area.start_power, [now.ace, now.ace_age, now.omega, now.outflow - self.area.start_outflow]
"""


def shown_by_west(result):
    """A row for each tick."""
    return np.array(
        [
            cell.split()
            for cell in result.messages.query("receiver == 'east'").query("sender == 'west'").value
        ],
        float,
    )


@pytest.mark.parametrize("timeout", [None, 0.12])
def test_it_gets_the_error_as_the_telemetry_holds_it_and_zero_after_a_timeout(pair, timeout):
    telemetry = {"delay": 0.05, "period": 0.1, "timeout": timeout}
    keys = {"areas.west.telemetry": telemetry, "areas.west.controller.bias": 3, "areas.east.telemetry": {}}
    ace, age, omega, outflow = shown_by_west(olfc.run(pair(SHOWING), keys, engine="inline")).T
    ticks = np.arange(len(ace))
    sampled = np.maximum(ticks - 5, 0) // 10 * 10
    assert age == pytest.approx((ticks - sampled) / 100)
    assert ace == pytest.approx((3 * omega + outflow)[sampled] * (age <= (timeout or 1)), abs=1e-14)
    assert abs(ace).max() > 0.05


def test_without_a_telemetry_block_the_error_says_how_to_get_one(pair):
    with pytest.raises(olfc.RunError, match=r"Add telemetry: \{\} to the area"):
        olfc.run(pair(SHOWING), engine="inline")


def test_the_notes_know_what_the_telemetry_uses(pair):
    gains = {"kp": 0, "ki": 0.1}
    keys = {"communication.delay": 0.1, "areas.west.telemetry": {}, "areas.east.telemetry": {}}
    assert olfc.run(pair(PI, gains, name="PI"), keys, engine="inline").summary["notes"] == []
    (note,) = olfc.check(pair(PI, gains, name="PI"), {"areas.west.controller.bias": 3}).notes
    assert "areas.west.controller.bias counts only in the scores" in note


def growth(scenario, frequency):
    """Of the oscillation of ω at one frequency, from the second third of a run to the last."""
    run = simulate(scenario, {"duration": round(12 * 2 * math.pi / frequency)})
    omega, third = run.omega.iloc[:, 0], len(run.omega) // 3
    before, after = (
        abs(np.hanning(third) * np.exp(-1j * frequency * part.index.to_numpy()) @ part.to_numpy())
        for part in (omega.iloc[-2 * third : -third], omega.iloc[-third:])
    )
    return after / before


@pytest.fixture
def under(tmp_path):
    """Areas with these delays, in a row, under `agc` or under the plug-in with the same gains."""
    (tmp_path / "pi.py").write_text(PI)
    gains = {"kp": 0.2, "ki": 0.4}
    plug_in = {"file": str(tmp_path / "pi.py"), "class": "PI", "parameters": gains, "add_droop": True}

    def scenario(kind, *delays):
        area = {"inertia": 2, "damping": 1, "load": 1, "generator": {"time_constant": 0.4, "droop": 0.2}}
        area["controller"] = {"kind": kind} | (gains if kind == "agc" else plug_in)
        return {
            "clock": {"step": 0.02},
            "areas": {
                name: area | {"telemetry": {"delay": d}} for name, d in zip("ab", delays, strict=False)
            },
            "lines": [{"between": ["a", "b"], "susceptance": 1}] * (len(delays) - 1),
            "events": [{"at": 0, "area": "a", "load": 1.01}],
        }

    return scenario


def test_a_pi_controller_loses_stability_at_the_margin_of_agc(under):
    found = olfc.margin(under("agc", 0))
    below, above = (growth(under("python", s * found.delay_margin), found.frequency) for s in (0.98, 1.02))
    assert below < 1 < above


def test_two_areas_with_unequal_delays_lose_stability_at_the_factor_of_agc(under):
    found = olfc.margin(under("agc", 1, 1.7))
    factors = 0.98 * found.delay_factor, 1.02 * found.delay_factor
    below, above = (growth(under("python", k, 1.7 * k), found.factor_frequency) for k in factors)
    assert below < 1 < above
