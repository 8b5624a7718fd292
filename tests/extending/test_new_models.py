"""A new unit, controller and channel effect work everywhere, with no change but their own three parts."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import olfc
from support import user_programs
from support.by_hand import finish, outcome
from support.grids import lone_agc, pair
from support.logs import differing, events, tables

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("extending")]  # the copy must be compiled

INERTIA, DAMPING, DROOP, Q, SUSCEPTANCE, WEIGHT = 4.0, 1.5, 1.0, 2.0, 5.0, 0.8
TOTAL_LAG, FILTER_LAG, INTEGRAL_TIME = 0.9, 0.2, 2.0
DELAY_TICKS, STEP, LOADS = 5, 0.01, np.array([1.2, 1.0])
LOGGED_STATES = ["angle", "omega", "controller.filtered_omega", "controller.price", "controller.setpoint"]
LOGGED_STATES += [*(f"x{number}" for number in range(1, 9)), "generator.power"]


def toy_grid(**keys):
    """Two equal areas, each with a load of 1 p.u. That of area a rises at once."""
    area = {"inertia": INERTIA, "damping": DAMPING, "load": 1, "cost": {"q": Q}}
    area |= {"generator": {"kind": "lag_chain", "droop": DROOP}, "controller": {"kind": "averaging"}}
    return {
        "areas": {"a": area, "b": area},
        "lines": [{"between": ["a", "b"], "susceptance": SUSCEPTANCE}],
        "communication": {"delay": DELAY_TICKS * STEP, "weight": WEIGHT},
        "events": [{"at": 0, "area": "a", "load": LOADS[0]}],
    } | keys


def rates(states, received):
    """The toy grid as one system. `states` is by `LOGGED_STATES` and area, and flattened."""
    angle, omega, filtered, price, setpoint, *lags = states.reshape(-1, 2)
    outflow = SUSCEPTANCE * np.sin(angle - angle[::-1])
    return np.concatenate(
        [
            omega,
            (lags[-1] - LOADS - outflow - DAMPING * omega) / INERTIA,
            (omega - filtered) / FILTER_LAG,
            -(filtered / Q + WEIGHT * (price - received)) / INTEGRAL_TIME,
            (price / Q - setpoint) / FILTER_LAG,
            *(-9 / TOTAL_LAG * np.diff([setpoint - omega / DROOP, *lags], axis=0)),
        ]
    )


def equilibrium(power, angle=0.0):
    return np.concatenate([[angle, 0], np.repeat([0, 0, Q * power, *[power] * 10], 2)])


def prices(states):
    return states.reshape(-1, 2)[LOGGED_STATES.index("controller.price")]


def series(run, area):
    return pd.read_csv(run / f"agents/{area}/series.csv")


def test_a_run_logs_every_state_and_follows_an_independent_solver(extended, tmp_path):
    extended.call(user_programs.run_all, {"run": toy_grid(duration=4)}, tmp_path)
    expected = [equilibrium(1.0)]
    for tick in range(400):
        received = prices(expected[max(0, tick - DELAY_TICKS)])[::-1]
        step = solve_ivp(
            lambda _, x, held: rates(x, held), (0, STEP), expected[-1], args=[received], rtol=1e-9, atol=1e-11
        )
        expected.append(step.y[:, -1])
    for number, area in enumerate("ab"):
        found = series(tmp_path / "run", area)
        np.testing.assert_allclose(found[LOGGED_STATES], np.array(expected)[:, number::2], rtol=0, atol=2e-6)
        assert found["delta"].equals(found["controller.setpoint"])
        assert found["omega"].min() < -0.03


def test_both_engines_write_the_same_bytes_and_an_interrupted_run_resumes_to_them(extended, tmp_path):
    channel = {"delay": 0.05, "jitter": 0.03, "loss": 0.2, "drift": 1e-5}
    scenario = toy_grid(duration=22, communication=channel)
    scenario["areas"]["b"] = pair()["areas"]["b"]  # the built-in kinds, with fewer states, beside the toys
    extended.call(user_programs.run_all, {"inline": scenario}, tmp_path)
    extended.call(user_programs.run_all, {"processes": scenario}, tmp_path, "processes")
    extended.call(user_programs.interrupt_and_resume, scenario, tmp_path / "resumed")
    assert events(tmp_path / "resumed/coordinator/log.jsonl", "resumed")[0]["time"] == 20
    assert differing(tables(tmp_path / "processes"), tables(tmp_path / "inline")) == []
    assert differing(tables(tmp_path / "resumed"), tables(tmp_path / "inline")) == []

    messages = pd.read_csv(tmp_path / "inline/agents/b/messages.csv").query("fate != 'lost'").dropna()
    true_values = series(tmp_path / "inline", "a")["marginal_cost"].to_numpy()[messages["sequence"]]
    error = messages["value"] - true_values
    assert error.tolist()[:1500] == pytest.approx(1e-5 * np.arange(1, 1501), abs=1e-12)


def first_crossing():
    """Under matched values only the difference of the areas feels the delay d.

    Its characteristic equation is own(s) + 2 w exp(−s d) = 0.
    """

    def own(frequency):
        s = 1j * frequency
        turbine, lag = (1 + s * TOTAL_LAG / 9) ** -9, 1 / (1 + s * FILTER_LAG)
        omega = turbine / (INERTIA * s + DAMPING + 2 * SUSCEPTANCE / s + turbine / DROOP)
        return INTEGRAL_TIME * s + lag * omega * lag / Q**2

    def excess(frequency):
        return abs(own(frequency)) - 2 * WEIGHT

    grid = np.linspace(0.01, 20, 4000)
    roots = [brentq(excess, grid[n], grid[n + 1]) for n in np.flatnonzero(np.diff(excess(grid) > 0))]
    return min((-np.angle(-own(root)) % (2 * np.pi) / root, root) for root in roots)


def test_check_and_margin_agree_with_the_equations_written_out(extended):
    # Equal loads, so that the line carries nothing and the two areas stay alike.
    scenario = toy_grid(events=[], communication={"weight": WEIGHT, "own_value": "matched"})
    found = extended.call(user_programs.analyse_all, {"toy": scenario})["toy"]
    margin, check = found["margin"], found["check"]
    assert (margin["delay_margin"], margin["frequency"]) == pytest.approx(first_crossing(), rel=1e-5)

    def undelayed(states):
        return rates(states, prices(states)[::-1])

    point, steps = equilibrium(1.0), 1e-6 * np.eye(2 * len(LOGGED_STATES))
    roots = np.linalg.eigvals([(undelayed(point + step) - undelayed(point - step)) / 2e-6 for step in steps])
    slowest = max(roots[abs(roots) > 1e-6], key=lambda root: root.real)
    expected = {"decay": -slowest.real, "frequency": abs(slowest.imag)}
    assert check["modes"]["slowest"] == pytest.approx(expected, rel=1e-5, abs=1e-8)
    holds = {finding["name"]: finding["holds"] for finding in check["findings"]}
    assert holds["Communication graph"] is True
    assert False not in holds.values()


def test_check_finds_the_optimum_after_a_load_step(extended):
    final = extended.call(user_programs.analyse_all, {"toy": toy_grid()})["toy"]["check"][
        "final_steady_state"
    ]
    assert final["omega"] == 0
    assert final["power"] == pytest.approx({"a": 1.1, "b": 1.1})


def test_a_controller_without_states_gets_its_telemetry_as_agc_does(extended, tmp_path):
    agc, toy = (lone_agc(kp=1.5, ki=0, duration=3, communication={"delay": 0.1}) for _ in range(2))
    toy["areas"]["only"]["controller"] = {"kind": "proportional", "gain": 1.5}
    extended.call(user_programs.run_all, {"toy": toy}, tmp_path)
    expected = olfc.run(agc, engine="inline").series("only")["omega"]
    assert series(tmp_path / "toy", "only")["omega"].tolist() == pytest.approx(expected.tolist(), abs=1e-14)
    margin = extended.call(user_programs.analyse_all, {"toy": toy})["toy"]["margin"]
    assert margin["delay_margin"] == pytest.approx(olfc.margin(agc).delay_margin, rel=1e-6)
    assert margin["delay_margin"] > 0.1


@pytest.mark.release
def test_a_released_sweep_continues_although_the_schema_has_a_new_key(extended, release, tmp_path):
    arguments = pair(duration=1), {"communication.loss": [0, 0.2]}, 2, tmp_path / "sweep"
    release.call(user_programs.sweep_until_interrupted, *arguments)
    done = len((tmp_path / "sweep/results.csv").read_text().splitlines()) - 1
    notices = extended.call(user_programs.sweep_with_notices, *arguments)
    assert 0 < done < 4
    assert f"has {done} of the 4 runs already" in notices[-1]
    assert "has 4 of the 4 runs already" in extended.call(user_programs.sweep_with_notices, *arguments)[0]


@pytest.mark.release
def test_a_released_agent_is_refused_by_name_only_where_its_area_needs_something_new(
    extended, release, start, tmp_path
):
    scenario = toy_grid(duration=1)
    scenario["areas"]["b"] = pair()["areas"]["b"]
    scenario["communication"]["links"] = [
        {"between": ["a", "b"]},
        {"sender": "b", "receiver": "a", "drift": 1e-4},
    ]
    (study := tmp_path / "study.yaml").write_text(json.dumps(scenario))
    coordinator = start("coordinator", study, installation=extended)

    refusal = (
        "The agent of a cannot simulate area.generator[lag_chain], area.controller[averaging] or "
        "inbound.channel.drift"
    )
    for role, exit_code in (("agent", 2), ("example", 1)):
        code, output = outcome(start(role, "a", installation=release))
        assert code == exit_code
        assert refusal in output

    finish(start("agent", "a", installation=extended), start("agent", "b", installation=release))
    code, output = outcome(coordinator)
    assert (code, output.count(refusal)) == (0, 1)
    extended.call(user_programs.run_all, {"expected": study}, tmp_path)
    assert differing(tables(tmp_path / "run"), tables(tmp_path / "expected")) == []
