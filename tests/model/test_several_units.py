"""Areas of several units: against the monolithic solution, closed forms, and each other."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_simpson
from scipy.signal import step

import olfc
from support.grids import GAS, HYDRO, STEAM, STORE, lone_agc, mixed_units, pair
from support.in_memory import simulate
from support.logs import differing, events, tables
from support.monolithic import solve
from support.user_programs import interrupt_and_resume

SLOW_FARM = {"kind": "wind_farm", "rating": 0.8, "droop": 4, "time_constant": 0.3, "base_speed": 40}
"""Its stator flux is slower than a real one, so that the monolithic solver takes fewer steps."""
WINDY = {"units": {"steam": STEAM, "farm": SLOW_FARM, "store": STORE}, "wind": {"speed": 10}}
GUST = {"at": 1.5, "area": "a", "gust": -2}
PID = {"kind": "agc", "kp": -0.2, "ki": 0.6, "kd": -0.05, "filter_time_constant": 0.1}


def switch(at, unit, action):
    return {"at": at, "area": "a", "generator": action} | ({"unit": unit} if unit else {})


MIXES = {
    "consensus, a limit and a trip": mixed_units(switch(1.5, "steam", "trip"), switch(3, "steam", "restore")),
    "PID, and a trip of all": mixed_units(switch(2, "gas", "trip"), switch(3, None, "trip"), controller=PID),
    "a farm at its limit": mixed_units(GUST, **WINDY),
    "a farm without a share under PID": mixed_units(
        GUST,
        controller=PID,
        wind={"speed": 10},
        units=WINDY["units"] | {"farm": SLOW_FARM | {"participation": 0, "power": 0.8}},
    ),
    "a battery with a share runs full on droop": mixed_units(
        {"at": 0.3, "area": "a", "load": 0.6},
        controller={"kind": "droop"},
        units={
            "dam": HYDRO | {"power": 1.2, "min_power": 0.9},
            "store": STORE | {"participation": 0.5, "charge": 0.8, "max_power": 0.02},
        },
    ),
    "anti-windup": mixed_units(
        {"at": 2, "area": "a", "load": 0.8},
        controller={"kind": "agc", "ki": 1, "anti_windup": True},
        units={"gas": GAS | {"max_power": 0.4}, "steam": STEAM | {"max_power": 0.65}},
    ),
}


@pytest.mark.parametrize("name", MIXES)
def test_a_mix_of_units_follows_the_monolithic_solution(name):
    run, expected = simulate(MIXES[name]), solve(MIXES[name], method="RK45", rtol=1e-7)
    for area in "ab":
        found, wanted = run[area], expected[area]
        assert sorted(found) == sorted(wanted)
        allowed = 1e-3 * (wanted.max() - wanted.min()) + 1e-6
        too_large = (found - wanted).abs().max(skipna=False) - allowed
        assert too_large[~(too_large < 0)].to_dict() == {}


def test_under_agc_the_others_end_up_with_what_a_limited_or_tripped_unit_cannot_take():
    units = {
        "small": {"droop": 0.15, "max_power": 0.25},
        "large": {"droop": 0.15, "participation": 3, "power": 0.1},
        "other": {"droop": 0.15},
        "fixed": {"droop": 0.15, "participation": 0, "power": 0.2},
    }
    changes = [{"at": 1, "load": 1.8}, {"at": 150, "unit": "other", "generator": "trip"}]
    grid = lone_agc(duration=300, record=1, events=[{"area": "only"} | change for change in changes])
    grid["areas"]["only"] |= {"generator": None, "units": units, "load": 1.3}
    powers = simulate(grid)["only"][[f"{name}.power" for name in units]]
    expected = [[0.2, 0.7, 0.2, 0.2], [0.25, 0.1 + 0.75 * 1.25, 0.25 * 1.25, 0.2], [0.25, 1.35, 0, 0.2]]
    assert powers.loc[[0, 149, 300]].to_numpy() == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.parametrize("controller", ["consensus", "agc", "droop"])
def test_two_units_of_half_the_size_act_as_one_through_a_limit_and_a_trip(controller):
    def run(**blocks):
        grid = pair(duration=8, clock={"substeps": 6})
        grid["areas"]["a"] |= blocks | {"controller": {"kind": controller}}
        grid["events"] += [switch(4, None, "trip"), switch(5, None, "restore")]
        return simulate(grid)["a"]

    half = {"time_constant": 2, "droop": 1.0, "max_power": 0.58}
    whole = run(generator={"time_constant": 2, "droop": 0.5, "max_power": 1.16})
    halves = run(units={"steam": half, "wind": half | {"kind": "dfig"}})  # a dfig is one lag too
    pd.testing.assert_frame_equal(halves[whole.columns], whole, rtol=0, atol=1e-9)
    assert whole["power"].min() == 0 < 1 < whole["power"].max() < 1.16
    assert halves["wind.i_qr"][0] == pytest.approx(-0.5 * whole["power"][0] * 3.62 / 3.6)


@pytest.mark.parametrize("controller", ["consensus", "agc", "droop"])
def test_a_grid_of_every_kind_starts_in_equilibrium(controller):
    grid = mixed_units(controller={"kind": controller}, wind={"speed": 7}) | {"events": []}
    grid["areas"]["a"]["units"] |= {"farm": SLOW_FARM, "dfig": {"kind": "dfig"}}
    table = simulate(grid)["a"]
    assert table["farm.power"][0] == pytest.approx(0.8 * (7 / 12) ** 3, rel=1e-4)
    assert (table.max() - table.min()).max() < 1e-9


@pytest.fixture
def holding(tmp_path):
    """A plug-in that raises its setpoint by `rise` at the start, and holds it."""
    (file := tmp_path / "holding.py").write_text(
        "class Holding:\n"
        "    def __init__(self, area, rise=0):\n"
        "        self.setpoint = area.start_power + rise\n"
        "    def step(self, now, neighbours):\n"
        "        return self.setpoint\n"
    )
    return {"kind": "python", "file": str(file), "class": "Holding"}


def test_a_plug_in_gets_the_droop_only_if_it_asks(holding):
    def run(controller):
        return simulate(mixed_units(GUST, controller=controller, **WINDY), {"communication.links": []})["a"]

    pd.testing.assert_frame_equal(
        run(holding | {"add_droop": True}), run({"kind": "droop"}), check_exact=True
    )
    without = run(holding).loc[:1.5]
    assert np.ptp(without["steam.power"]) < 1e-9 < 1e-3 < without["store.power"].max()  # its inertia remains


def test_a_transfer_function_of_twelve_states_has_its_step_response(holding):
    stages = [
        {"numerator": [0.5, 1], "denominator": [0.04, 0.1, 1]},
        {"numerator": 2, "denominator": [0, 1, 2]},
    ]
    stages += [{"denominator": [lag, 1]} for lag in (0.002, 0.05, 0.05, 0.05, 0.1, 0.1, 0.2, 0.3, 0.4)]
    area = {"inertia": 1, "generator": {"kind": "transfer_function", "stages": stages}}
    area["controller"] = holding | {"parameters": {"rise": 1}}
    power = simulate({"areas": {"a": area}, "duration": 4, "record": 0.1})["a"]["power"]
    poles = np.concatenate([np.roots(stage["denominator"]) for stage in stages])
    expected = step(([-2], poles, 0.5 * np.prod(-poles).real), T=power.index.to_numpy())[1]
    assert power.to_numpy() == pytest.approx(expected, abs=1e-6)


def test_the_energy_of_a_battery_balances_as_it_runs_empty_and_then_full():
    grid = mixed_units({"at": 8, "area": "a", "load": 0.5}) | {"duration": 20, "record": None}
    store = simulate(grid)["a"]
    power, charge = store["store.power"].to_numpy(), store["store.charge"].to_numpy()
    taken = cumulative_simpson(np.maximum(power / 0.9, power * 0.9), dx=0.01, initial=0)
    assert STORE["capacity"] * (0.5 - charge) == pytest.approx(taken, abs=1e-5 * STORE["capacity"])
    assert (charge.min(), charge.max()) == pytest.approx((0, 1), abs=0.02)
    assert np.abs(power).max() <= STORE["rating"]


def test_anti_windup_stops_the_integral_at_a_limit():
    def highest_integral(anti_windup):
        grid = lone_agc(duration=40, record=0.1)
        grid["events"].append({"at": 30, "area": "only", "load": 0})
        keys = {"areas.only.generator.max_power": 0.05, "areas.only.controller.anti_windup": anti_windup}
        return simulate(grid, keys)["only"]["delta"].max()

    assert highest_integral(True) == pytest.approx(0.05, abs=1e-3)
    assert highest_integral(False) > 1


def test_the_optimum_follows_the_limits_of_the_units_through_trips():
    grid = pair(duration=3, record=1, events=[switch(1, "two", "trip"), switch(2, "fixed", "trip")])
    fixed = {"participation": 0, "power": 0.2, "max_power": 5}
    grid["areas"]["a"]["units"] = {"one": {"max_power": 0.5}, "two": {"max_power": 0.4}, "fixed": fixed}
    optimum = olfc.run(grid, engine="inline").optimum
    assert optimum.to_numpy() == pytest.approx(np.array([[1, 0.5], [0.7, 0.8], [0.5, 1], [0.5, 1]]))


EVERYTHING = mixed_units(GUST, switch(19, "gas", "trip"), switch(21, "gas", "restore"), wind={"speed": 10})
EVERYTHING["areas"]["a"]["units"] |= {"farm": SLOW_FARM}
EVERYTHING["areas"]["a"]["controller"] = PID | {"anti_windup": True}
EVERYTHING["communication"] |= {"jitter": 0.02, "loss": 0.1}


def test_both_engines_write_the_same_bytes_and_an_interrupted_run_resumes_to_them(tmp_path):
    grid = EVERYTHING | {"duration": 22, "clock": {"step": 0.01}}
    inline = olfc.run(grid, engine="inline", out=tmp_path / "inline", figure=False)
    olfc.run(grid, engine="processes", out=tmp_path / "processes", figure=False)
    interrupt_and_resume(grid, tmp_path / "resumed")
    assert events(tmp_path / "resumed/coordinator/log.jsonl", "resumed")[0]["time"] == 20
    for other in ("processes", "resumed"):
        assert differing(tables(tmp_path / other), tables(tmp_path / "inline")) == []
    assert inline.series("a").loc[20, "gas.power"] == 0 < inline.series("a").loc[22, "gas.power"]
