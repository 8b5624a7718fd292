"""A step that a run takes by itself will do, and changes nothing else in the study."""

import signal

import numpy as np
import pytest

import olfc
from olfc.analysis.step_judge import judged
from olfc.loading import load_study
from olfc_coordinator.area_configs import configure_areas
from olfc_core.protocol import features
from support.grids import pair
from support.logs import tables
from support.lone_areas import lone_area, wind_area

pytestmark = pytest.mark.filterwarnings("ignore:The step of")

WINDS = [
    {"kind": "ornstein_uhlenbeck", "std": 1},
    {"kind": "weibull", "shape": 12, "scale": 12},
    {"kind": "geometric"},
]
PI = """
class TenMilliseconds:
    def __init__(self, area):
        assert area.step == 0.01
        self.start, self.integral = area.start_power, 0.0

    def step(self, now, neighbours):
        self.integral += now.ace * 0.01
        return self.start + 0.2346 * now.ace - 0.2662 * self.integral
"""


def run(scenario, overrides=None, **options):
    return olfc.run(scenario, overrides, **{"engine": "inline", "figure": False} | options)


def light_areas(susceptance, **keys):
    """They oscillate against each other at √(67 · susceptance) rad/s, and that dies down slowly."""
    area = {"inertia": 0.03, "damping": 0.02, "load": 1, "generator": {"droop": 20}}
    areas = {"a": area | {"load_noise": {"std": 0.01}}, "b": area}
    return {
        "duration": 20,
        "areas": areas,
        "lines": [{"between": ["a", "b"], "susceptance": susceptance}],
    } | keys


def windy(susceptance, wind):
    grid = light_areas(susceptance, duration=1, events=[{"at": 0.205, "area": "b", "gust": 1}])
    grid["areas"]["b"] = wind_area(wind)["areas"]["a"]
    return grid


def paths(result):
    return np.column_stack([result.series("a")["load"], result.series("b")["wind_speed"]])


@pytest.mark.parametrize("wind", WINDS, ids=lambda wind: wind["kind"])
def test_one_seed_gives_the_path_of_the_default_step_at_every_step_that_a_run_takes(wind):
    at_default = run(windy(1, wind), {"clock.step": 0.01})
    results = [run(windy(susceptance, wind)) for susceptance in (1, 200, 5000)]
    assert len({result.scenario.clock.step for result in results}) == 3
    assert tables(results[0].folder) == tables(at_default.folder)
    for result in results:
        assert np.array_equal(paths(result), paths(at_default))


def test_each_process_has_its_own_interval_so_a_faster_one_leaves_the_others_alone():
    slow = run(windy(1, WINDS[0]))
    fast = run(windy(1, WINDS[0]), {"areas.b.wind.correlation_time": "10 ms"})
    areas = fast.scenario.areas
    assert (areas["a"].load_noise.draw_interval, areas["b"].wind.draw_interval) == (0.01, 0.005)
    assert np.array_equal(paths(fast)[:, 0], paths(slow)[:, 0])


@pytest.mark.parametrize("step", [0.002, 0.003, 0.025])
def test_between_its_draws_a_path_is_a_straight_line_at_any_given_step(step):
    grid = windy(1, WINDS[1]) | {"events": [], "duration": 0.6}
    drawn = run(grid, {"clock.step": 0.01})
    keys = {"areas.a.load_noise.draw_interval": 0.01, "areas.b.wind.draw_interval": 0.01, "clock.step": step}
    other = run(grid, keys)
    for path, at_draws in zip(paths(other).T, paths(drawn).T, strict=True):
        assert path == pytest.approx(np.interp(other.omega.index, drawn.omega.index, at_draws), abs=1e-12)


def test_the_folder_repeats_the_run_in_the_other_engine_and_a_resume_between_two_draws_does(tmp_path):
    (tmp_path / "stop.py").write_text(
        "import os, signal\n"
        "class Stop:\n"
        "    def __init__(self, area): self.power = area.start_power\n"
        "    def step(self, now, neighbours):\n"
        "        if now.time == 0.1 and os.environ.pop('INTERRUPT', None):\n"
        f"            signal.raise_signal({signal.SIGTERM:d})\n"
        "        return self.power\n"
    )
    grid = windy(200, WINDS[1]) | {"duration": 0.3}
    grid["areas"]["a"]["controller"] = {"kind": "python", "file": str(tmp_path / "stop.py"), "class": "Stop"}
    whole = run(grid, out=tmp_path / "whole")
    assert tables(run(whole.folder, engine="processes").folder) == tables(whole.folder)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setenv("INTERRUPT", "1")
        run(grid, out=tmp_path / "halves")
    after_the_call = round(0.1 / whole.scenario.clock.step) + 1
    assert (tmp_path / f"halves/agents/a/checkpoint-{after_the_call}.bin").exists()
    assert tables(olfc.resume(tmp_path / "halves", figure=False).folder) == tables(whole.folder)


def test_an_agent_needs_the_interval_only_where_it_differs_from_the_step():
    def needed(susceptance, **keys):
        study = judged(load_study(windy(susceptance, WINDS[2]) | keys))
        return [features.missing(config, []) for config in configure_areas(study)]

    noise, wind = ["area.load_noise.draw_interval"], ["area.wind[geometric].draw_interval"]
    assert needed(1) == needed(200, clock={"step": 0.002}) == [[], []]
    assert needed(200) == [noise, wind]
    assert needed(200, events=[]) == [noise, []]  # without a gust this wind never moves


def test_an_interval_with_too_many_draws_is_refused():
    with pytest.raises(olfc.InputError, match=r"load_noise.draw_interval.*more than 1,000,000,000 draws"):
        run(lone_area(load_noise={"std": 0.1, "draw_interval": 1e-9}))


def test_noise_on_a_lightly_damped_grid_gets_a_step_that_will_do_for_every_seed():
    at_default = run(light_areas(20), {"clock.step": 0.01}, verify=True)
    assert at_default.summary["omega_error"] > 0.02 * at_default.omega.abs().max().max()
    for seed in range(1, 5):
        assert run(light_areas(20), seed=seed).summary["step_ok"] is True
    assert run(light_areas(20), verify=True).summary["step_ok"] is True


def test_a_record_that_excites_an_oscillation_gets_a_step_that_will_do(tmp_path):
    (tmp_path / "load.csv").write_text("time (s),load\n0,1\n1,1\n1.01,1.01\n1.08,1.01\n1.09,1\n20,1\n")
    grid = light_areas(10)
    grid["areas"]["a"] = grid["areas"]["b"] | {"load": {"file": str(tmp_path / "load.csv"), "max_gap": 20}}
    assert [run(grid, keys, verify=True).summary["step_ok"] for keys in ({"clock.step": 0.01}, {})] == [
        False,
        True,
    ]


def test_a_plug_in_is_called_every_ten_milliseconds_at_a_shorter_step(tmp_path):
    (tmp_path / "own.py").write_text(PI)
    own = {"kind": "python", "file": str(tmp_path / "own.py"), "class": "TenMilliseconds", "add_droop": True}
    keys = {"areas.*.controller": own, "areas.*.telemetry": {}, "lines.0.susceptance": 2, "duration": 10}
    shorter, default = run("two-area", keys | {"clock": None}), run("two-area", keys)
    assert shorter.scenario.clock.step < default.scenario.clock.step == 0.01
    assert shorter.table("delta").iloc[-1].tolist() == pytest.approx(
        default.table("delta").iloc[-1], abs=2e-4
    )


@pytest.mark.parametrize(
    ("period", "step"), [("20 ms", 0.01), ("15 ms", 0.005), ("4 ms", 0.002), ("2.5 ms", 0.0005)]
)
def test_the_step_divides_the_period_of_a_plug_in(period, step, tmp_path):
    (tmp_path / "own.py").write_text(PI)
    own = {"kind": "python", "file": str(tmp_path / "own.py"), "class": "TenMilliseconds", "period": period}
    assert judged(load_study(pair(), {"areas.a.controller": own})).scenario.clock.step == step


@pytest.mark.parametrize("key", ["events.0.at", "communication.delay", "communication.period"])
def test_a_shorter_step_moves_no_event_delay_or_period(key):
    stiff = pair(lines=[{"between": ["a", "b"], "susceptance": 10_000}], duration=1)
    steps = [judged(load_study(stiff, {key: time})).scenario.clock.step for time in (0.02, 0.015)]
    assert steps == [0.002, 0.001]
