"""Every run judges its own step, and `--verify` measures what the step costs."""

import math

import numpy as np
import pytest
from click.testing import CliRunner

import olfc
from olfc.analysis import spectrum
from olfc.cli import main
from support import monolithic
from support.grids import pair
from support.step_trials import grid_of, trial

pytestmark = pytest.mark.filterwarnings("ignore:The step of")


def two_areas(susceptance=100, damping=1, **keys):
    """They oscillate against each other at √susceptance rad/s."""
    area = {"inertia": 2, "damping": damping, "load": 1.0}
    return {
        "duration": 10,
        "areas": {"East": area, "West": area},
        "lines": [{"between": ["East", "West"], "susceptance": susceptance}],
        "events": [{"at": 1, "area": "East", "load": 1.1}],
    } | keys


def share_of_peak(result, scenario):
    true = monolithic.solve(scenario, every=result.omega.index[1]).xs("omega", axis=1, level=1).to_numpy()
    return np.abs(result.omega.to_numpy() - true).max() / np.abs(true).max()


def named_step(note):
    number, unit = note.split("Set clock.step to ")[1].split()[:2]
    return float(number) / (1000 if unit.startswith("ms") else 1)


@pytest.mark.parametrize(
    ("seed", "ok"), [(2, True), (7, True), (27, True), (12, False), (30, False), (49, False)]
)
def test_step_ok_and_verify_agree_with_the_monolithic_solver(seed, ok):
    found = trial(grid_of(seed))
    assert found.step_ok is ok
    assert bool(found.error <= 0.02 * found.peak) is ok
    assert found.estimate == pytest.approx(found.error, rel=0.05)


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_a_step_that_will_not_do_is_named_at_the_start_and_first_in_the_summary(engine):
    class Listener(olfc.Watcher):
        def notice(self, message):
            heard.append(message)

    heard = []
    result = olfc.run(two_areas(clock={"step": 0.125}), engine=engine, watcher=Listener())
    assert result.summary["step_ok"] is False
    assert heard[0] == result.summary["notes"][0] == str(result).splitlines()[0]
    advised = two_areas(clock={"step": named_step(heard[0])})
    again = olfc.run(advised, engine="inline")
    assert again.summary["step_ok"] is True
    assert share_of_peak(again, advised) < 0.005


def test_python_without_a_watcher_gets_a_warning():
    with pytest.warns(UserWarning, match="The step of 125 ms will not do"):
        olfc.run(two_areas(clock={"step": 0.125}), engine="inline")


def test_without_a_step_a_stiff_grid_takes_a_shorter_one_and_keeps_its_intervals(tmp_path):
    stiff = pair(lines=[{"between": ["a", "b"], "susceptance": 30_000}], duration=1)
    result = olfc.run(stiff, engine="inline", out=tmp_path / "run", figure=False)
    step = result.scenario.clock.step
    assert step < 0.01
    assert result.summary["step_ok"] is True
    assert f"steps of {1000 * step:g} ms" in result.summary["notes"][0]
    assert len(result.omega) == 101
    assert result.summary["messages"]["sent"] == 2 * 100
    assert share_of_peak(result, stiff | {"clock": {"step": step}, "communication": {"period": 0.01}}) < 0.005
    assert olfc.run(tmp_path / "run", engine="inline").omega.equals(result.omega)
    assert olfc.check(stiff).notes == result.summary["notes"]
    assert olfc.run(stiff, {"clock.step": 0.01}, engine="inline").summary["step_ok"] is False


def test_a_step_that_hides_a_growing_oscillation_will_not_do_however_short_the_run():
    # The governor's two lags feed the oscillation, and there is no damping.
    generator = {"droop": 0.5, "time_constant": 0.5, "governor_time_constant": 0.2}
    keys = {"areas.*.generator": generator, "duration": 1.2, "clock.step": 0.04}
    grid = two_areas(damping=0)
    checked = {finding.name: finding for finding in olfc.check(grid, keys).findings}
    assert checked["Stability with no delay"].holds is checked["Step"].holds is False
    assert (
        "a growing oscillation would die down" in olfc.run(grid, keys, engine="inline").summary["step_note"]
    )


def test_too_few_substeps_are_named():
    result = olfc.run("paper", {"clock.substeps": 1, "duration": 6}, engine="inline")
    assert result.summary["step_ok"] is False
    assert "clock.substeps" in result.summary["step_note"]


def test_a_line_that_is_in_service_only_for_a_while_is_judged_too():
    grid = two_areas(4, clock={"step": 0.02})
    grid["areas"]["North"] = grid["areas"]["East"]
    stiff = ["East", "North"]
    grid["lines"] += [
        {"between": stiff, "susceptance": 900},
        {"between": ["West", "North"], "susceptance": 4},
    ]
    trips = [
        {"at": at, "between": stiff, "line": what} for at, what in ((0, "trip"), (2, "restore"), (8, "trip"))
    ]
    grid["events"] += trips
    result = olfc.run(grid, engine="inline")
    assert share_of_peak(result, grid) > 0.02
    assert result.logs.run.step_verdict.ok is False


def test_the_line_flows_show_what_a_plug_in_does_to_an_oscillation(tmp_path):
    """The plug-in cancels the damping, so the error adds up for longer than the modes foretell."""
    (tmp_path / "undamp.py").write_text(
        "class Undamp:\n"
        "    def __init__(self, area): pass\n"
        "    def step(self, now, neighbours): return 1 + 6.5 * now.omega\n"
    )
    controller = {"kind": "python", "file": str(tmp_path / "undamp.py"), "class": "Undamp"}
    keys = {"areas.*.controller": controller, "areas.*.generator.time_constant": 0.005, "clock.step": 0.02}
    pulse = [{"at": 1, "area": "East", "load": 1.1}, {"at": 1, "area": "West", "load": 0.9}]
    grid = two_areas(damping=6.3, events=pulse, duration=20)
    plain, verified = (olfc.run(grid, keys, engine="inline", verify=verify) for verify in (False, True))
    assert plain.logs.run.step_verdict.ok is True
    assert verified.summary["omega_error"] > 0.02 * plain.omega.abs().max().max()
    assert plain.summary["step_ok"] is verified.summary["step_ok"] is False
    assert "line flows" in plain.summary["step_note"]


def test_a_large_loop_is_judged_as_a_small_one_is(monkeypatch):
    grids = [two_areas(clock={"step": step}) for step in (0.02, 0.05)]
    dense = [olfc.run(grid, engine="inline").summary["step_note"] for grid in grids]
    monkeypatch.setattr(spectrum, "DENSE_UP_TO", 8)
    assert [olfc.run(grid, engine="inline").summary["step_note"] for grid in grids] == dense
    assert [bool(note) for note in dense] == [False, True]


def test_verify_keeps_the_fates_and_the_paths_so_its_error_falls_with_the_step_alone():
    """Other draws would move the frequency by about its own size."""
    random = {"communication": {"loss": 0.3, "delay": 0.1, "jitter": 0.1}, "areas.a.load_noise": {"std": 0.1}}
    random |= {
        "areas.b.generator.kind": "wind_farm",
        "areas.b.wind": {"kind": "ornstein_uhlenbeck", "std": 1},
    }
    result = olfc.run(pair(duration=5), random, engine="inline", verify=True)
    errors = result.summary["metric_errors"]
    assert 0 < result.summary["omega_error"] < 1e-4 * abs(result.metrics["lowest_omega"])
    assert errors["messages_lost"] == errors["mean_delay"] == errors["mean_age"] == 0
    assert olfc.Result(result.folder).summary == result.summary


def test_verify_gives_the_error_of_each_metric(tmp_path):
    grid = two_areas(clock={"step": 0.025})
    (tmp_path / "grid.yaml").write_text(repr(grid))
    words = ["run", str(tmp_path / "grid.yaml"), "--verify", "--engine", "inline", "--no-figure"]
    printed = CliRunner().invoke(main, [*words, "--out", str(tmp_path / "run")]).output
    summary = olfc.Result(tmp_path / "run").summary
    true = monolithic.solve(grid, every=0.025).xs("omega", axis=1, level=1).to_numpy()
    for name, value in {"lowest_omega": true.min(), "rms_omega": math.sqrt((true**2).mean())}.items():
        error = summary["metric_errors"][name]
        assert error == pytest.approx(abs(summary["metrics"][name] - value), rel=0.05)
        assert f"± {error:.2g}" in printed


def test_each_row_of_a_sweep_has_its_own_verdict(tmp_path):
    vary = {"lines.0.susceptance": [10, 5000]}
    given = olfc.sweep(two_areas(clock={"step": 0.01}), vary, seeds=2, workers=1)
    assert given["step_ok"].tolist() == [True, True, False, False]
    assert "Set clock.step" in given["reason"][2]
    chosen = olfc.sweep(two_areas(), vary, workers=1, out=tmp_path / "sweep", figure=False)
    assert chosen["step_ok"].all()
    alone = olfc.run(tmp_path / "sweep", {"lines.0.susceptance": 5000}, engine="inline")
    assert alone.scenario.clock.step < 0.01
    assert alone.metrics["rms_omega"] == chosen["rms_omega"][1]


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_the_metrics_of_a_diverged_run_stop_at_its_last_sound_step(engine):
    keys = {"communication.own_value": "matched", "communication.delay": 0.05, "duration": 8}
    result = olfc.run("paper", keys, engine=engine)
    sound = result.omega.to_numpy()[:-1]
    assert result.status == "diverged"
    assert result.omega.min().min() < -1e6
    assert (result.metrics["lowest_omega"], result.metrics["highest_omega"]) == (sound.min(), sound.max())
    assert result.metrics["rms_omega"] == pytest.approx(math.sqrt((sound**2).mean()))
    assert result.metrics["final_omega"] == max(sound[-1], key=abs)
