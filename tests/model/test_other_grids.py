"""Grids unlike the four-area study, each against the monolithic solution."""

import numpy as np
import pandas as pd
import pytest

import olfc
from support.grids import lone_agc, random_grid, saadat
from support.in_memory import simulate
from support.monolithic import solve

SAMPLED = {"period": 0.1}


def grid(size, shape="ring", seed=0, *, voltage=True, events=(), communication=None, **changes):
    """Four seconds of a random grid. `changes` replace blocks of the areas that they name."""
    scenario = random_grid(size, shape, seed, voltage=voltage, duration=4, record=0.1)
    for name, blocks in changes.items():
        merged = scenario["areas"][name] | blocks
        scenario["areas"][name] = {key: value for key, value in merged.items() if value is not None}
    scenario["events"] += events
    return scenario | {"communication": SAMPLED | (communication or {})}


def assert_alike(run, expected, tolerance=1e-5):
    for area in expected.columns.unique(0):
        table = run[area]
        assert sorted(table.columns) == sorted(expected[area].columns)
        pd.testing.assert_frame_equal(
            table, expected[area][table.columns], check_names=False, rtol=0, atol=tolerance, obj=area
        )


def limited(**limits):
    return {"generator": {"time_constant": 1, **limits}}


def agc(**gains):
    return {"controller": {"kind": "agc", **gains}}


GRIDS = {
    "two areas": grid(2),
    "a star of six": grid(6, "star", 1),
    "a mesh of twelve": grid(12, "mesh", 2),
    "a chain without voltages": grid(5, "chain", 3, voltage=False),
    "voltages in every other area": grid(5, "mesh", 4, voltage="some"),
    "a message at every step": grid(3, communication={"period": 0.01}) | {"duration": 2},
    "a shorter step": grid(3, seed=5) | {"clock": {"step": 0.004}},
    "events between ticks and at the start": grid(
        3, events=[{"at": 0, "area": "a1", "load": 1.0}, {"at": 2.003, "area": "a1", "load": 1.1}]
    ),
    "areas that start at a limit": grid(4, a1=limited(max_power=0.3), a3=limited(min_power=1.6)),
    "weights and links of their own": grid(
        4,
        "chain",
        communication={
            "weight": 0.5,
            "links": [
                {"between": ["a0", "a2"], "weight": 2},
                {"between": ["a0", "a3"]},
                {"between": ["a1", "a3"], "weight": 0.1, "period": 0.25},
                {"sender": "a3", "receiver": "a0", "weight": 3, "delay": 0.3},
            ],
        },
    ),
    "a one-way ring": grid(
        4, communication={"links": [{"sender": f"a{n}", "receiver": f"a{(n + 1) % 4}"} for n in range(4)]}
    ),
    "no links": grid(3, communication={"links": []}),
    "a delay between ticks": grid(4, "mesh", 6, communication={"delay": 0.234}),
    "matched values": grid(4, communication={"own_value": "matched", "weight": 0.03, "delay": 0.35}),
    "matched and current values": grid(
        3,
        "chain",
        communication={
            "delay": 0.2,
            "links": [
                {"between": ["a0", "a1"]},
                {"between": ["a1", "a2"], "own_value": "matched", "weight": 0.05},
            ],
        },
    ),
    "outages with a timeout": grid(
        4,
        communication={
            "delay": 0.1,
            "timeout": 0.45,
            "outages": [{"area": "a0", "from": 0.8, "until": 2.5}, {"between": ["a3", "a2"], "from": 2}],
        },
    ),
    "a timeout shorter than the period": grid(3, communication={"period": 0.3, "timeout": 0.1}),
    "two-lag turbines": grid(
        3, a0=limited(governor_time_constant=0.08), a2=limited(governor_time_constant=0.5)
    ),
    "areas without a cost": grid(
        4,
        a1={"cost": None, "controller": None, "power": 0.4},
        a2={"utility": None, "controller": {"kind": "consensus"}},
    ),
    "mixed controllers": grid(
        5,
        "mesh",
        communication={"delay": 0.15},
        a0=agc(kp=0.2, ki=0.3),
        a3={"controller": {"kind": "droop"}},
        a4=agc(bias=3) | {"cost": None},
    ),
    "agc through an outage with a timeout": lone_agc(
        0.1,
        0.4,
        duration=4,
        record=0.1,
        communication=SAMPLED
        | {"delay": 0.3, "timeout": 0.7, "outages": [{"area": "only", "from": 1.5, "until": 3}]},
    ),
    "the textbook's two areas": saadat(duration=6, record=0.1),
    "a line that trips and returns": grid(
        4,
        events=[
            {"at": 1, "between": ["a1", "a0"], "line": "trip"},
            {"at": 2.5, "between": ["a0", "a1"], "line": "restore"},
        ],
    )
    | {"clock": {"step": 0.005}},
    "a generator that trips and returns": grid(
        4,
        seed=7,
        a1=limited(min_power=0.1),
        events=[
            {"at": 1, "area": "a1", "generator": "trip"},
            {"at": 2.5, "area": "a1", "generator": "restore"},
        ],
    )
    | {"clock": {"step": 0.005}},
}


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_follows_the_monolithic_solution(name):
    expected = solve(GRIDS[name], rtol=1e-8)
    assert expected.xs("omega", axis="columns", level=1).abs().max(axis=None) > 1e-3
    assert_alike(simulate(GRIDS[name]), expected)


def test_an_area_that_runs_into_its_limit_follows_the_monolithic_solution():
    cap = simulate(grid(4))["a1"].power[0] + 0.01
    scenario = grid(4, a1={"generator": {"time_constant": 0.2, "max_power": cap}})
    run = simulate(scenario)
    assert_alike(run, solve(scenario, rtol=1e-8))
    assert run["a1"].power.max() == pytest.approx(cap, abs=1e-5)


def test_the_grid_uses_the_messages_just_as_their_log_says():
    channel = {"period": 0.05, "delay": 0.2, "jitter": 0.15, "loss": 0.3, "timeout": 0.3}
    scenario = grid(3, communication=channel) | {"duration": 2}
    result = olfc.run(scenario, engine="inline")
    arrivals = {}
    for area in scenario["areas"]:
        log = pd.read_csv(result.folder / "agents" / area / "messages.csv")
        assert {"lost", "stale"} < set(log.fate)
        arrivals |= {(sender, area): rows.arrived for sender, rows in log.groupby("sender")}
    assert_alike(
        {area: result.series(area) for area in scenario["areas"]},
        solve(scenario, arrivals=arrivals, rtol=1e-8),
    )


MACHINE = {"rs": 0.02, "rr": 0.03, "xs": 3.1, "xr": 3.15, "xm": 3.0, "inertia": 2.5, "base_speed": 100}
MACHINE |= {"terminal_voltage": 1.05, "time_constant": 0.7, "torque_time_constant": 0.15, "droop": 0.8}
DFIG = {"kind": "dfig", "speed": 1.1, "speed_gain": 6, "radius": 45, "air_density": 1.1}
DFIG |= {"torque_coefficient": 0.07, "torque_base": 2e6}
FARM = {"kind": "wind_farm", "rating": 2, "rated_wind_speed": 11, "rated_speed": 1.1}
FARM |= {"pitch_gain": 200, "pitch_time_constant": 0.4}
WINDY = {
    "the paper's dfig in a lasting gust": ({"kind": "dfig"}, {"speed": 12}, 2),
    "another dfig in a passing gust": (
        MACHINE | DFIG,
        {"kind": "geometric", "speed": 9, "mu": 1, "sigma": 0},
        3,
    ),
    "a pitching farm in a gust": (MACHINE | FARM, {"speed": 13}, 3),
    "a farm at its cap in a lull": (MACHINE | FARM, {"speed": 7}, -2),
}


@pytest.mark.parametrize("name", WINDY)
def test_a_machine_has_the_currents_speed_and_rotor_voltages_of_the_monolithic_solution(name):
    generator, wind, gust = WINDY[name]
    scenario = grid(
        3, a2={"generator": generator, "wind": wind}, events=[{"at": 0.3, "area": "a2", "gust": gust}]
    )
    scenario["duration"] = 2
    expected = solve(scenario, rtol=1e-8)
    assert np.ptp(expected["a2", "rotor_speed"]) > 0.01
    assert_alike(simulate(scenario), expected)


@pytest.mark.parametrize("kind", [DFIG, FARM], ids=["dfig", "wind_farm"])
def test_a_tripped_machine_runs_down_and_takes_up_its_power_again(kind):
    events = [{"at": at, "area": "a2", "generator": what} for at, what in ((0.2, "trip"), (1.2, "restore"))]
    scenario = grid(3, a2={"generator": MACHINE | kind}, events=events)
    # A trip sets the stator ringing, whose phase the default substeps follow only to about 1e-5 in v_dr.
    scenario |= {"duration": 2, "clock": {"step": 0.005, "substeps": 3}}
    assert_alike(simulate(scenario), solve(scenario, rtol=1e-8))


def test_records_of_wind_and_load_drive_the_grid(tmp_path):
    times, speeds, megawatts = [0, 1, 1.5, 2.5, 4], [9, 8, 10, 6, 7], [500, 900, 1000, 850, 900]
    record = tmp_path / "site.csv"
    pd.DataFrame({"time": times, "speed": speeds, "demand": megawatts}).to_csv(record, index=False)
    wind = {"file": str(record), "column": "speed", "offset": 1}
    scenario = grid(
        4,
        a1={"load": {"file": str(record), "column": "demand", "scale": 0.001, "offset": 0.5}},
        a2={"generator": MACHINE | FARM, "wind": wind},
    )
    scenario["duration"] = 2.5
    paths = {
        ("a1", "load"): lambda time: np.interp(time + 0.5, times, megawatts) / 1000,
        ("a2", "wind"): lambda time: np.interp(time + 1, times, speeds),
    }
    assert_alike(simulate(scenario), solve(scenario, paths=paths, rtol=1e-8))
