"""`olfc margin` with unequal delays, and with effects that it cannot judge."""

import math

import pytest

import olfc
from support.data import ROOT
from support.grids import lone_agc, pair

DETECTOR = {"file": str(ROOT / "examples/bias_detector.py"), "class": "BiasDetector"}


def apart(*settings):
    """Areas under agc, each with its own ki and delay. The line is so weak that each has its own margin."""
    areas = {
        name: lone_agc(ki=ki)["areas"]["only"] | {"telemetry": {"delay": delay}}
        for name, (ki, delay) in zip("ab", settings, strict=True)
    }
    return {"areas": areas, "lines": [{"between": ["a", "b"], "susceptance": 1e-5}]}


def averaging(there, back):
    """Two areas whose prices only average: m₁′ = −(m₁ − m₂)(t − back)/2, and m₂′ likewise."""
    links = [
        {"sender": "a", "receiver": "b", "delay": there},
        {"sender": "b", "receiver": "a", "delay": back},
    ]
    scenario = pair(communication={"links": links, "own_value": "matched", "weight": 0.5})
    for area in scenario["areas"].values():
        area |= {"cost": {"q": 30}, "controller": {"kind": "dapi", "time_constant": 1}}
    return scenario


@pytest.mark.parametrize(
    "settings", [((0.05, 9), (0.2, 1.01)), ((0.05, 0), (0.2, 10)), ((0.4, 1), (0.2, 1.5))]
)
def test_the_factor_of_two_separate_loops_is_that_of_the_tighter_one(settings):
    own = [(olfc.margin(lone_agc(ki=ki)), delay) for ki, delay in settings if delay]
    tighter, delay = min(own, key=lambda item: item[0].delay_margin / item[1])
    found = olfc.margin(apart(*settings))
    assert (found.delay_factor, found.factor_frequency, found.usable_factor) == pytest.approx(
        (tighter.delay_margin / delay, tighter.frequency, tighter.usable_delay / delay), rel=2e-4
    )
    assert found.stable is (delay < tighter.delay_margin)
    assert f"So the loop is {'stable' if found.stable else 'unstable'} at the scenario's own" in str(found)


@pytest.mark.parametrize(("there", "back"), [(0.3, 0.7), (0.21, 1)])
def test_the_factor_of_delayed_averaging_is_that_of_the_closed_form(there, back):
    """jω + cos(ωk (d₁ − d₂)/2) exp(−jωk (d₁ + d₂)/2) = 0."""
    frequency = math.cos(math.pi / 2 * (there - back) / (there + back))
    found = olfc.margin(averaging(there, back))
    assert (found.delay_factor, found.factor_frequency) == pytest.approx(
        (math.pi / (there + back) / frequency, frequency), rel=2e-3
    )


def test_there_is_no_factor_with_equal_delays_or_in_a_loop_that_no_delay_makes_unstable():
    assert olfc.margin(averaging(0.3, 0.3)).delay_factor is None
    found = olfc.margin(averaging(0.3, 0.7), {"communication.own_value": "current"})
    assert (found.delay_factor, found.stable) == (None, True)
    assert "stable at every factor on them." in str(found)


@pytest.mark.parametrize(
    "keys",
    [
        {"quantum": 0.01},
        {"trigger": {"absolute": 0.01}},
        {"wave": {"amplitude": 0.1, "period": 3}},
        {"outages": [{"every": 4, "lasting": 1}]},
        {"attacks": [{"kind": "scale", "factor": 3}]},
        {"filter": DETECTOR},
    ],
)
def test_it_names_an_effect_that_it_cannot_judge(keys):
    (key,) = keys
    assert f"The margin does not count {key}, so" in str(
        olfc.margin(lone_agc(), {"areas.only.telemetry": keys})
    )
