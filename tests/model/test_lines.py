"""Linear lines and a line's damping, against closed forms and SciPy."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import olfc
from olfc.analysis.lyapunov import lyapunov_function
from olfc.loading import load_study
from support.grids import pair, random_grid
from support.in_memory import simulate

INERTIA, SUSCEPTANCE, DAMPING_TIME = 2.0, 9.0, 0.05


def twins(line_model, export=0.0, **keys):
    """Two equal areas whose generators do not respond. Their angle θ obeys ½ τp θ'' = −flow + export."""
    area = {"inertia": INERTIA, "generator": {"droop": 1e15}}
    return {
        "line_model": line_model,
        "duration": 5,
        "areas": {"a": area | {"power": export}, "b": area | {"load": export, "power": 0}},
        "lines": [{"between": ["a", "b"], "susceptance": SUSCEPTANCE, "damping_time": DAMPING_TIME}],
    } | keys


def test_a_linear_line_swings_as_a_damped_oscillator_and_never_slips():
    export, step = 5 * SUSCEPTANCE, 0.5
    events = [{"at": 0, "area": "a", "load": -step}, {"at": 0, "area": "b", "load": export + step}]
    run = simulate(twins("linear", export, events=events, clock={"step": 0.002}))
    time, natural = run.angle.index.to_numpy(), np.sqrt(2 * SUSCEPTANCE / INERTIA)
    decay = DAMPING_TIME * SUSCEPTANCE / INERTIA
    turn = np.sqrt(natural**2 - decay**2)
    swing = np.exp(-decay * time) * (np.cos(turn * time) + decay / turn * np.sin(turn * time))
    assert run.divergence is None
    assert (run.angle.a - run.angle.b).to_numpy() == pytest.approx(
        5 + step / SUSCEPTANCE * (1 - swing), abs=1e-6
    )


@pytest.mark.parametrize(("line_model", "export", "cosine"), [("linear", 50, 1), ("sine", 5.4, 0.8)])
def test_check_finds_the_mode_of_a_damped_line(line_model, export, cosine):
    mode = olfc.check(twins(line_model, export)).modes.fastest_swing
    decay = DAMPING_TIME * SUSCEPTANCE / INERTIA
    assert mode.decay == pytest.approx(decay)
    assert mode.frequency == pytest.approx(np.sqrt(2 * SUSCEPTANCE * cosine / INERTIA - decay**2))


def test_the_assumptions_allow_a_linear_line_any_angle():
    found = {finding.name[:12]: finding for finding in olfc.check(twins("linear", 50)).findings}
    assert found["Assumption 1"].holds
    assert "any flow" in found["Assumption 1"].text
    assert found["Assumption 2"].holds
    assert found["Assumption 2"].margin == pytest.approx(2 * SUSCEPTANCE)


@pytest.mark.parametrize("line_model", ["linear", "sine"])
def test_a_ring_with_voltages_damping_and_a_trip_agrees_with_scipy(line_model):
    grid = random_grid(3, line_model=line_model, duration=4, clock={"step": 0.002})
    grid["events"] = [{"at": 0, "between": ["a0", "a1"], "line": "trip"}]
    for number, (line, area) in enumerate(zip(grid["lines"], grid["areas"].values(), strict=True)):
        line["damping_time"], area["controller"] = 0.02 * (number + 1), {"kind": "droop"}
    run, areas = simulate(grid), list(grid["areas"].values())
    own = {key: np.array([area[key] for area in areas]) for key in ("inertia", "damping", "load")}
    for block in ("voltage", "generator"):
        own |= {(block, key): np.array([area[block][key] for area in areas]) for key in areas[0][block]}
    built, damping = np.zeros((2, 3, 3))
    for line in grid["lines"]:
        ends = [int(name[1]) for name in line["between"]]
        built[ends, ends[::-1]], damping[ends, ends[::-1]] = line["susceptance"], line["damping_time"]
    start = np.array([getattr(run, column).iloc[0] for column in ("angle", "omega", "voltage", "power")])

    def rates(lines, _, state):
        angle, omega, voltage, power = state.reshape(4, 3)
        across = angle[:, None] - angle
        sine, cosine = (across, 1) if line_model == "linear" else (np.sin(across), np.cos(across))
        outflow = (lines * (np.outer(voltage, voltage) * sine + damping * (omega[:, None] - omega))).sum(1)
        chi = own["voltage", "xd"] - own["voltage", "xd_transient"]
        shunt = own["voltage", "self_susceptance"] + (built - lines).sum(1)
        field = own["voltage", "exciter"] - (1 - chi * shunt) * voltage + chi * ((lines * cosine) @ voltage)
        swing = (power - own["load"] - own["damping"] * omega - outflow) / own["inertia"]
        turbine = (start[3] - omega / own["generator", "droop"] - power) / own["generator", "time_constant"]
        return np.concatenate([omega, swing, field / own["voltage", "time_constant"], turbine])

    assert np.abs(rates(built, 0, start)).max() < 1e-12  # the run starts in equilibrium
    remaining = built.copy()
    remaining[0, 1] = remaining[1, 0] = 0
    times = run.omega.index.to_numpy()
    exact = solve_ivp(
        partial(rates, remaining), (0, 4), start.ravel(), "DOP853", times, rtol=1e-10, atol=1e-12
    )
    assert np.ptp(exact.y[3:6]) > 0.01
    assert np.abs(run.omega.to_numpy().T - exact.y[3:6]).max() < 1e-6
    assert np.abs(run.voltage.to_numpy().T - exact.y[6:9]).max() < 1e-6


def lyapunov(grid):
    return lyapunov_function(load_study(grid), partial(getattr, simulate(grid)))


def test_the_lyapunov_function_of_a_weak_linear_line_has_its_closed_form_and_never_rises():
    lines = [{"between": ["a", "b"], "susceptance": 0.01, "damping_time": 1}]
    values = lyapunov(pair(line_model="linear", lines=lines))
    # The step of 0.2 is shared 2:1, so the flow changes by 0.2/3. τ + τδ is 1.2.
    powers = np.array([0.4, 0.2]) / 3
    assert values.iloc[0] == pytest.approx(powers[1] ** 2 / (2 * 0.01) + 1.2 * powers @ powers / 2)
    assert np.diff(values).max() < 1e-13


def test_the_lyapunov_function_is_not_given_for_linear_lines_whose_voltages_move():
    grid = random_grid(3, line_model="linear", duration=3)
    assert np.diff(lyapunov(grid).loc[1.5:]).max() < 1e-13
    grid["events"].append({"at": 2, "between": ["a0", "a1"], "line": "trip"})
    assert lyapunov(grid) is None
