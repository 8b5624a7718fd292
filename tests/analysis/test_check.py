import math

import numpy as np
import pytest

import olfc
from olfc.analysis import grid_assumptions, spectrum
from support.grids import lone_agc, pair, random_grid, saadat
from support.in_memory import simulate


def finding(name, source="paper", overrides=None):
    (found,) = (each for each in olfc.check(source, overrides).findings if each.name.startswith(name))
    return found


def test_the_four_area_study_passes_with_its_published_optimum():
    result = olfc.check()
    assert [each.holds for each in result.findings] == [True] * 8
    assert (result.optimum.price, result.final_optimum.price) == pytest.approx((3.179471, 3.397670))
    powers = [0.679534, 0.755038, 0.617758, 3.397670]
    assert list(result.final_steady_state.power.values()) == pytest.approx(powers, abs=1e-6)
    assert result.modes.fastest.decay == pytest.approx(576, abs=1)
    assert result.modes.neutral == 0


def test_two_areas_on_droop_settle_at_their_textbook_values():
    final = olfc.check(saadat()).final_steady_state
    assert (final.omega, *final.power.values()) == pytest.approx((-0.005, 0.10, 0.08))


@pytest.mark.parametrize(
    "controllers",
    [
        [{"kind": "agc", "ki": 0.1}, {"kind": "droop"}, {"kind": "droop"}],
        [{"kind": "agc", "ki": 0, "kp": 0.5}, {"kind": "agc"}, {"kind": "droop"}],
        [{"kind": "agc", "ki": 0.1}, {}, {}],
    ],
)
def test_the_final_steady_state_is_where_a_run_of_mixed_controllers_ends(controllers):
    grid = random_grid(3, duration=500, record=10)
    for area, controller in zip(grid["areas"].values(), controllers, strict=True):
        area["controller"] = controller
    final, run = olfc.check(grid).final_steady_state, simulate(grid)
    assert run.omega.iloc[-1].tolist() == pytest.approx([final.omega] * 3, abs=1e-6)
    assert run.power.iloc[-1].to_dict() == pytest.approx(final.power, abs=1e-6)
    assert run.voltage.iloc[-1].to_dict() == pytest.approx(final.voltage, abs=1e-6)


def test_the_modes_of_one_area_are_the_roots_of_its_polynomial():
    roots = np.roots([0.3, 4.03, 10.4, 21, 21 * 0.2])
    modes = olfc.check(lone_agc(0, 0.2)).modes
    assert (modes.slowest.root, modes.fastest.root) == pytest.approx((roots.max(), roots.min()))
    assert modes.fastest_swing is None


def test_one_line_has_the_margins_of_its_sine():
    # a sends 0.5 p.u. over a line of 5, whose Hessian is 5 cos θ [[1, −1], [−1, 1]].
    grid = pair(events=[]), {"areas.a.load": 0.5, "areas.b.load": 1.0}
    assert finding("Assumption 1", *grid).margin == pytest.approx(9, rel=0.012)
    assert finding("Assumption 2", *grid).margin == pytest.approx(10 * math.sqrt(1 - 0.1**2))


def test_the_curvature_of_a_lone_voltage_is_that_of_its_parabola():
    voltage = {"time_constant": 6, "xd": 1.5, "xd_transient": 0.25, "exciter": 3.5, "self_susceptance": -2}
    assert finding("Assumption 2", lone_agc(), {"areas.only.voltage": voltage}).margin == pytest.approx(2.8)


def test_a_line_beyond_a_right_angle_fails_the_second_assumption():
    def area(load):
        return {"inertia": 4, "damping": 1, "load": load, "power": 0}

    lines = [{"between": list(ends), "susceptance": b} for ends, b in (("ab", 1), ("bc", 1), ("ac", 0.01))]
    grid = {"areas": {"a": area(-0.8), "b": area(0), "c": area(0.8)}, "lines": lines}
    assert finding("Assumption 2", grid).holds is False


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"events.0.load": 30}, "no steady state"),
        ({"areas.a.generator.max_power": 1, "areas.b.generator.max_power": 0.6}, "0.1 p.u. outside"),
    ],
)
def test_a_final_load_that_cannot_be_served_fails_the_first_assumption(overrides, words):
    found = finding("Assumption 1", pair(), overrides)
    assert found.holds is False
    assert words in found.text


def test_the_fourth_assumption_is_the_papers_inequality():
    assert finding("Assumption 4").margin == pytest.approx(17.15 + 1 - 2.65**2 / 2 - 12 - 1.3)
    assert finding("Assumption 4", "paper", {"areas.area4.wind.speed": 14}).holds is False


@pytest.mark.parametrize(("mu", "gust", "holds"), [(17.15, 2, True), (0, 2, True), (0, 10, False)])
def test_the_third_assumption_foretells_the_rotors_highest_speed(mu, gust, holds):
    keys = {"areas.area4.wind.mu": mu, "areas.area4.wind.sigma": 0, "events.4.gust": gust, "duration": 20}
    found = finding("Assumption 3", "paper", keys)
    assert found.holds is holds
    rise = simulate("paper", keys)["area4"].rotor_speed.max() - 1
    assert 0.99 * rise < 0.3 - found.margin < 1.2 * rise


def test_the_wind_assumptions_do_not_apply_without_a_dfig_in_geometric_wind():
    for name in ("Assumption 3", "Assumption 4"):
        found = finding(name, pair())
        assert found.holds is None
        assert "Does not apply" in found.text


@pytest.mark.parametrize(
    "communication",
    [
        {"links": []},
        {"links": [{"sender": "a", "receiver": "b"}]},
        {"weight": 0},
        {"loss": 1},
        {"outages": [{"area": "a", "from": 3}]},
    ],
)
def test_a_graph_on_which_prices_cannot_meet_is_not_connected(communication):
    assert finding("Communication", pair(communication=communication)).holds is False


@pytest.mark.parametrize(
    ("channel", "connected"),
    [({"timeout": 0.1}, True), ({"timeout": 0.095}, False), ({"timeout": 0.095, "jitter": 0.05}, True)],
)
def test_a_timeout_cuts_the_graph_just_where_a_run_uses_no_message(channel, connected):
    grid = pair(communication={"delay": 0.1} | channel, duration=2)
    found = finding("Communication", grid)
    assert found.holds is connected
    assert ("timeout" in found.text) is not connected
    # The starting price is held until it times out, so a run that loses every message is the one to match.
    run, silent = simulate(grid), simulate(grid, {"communication.loss": 1})
    assert run.power.equals(silent.power) is not connected


def test_agc_whose_messages_all_time_out_settles_on_its_droop():
    result = olfc.check(lone_agc(communication={"delay": 2, "timeout": 1}))
    assert [each.name for each in result.findings if each.holds is False] == ["Communication graph"]
    assert result.final_steady_state.omega == pytest.approx(-0.1 / 21)


def test_the_final_optimum_leaves_an_area_without_a_cost_the_load_that_its_agc_takes():
    keys = {"areas.*.controller": {"kind": "agc", "ki": 0.3}, "areas.two.cost": {"q": 1}}
    optimum = olfc.check(saadat(), keys).final_optimum
    assert optimum.power == pytest.approx({"one": 0.1875, "two": 0}, abs=1e-12)


def test_a_partition_that_recovers_is_connected():
    assert finding("Communication", "delayed").holds


@pytest.mark.parametrize(
    ("name", "overrides", "holds"),
    [
        ("Step", {"clock.step": 0.04}, True),
        ("Step", {"clock.step": 0.05}, False),
        ("Step", {"communication.own_value": "matched"}, False),
        ("Substeps", {"clock.substeps": 3}, True),
        ("Substeps", {"clock.substeps": 1}, False),
        ("Period", {"communication": {"own_value": "matched", "weight": 0.01, "period": 0.5}}, True),
        ("Period", {"communication": {"own_value": "matched", "weight": 0.1, "period": 0.1}}, False),
    ],
)
def test_the_timing_fails_just_where_a_run_diverges(name, overrides, holds):
    assert finding(name, "paper", overrides).holds is holds
    assert (simulate("paper", overrides).divergence is None) is holds


def test_the_advised_step_makes_a_run_hold():
    keys = {"communication": {"own_value": "matched"}, "duration": 10}
    assert "Set clock.step to 2 ms" in finding("Step", "paper", keys).text
    assert simulate("paper", keys | {"clock.step": 0.002}).divergence is None


def test_a_step_that_damps_a_oscillation_away_is_too_long_though_the_run_holds():
    keys = {"lines.0.susceptance": 4000, "duration": 10, "clock.step": 0.01}
    assert "too long" in finding("Step", pair(), keys).text
    coarse, fine = (simulate(pair(), keys | {"clock.step": step}).omega.loc[8:] for step in (0.01, 0.001))
    assert (coarse.a - coarse.b).abs().max() < 0.1 * (fine.a - fine.b).abs().max()


def test_an_unstable_loop_is_not_blamed_on_the_step():
    assert [each.name for each in olfc.check(lone_agc(0, 5)).findings if each.holds is False] == [
        "Stability with no delay"
    ]


@pytest.mark.parametrize("step", [0.01, 0.2])
def test_the_methods_for_large_grids_agree_with_those_for_small_ones(monkeypatch, step):
    grid = random_grid(14, "mesh", clock={"step": step})
    dense = olfc.check(grid)
    monkeypatch.setattr(spectrum, "DENSE_UP_TO", 60)
    monkeypatch.setattr(grid_assumptions, "DENSE_UP_TO", 10)
    sparse = olfc.check(grid)
    assert dense.modes.complete
    assert not sparse.modes.complete
    for mode in ("slowest", "fastest", "fastest_swing"):
        assert getattr(sparse.modes, mode).root == pytest.approx(getattr(dense.modes, mode).root, rel=1e-4)
    assert [each.holds for each in sparse.findings] == [each.holds for each in dense.findings]
    assert sparse.findings[1].margin == pytest.approx(dense.findings[1].margin)
