"""The scores, against the logs, closed forms and published values."""

import json

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.linalg import expm

import olfc
from olfc.analysis.measured_run import MeasuredRun
from olfc.engines.simulation import SimulationCore
from olfc.loading import load_study
from olfc.results.metrics import METRICS
from support.data import ROOT
from support.grids import pair, random_grid, saadat

REFERENCE = ROOT / "tests" / "reference"
SCORES = [name for name in METRICS if name.partition(".")[0] in ("iae", "ise", "itae", "itse")]
SCORES += ["max_rocof", "max_tie_deviation"]


def metrics_of(source, overrides=None):
    study = load_study(source, {"record_messages": False} | (overrides or {}))
    run = MeasuredRun(study, SimulationCore(study, 5000))
    return run.finish()[1]


def scores_from_logs(result, first_event, bias, rows=slice(None), starting_flows=None):
    omega, flows = result.omega.iloc[rows], result.lines.iloc[rows]
    time, hertz = omega.index.to_numpy(), omega.to_numpy() / (2 * np.pi)
    ties, ace = flows - (flows.iloc[0] if starting_flows is None else starting_flows), omega * bias
    for line, deviation in ties.items():
        sender, receiver = line.split(">")
        ace[sender] += deviation
        ace[receiver] -= deviation
    since, found = np.maximum(time - first_event, 0), {}
    for name, weight, power in (("iae", 1, 1), ("ise", 1, 2), ("itae", since, 1), ("itse", since, 2)):
        for part, errors in {"frequency": hertz, "tie": ties.to_numpy(), "ace": ace.to_numpy()}.items():
            found[f"{name}.{part}"] = trapezoid(weight * (abs(errors) ** power).sum(axis=1), time)
        found[name] = found[f"{name}.frequency"] + found[f"{name}.tie"]
    changes = [abs(own - np.interp(time - 0.5, time, own)).max() for own in hertz.T]
    return found | {"max_rocof": max(changes) / 0.5, "max_tie_deviation": ties.abs().max().max()}


def scores_in(metrics):
    return {name: metrics[name] for name in SCORES}


@pytest.mark.parametrize("step", [0.01, 0.03])
def test_the_scores_follow_from_the_logs(step):
    grid = random_grid(3, duration=6, clock={"step": step})
    grid["events"][0]["at"] = 0.6
    grid["events"].append({"at": 3, "between": ["a0", "a1"], "line": "trip"})
    grid["areas"]["a1"]["controller"] = {"kind": "agc", "bias": 7}
    bias = [area["damping"] + 1 / area["generator"]["droop"] for area in grid["areas"].values()]
    result = olfc.run(grid, engine="inline", figure=False)
    expected = scores_from_logs(result, 0.6, [bias[0], 7, bias[2]])
    assert scores_in(result.metrics) == pytest.approx(expected, rel=1e-9)
    assert f"ITAE {expected['itae']:.5g}" in str(result)


def test_a_line_that_trips_at_once_counts_from_its_flow_before_the_trip():
    grid = random_grid(3, duration=1, voltage=False, events=[])
    before = olfc.run(grid, {"duration": 0.01}, engine="inline", figure=False).lines.iloc[0]
    trip = {"at": 0, "between": ["a0", "a1"], "line": "trip"}
    result = olfc.run(grid, {"events": [trip]}, engine="inline", figure=False)
    expected = scores_from_logs(result, 0, 1, starting_flows=before)
    assert result.metrics["iae.tie"] == pytest.approx(expected["iae.tie"], rel=1e-9)


@pytest.mark.parametrize("step", [1e-4, 0.007, 0.5, 2])
def test_a_frequency_that_falls_along_a_line_has_scores_in_closed_form(step):
    area = {"inertia": 1 / (2 * np.pi), "generator": {"droop": 1e15}}
    events = [{"at": 0, "area": "a", "load": 0.1}]
    metrics = metrics_of({"areas": {"a": area}, "events": events, "duration": 14, "clock": {"step": step}})
    assert metrics["max_rocof"] == pytest.approx(0.1, rel=1e-9)
    assert metrics["iae"] == pytest.approx(0.1 * 14**2 / 2, rel=1e-9)
    assert metrics["itse"] == pytest.approx(0.01 * (14**4 + (14 * step) ** 2) / 4, rel=1e-9)
    assert metrics["max_tie_deviation"] == metrics["iae.tie"] == 0


def test_the_scores_of_a_run_that_diverged_stop_at_the_step_before():
    result = olfc.run(pair(), {"events.0.load": 30}, engine="inline", figure=False)
    assert result.status == "diverged"
    expected = scores_from_logs(result, 0, [2.5, 2.2], slice(-1))
    assert scores_in(result.metrics) == pytest.approx(expected, rel=1e-9)
    assert "until it diverged" in str(result)


def benchmark_itae(kp, ki, step):
    overrides = {"areas.*.controller.kp": kp, "areas.*.controller.ki": ki, "clock.step": step, "record": 1}
    return metrics_of("two-area", overrides)["itae"]


@pytest.mark.parametrize(
    ("kp", "ki", "step", "published"),
    [(-0.2346, 0.2662, 1e-3, 2.7475), (-0.4207, 0.2795, 1e-3, 1.8379), (-0.3597, 0.4756, 5e-4, 1.2142)],
)
def test_the_two_area_benchmark_has_its_published_itae(kp, ki, step, published):
    """With the last gains, holding the error over 1 ms takes 0.104 % off. The next test shows that."""
    assert benchmark_itae(kp, ki, step) == pytest.approx(published, rel=1e-3)


def test_the_two_area_benchmark_has_the_exact_itae_of_its_held_error():
    kp, ki, step = -0.3597, 0.4756, 1e-3
    rates, errors, (tie, load) = np.zeros((12, 12)), np.zeros((2, 12)), (10, 11)
    for area, sign in enumerate((1, -1)):
        hertz, turbine, governor, integral, held = range(area, 10, 2)
        errors[area, [hertz, tie]] = 0.425, sign
        rates[hertz, [hertz, turbine, tie, load]] = np.array([-1, 120, -120 * sign, -120 * (area == 0)]) / 20
        rates[turbine, [turbine, governor]] = np.array([-1, 1]) / 0.3
        rates[governor, [governor, hertz, integral, held]] = -np.array([1, 1 / 2.4, ki, kp]) / 0.08
        rates[integral, held], rates[tie, hertz] = 1, 0.545 * sign
    sample = np.eye(12)
    sample[8:10] = errors
    one_step, states = expm(rates * step) @ sample, [0.1 * np.eye(12)[load]]
    for _ in range(60_000):
        states.append(one_step @ states[-1])
    time = np.arange(len(states)) * step
    exact = trapezoid(time * abs(np.array(states)[:, [0, 1, tie]]).sum(axis=1), time)
    assert benchmark_itae(kp, ki, step) == pytest.approx(exact, rel=1e-6)


def test_the_benchmark_with_units_is_the_one_in_plain_numbers():
    plain = scores_in(metrics_of(REFERENCE / "two-area.yaml"))
    assert scores_in(metrics_of("two-area")) == pytest.approx(plain, rel=1e-9)
    assert plain["itae"] == pytest.approx(2.7422, abs=5e-5)


def test_mixed_plants_have_the_scores_of_a_monolithic_solver():
    metrics = metrics_of(REFERENCE / "mixed-plants.yaml")
    expected = {"iae": 3.34671, "ise": 0.0483394, "itae": 121.042, "itse": 1.10425}
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", ["two-area", "three-area", "wind-battery"])
def test_a_shipped_scenario_with_units_runs_without_a_warning(name):
    summary = olfc.run(name, {"record": 1, "record_messages": False}, engine="inline", figure=False).summary
    assert (summary["status"], summary["step_ok"], summary["notes"]) == ("finished", True, [])
    assert [finding.name for finding in olfc.check(name).findings if finding.holds is False] == []


def resumed(keep_scores):
    """The network at the end of a run that went on from two checkpoints."""
    study = load_study(saadat(duration=4, record_messages=False))
    simulation = SimulationCore(study, 1000)
    simulation.advance(130)
    state = simulation.network.save()
    if not keep_scores:
        del state["scores"]
    for _ in range(2):  # a later checkpoint must not forget what the first one lacked
        areas, simulation = simulation.areas, SimulationCore(study, 1000)
        simulation.areas = areas
        simulation.network.restore(state)
        simulation.advance(10)
        state = simulation.network.save()
    assert not simulation.advance()
    return simulation.network


def test_the_scores_go_on_from_a_checkpoint():
    assert resumed(keep_scores=True).scores.metrics() == scores_in(metrics_of(saadat(duration=4)))


def test_a_checkpoint_without_scores_gives_none():
    assert resumed(keep_scores=False).scores.metrics() == {}


def test_a_run_without_scores_says_so(folder):
    path = folder / "coordinator" / "run.json"
    path.write_text(json.dumps({k: v for k, v in json.loads(path.read_text()).items() if k != "scores"}))
    result = olfc.Result(folder)
    assert set(scores_in(result.metrics).values()) == {None}
    assert "an earlier olfc began the run" in str(result)


def test_a_summary_shows_hz_if_the_scenario_has_a_nominal_frequency_and_the_metrics_keep_rad_per_s():
    overrides = {"nominal_frequency": 50, "settling_band": "0.5 mHz"}
    result = olfc.run(saadat(duration=40), overrides, engine="inline", figure=False)
    assert result.metrics["final_omega"] == pytest.approx(-0.005, abs=1e-5)
    assert f"ends at {-0.005 / (2 * np.pi):.3g} Hz, more than 0.0005 Hz off" in str(result)
    assert "rad/s" not in str(result)
