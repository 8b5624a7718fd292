"""Noise and records that are faster than the step."""

import numpy as np
import pytest
from scipy import signal
from scipy.linalg import solve_continuous_lyapunov

import olfc
from olfc.analysis.step_judge import judged
from olfc.loading import load_study, shipped
from support.lone_areas import lone_area, wind_area

pytestmark = pytest.mark.filterwarnings("ignore:The step of", "ignore:areas.*will not do")

MILLISECONDS = np.arange(5001) / 1000
PULSES = np.add.outer([1, 2, 3, 4], [0, 0.02, 0.04]).ravel()
RECORDS = {
    "pulses": ([0, *PULSES, 5], [1, *[1, 1.5, 1] * 4, 1]),
    "ripple sampled at its zeros": (MILLISECONDS, 1 + 0.1 * np.sin(200 * np.pi * MILLISECONDS)),
    "ripple that beats with the step": (MILLISECONDS, 1 + 0.1 * np.cos(198 * np.pi * MILLISECONDS)),
    "jump at a tick": ([0, 1, 1.001, 5], [1, 1, 1.1, 1.1]),
    "jump between ticks": ([0, 1.007, 1.008, 5], [1, 1, 1.1, 1.1]),
    "kinks between ticks": ([0, 1.003, 3.007, 5], [1, 1, 1.1, 1.1]),
    "small ripple on a ramp": (MILLISECONDS, 1 + 0.02 * MILLISECONDS + 1e-3 * np.sin(377 * MILLISECONDS)),
}
FAST, ORDINARY = list(RECORDS)[:3], list(RECORDS)[3:]
FAST_NOISE = {"std": 0.05, "correlation_time": "1 ms"}


def run(scenario, overrides=None, **options):
    return olfc.run(scenario, overrides, engine="inline", **options)


def verdict_of(scenario, overrides=None):
    return judged(load_study(scenario, overrides)).step_verdict


def record(folder, times, values):
    rows = "".join(f"{time:.6f},{value:.12f}\n" for time, value in zip(times, values, strict=True))
    (folder / "record.csv").write_text(f"time (s),value\n{rows}")
    return {"file": str(folder / "record.csv"), "max_gap": 10}


def error_of(result, name):
    """Against SciPy's exact response of ω = −(s + 1)/(s² + 2s + 2) · load, as a share of its peak."""
    load = np.interp(MILLISECONDS, *RECORDS[name])
    true = signal.lsim(([-1, -1], [1, 2, 2]), load - load[0], MILLISECONDS)[1]
    at_rows = np.interp(result.omega.index, MILLISECONDS, true)
    return np.abs(result.omega["a"] - at_rows).max() / np.abs(true).max(), np.abs(true).max()


def exact_rms(std, correlation_time):
    """The states are ω, the power and the noise."""
    system = np.array([[-1, 1, -1], [-1, -1, 0], [0, 0, -1 / correlation_time]])
    return solve_continuous_lyapunov(system, -np.diag([0, 0, 2 * std**2 / correlation_time]))[0, 0] ** 0.5


def test_without_a_step_fast_noise_moves_the_frequency_as_much_as_theory_says():
    noise = {"std": 0.05, "correlation_time": "4 ms"}
    result = run(lone_area(load_noise=noise), {"duration": 2000, "record": 10})
    assert result.metrics["rms_omega"] == pytest.approx(exact_rms(0.05, 0.004), rel=0.05)
    assert result.summary["step_ok"] is True
    assert result.summary["notes"] == [result.summary["step_note"]]
    assert "time constant of 4 ms" in result.summary["step_note"]


def test_a_given_step_that_is_too_long_for_noise_will_not_do_and_verify_finds_the_excess():
    scenario = lone_area(load_noise=FAST_NOISE) | {"duration": 20, "clock": {"step": 0.01}}
    result = run(scenario, verify=True)
    assert result.summary["step_ok"] is False
    assert "the load noise of a" in result.summary["step_note"]
    assert result.summary["step_note"].endswith("Set clock.step to 0.5 ms.")
    # The draws are nearly independent, so their spectral density is σ² · 10 ms in place of σ² · 2 ms.
    rms = result.metrics["rms_omega"]
    assert result.summary["metric_errors"]["rms_omega"] == pytest.approx(rms * (1 - 5**-0.5), rel=1e-3)
    assert verdict_of(scenario, {"clock.step": "0.5 ms"}).ok
    assert not olfc.check(scenario).ok


@pytest.mark.parametrize(
    "wind",
    [
        {"kind": "ornstein_uhlenbeck", "std": 1, "correlation_time": "2 ms"},
        {"kind": "weibull", "shape": 12, "scale": 12, "correlation_time": "2 ms"},
        {"kind": "geometric", "mu": 300},
    ],
    ids=lambda wind: wind["kind"],
)
def test_fast_wind_is_judged_too(wind):
    scenario = wind_area(wind) | {"duration": 3, "events": [{"at": 1, "area": "a", "gust": -2}]}
    given = verdict_of(scenario, {"clock.step": 0.01})
    assert not given.ok
    assert "the wind of a" in given.note
    own = run(scenario, verify=True)
    assert (own.scenario.clock.step, own.summary["step_ok"]) == (0.001, True)


def test_fast_noise_that_hardly_moves_the_frequency_is_no_fault():
    step = {"clock": {"step": 0.01}, "events": [{"at": 1, "area": "a", "load": 1.1}], "duration": 10}
    assert verdict_of(lone_area(load_noise=FAST_NOISE | {"std": 1e-3}) | step).ok
    assert not verdict_of(lone_area(load_noise=FAST_NOISE) | step).ok


def test_a_grid_without_a_linearisation_has_its_noise_judged():
    keys = {"areas.area4.generator.law": "printed", "areas.area1.load_noise": FAST_NOISE, "duration": 0.1}
    assert judged(load_study("paper", keys | {"clock": None})).scenario.clock.step == 0.0005


@pytest.mark.slow
def test_noise_that_no_run_can_resolve_says_so():
    study = judged(
        load_study(lone_area(load_noise={"std": 1, "correlation_time": 2e-6}) | {"duration": 1001})
    )
    assert (study.scenario.clock.step, study.step_verdict.ok) == (0.01, False)
    assert "Set clock.step to 0.001 ms and shorten duration" in study.step_verdict.note


def test_a_given_draw_interval_that_is_too_long_is_named_whatever_the_step():
    scenario = lone_area(load_noise=FAST_NOISE | {"draw_interval": "10 ms"}) | {"duration": 2}
    note = (
        "areas.a.load_noise.draw_interval of 10 ms will not do for a time constant of 1 ms. Set it to 0.5 ms."
    )
    for keys in ({}, {"clock.step": "0.1 ms"}):
        assert verdict_of(scenario, keys)[:2] == (False, note)
        assert note in [finding.text for finding in olfc.check(scenario, keys).findings if not finding.holds]


@pytest.mark.parametrize("name", FAST)
def test_a_record_that_is_faster_than_the_step_is_found_measured_and_mended(name, tmp_path):
    scenario = lone_area(load=record(tmp_path, *RECORDS[name])) | {"duration": 5}
    coarse = run(scenario, {"clock.step": 0.05}, verify=True)
    error, peak = error_of(coarse, name)
    assert coarse.logs.run.step_verdict.ok is False
    assert "the load record of a" in coarse.summary["step_note"]
    assert coarse.summary["omega_error"] == pytest.approx(error * peak, rel=0.05)
    advised = coarse.summary["step_note"].split("Set clock.step to ")[1].removesuffix(".")
    for result in (run(scenario, {"clock.step": advised}), run(scenario)):
        assert result.summary["step_ok"] is True
        assert error_of(result, name)[0] < 0.02


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_record_keeps_the_default_step(name, tmp_path):
    result = run(lone_area(load=record(tmp_path, *RECORDS[name])) | {"duration": 5}, verify=True)
    assert (result.scenario.clock.step, result.summary["step_ok"]) == (0.01, True)
    assert error_of(result, name)[0] < 0.02


def test_lulls_in_a_wind_record_that_fall_between_ticks_are_found(tmp_path):
    times, values = RECORDS["pulses"]
    scenario = wind_area(record(tmp_path, times, 24 - 12 * np.array(values))) | {"duration": 5}
    coarse, fine = (run(scenario, {"clock.step": step}, verify=True) for step in (0.05, 0.002))
    assert (coarse.summary["step_ok"], fine.summary["step_ok"]) == (False, True)
    assert "the wind record of a" in coarse.summary["step_note"]
    assert coarse.summary["omega_error"] == pytest.approx(fine.omega["a"].abs().max(), rel=0.1)


def test_a_record_is_judged_under_a_plug_in_and_beside_other_areas(tmp_path):
    (tmp_path / "hold.py").write_text(
        "class Hold:\n    def __init__(self, area): pass\n    def step(self, now, neighbours): return 0.0\n"
    )
    keys = {"areas.area2.controller": {"kind": "python", "file": str(tmp_path / "hold.py"), "class": "Hold"}}
    keys |= {"areas.area2.load": record(tmp_path, *RECORDS["pulses"]), "clock.step": 0.05, "duration": 5}
    assert "the load record of area2" in verdict_of("two-area", keys).note


@pytest.mark.parametrize("name", shipped())
def test_no_shipped_scenario_gets_a_note_on_its_step(name):
    assert verdict_of(name)[:2] == (True, "")
