"""`check` and `margin` for the standard plants and for areas of several units."""

import numpy as np
import pytest
from scipy.optimize import brentq

import olfc
from support.grids import GAS, STEAM, STORE, lone_agc, mixed_units, pair
from support.in_memory import simulate
from support.machines import power_coefficient

HYDRO = {"kind": "hydro", "droop": 0.05, "governor_time_constant": 0.2}
REHEAT = {"droop": 0.05, "governor_time_constant": 0.1, "time_constant": 0.3}
REHEAT |= {"reheat_time_constant": 7, "reheat_fraction": 0.3}
LARGE_STORE = STORE | {"capacity": 1e5}
FARM = {"kind": "wind_farm", "rating": 0.8, "droop": 4, "base_speed": 40}


def hydro(s):
    return (1 + 5 * s) * (1 - s) / ((1 + 0.2 * s) * (1 + 38 * s) * (1 + s / 2))


def reheat(s):
    return (1 + 2.1 * s) / ((1 + 0.1 * s) * (1 + 0.3 * s) * (1 + 7 * s))


def gas(s):
    return (0.6 * s + 1) / ((s + 1) * (0.05 * s**2 + 0.45 * s + 1))


def lone(units, *events, **gains):
    grid = lone_agc(communication={"period": 0.01})
    grid["areas"]["only"] |= {"generator": None, "units": units}
    grid["areas"]["only"]["controller"] |= gains
    grid["events"] += events
    return grid


def margin_of(controller, following, drooping):
    """Of `lone`, from the transfer functions of its controller, and of its units from u and from −ω."""

    def gain(frequency):
        s = 1j * frequency
        return 21 * controller(s) * following(s) / (10 * s + 1 + drooping(s))

    frequencies = np.geomspace(1e-4, 100, 4000)
    crossings = np.flatnonzero(np.diff(abs(gain(frequencies)) > 1))
    roots = [brentq(lambda at: abs(gain(at)) - 1, *frequencies[n : n + 2]) for n in crossings]
    return min(np.angle(-gain(root)) % (2 * np.pi) / root for root in roots)


@pytest.mark.parametrize(("block", "plant", "ki"), [(HYDRO, hydro, 0.08), (REHEAT, reheat, 0.2)])
def test_the_margin_of_a_plant_is_that_of_its_transfer_function_and_of_runs(block, plant, ki):
    grid = lone({"plant": block}, ki=ki)
    found = olfc.margin(grid)
    assert found.delay_margin == pytest.approx(margin_of(lambda s: ki / s, plant, lambda s: 20 * plant(s)))

    def growth(share):
        keys = {"communication.delay": share * found.usable_delay, "record": 0.1}
        omega = simulate(grid, keys | {"duration": round(24 * np.pi / found.frequency)})["only"][
            "omega"
        ].abs()
        third = len(omega) // 3
        return omega.iloc[-third:].max() / omega.iloc[third : 2 * third].max()

    assert growth(0.98) < 1 < growth(1.02)


def battery(s):
    return (1 / 0.5 + 2 * s / (1 + 0.01 * s)) / (1 + 0.1 * s)


SMALL_STORE = STORE | {"rating": 1e-3, "droop": 0.5, "virtual_inertia": 2, "filter_time_constant": 0.01}
BENT = {"steam": REHEAT | {"dead_band": 0.1, "ramp": 1e-5}, "gas": GAS | {"droop": 0.2}, "store": SMALL_STORE}
GAS_TRIPS = {"at": 2, "area": "only", "unit": "gas", "generator": "trip"}
CASES = {
    "all free": ({}, [], (0.5, 0.5), 5),
    "an empty battery": ({"units.store.charge": 0}, [], (0.5, 0.5), 5),
    "gas at its limit": ({"units.gas.max_power": 0.02}, [], (1, 0), 5),
    "gas just on its limit": ({"units.gas.max_power": 0.05}, [], (0.5, 0.5), 5),
    "gas tripped, with its share": ({}, [GAS_TRIPS], (0.5, 0), 0),
    "gas tripped, with redispatch": ({"redispatch": True}, [GAS_TRIPS], (1, 0), 0),
}


@pytest.mark.parametrize(("changes", "events", "shares", "stiffness"), CASES.values(), ids=CASES)
def test_the_margin_of_several_units_under_pid_is_that_of_the_units_that_respond(
    changes, events, shares, stiffness
):
    expected = margin_of(
        lambda s: -0.1 + 0.2 / s + 0.3 * s / (1 + 0.02 * s),
        lambda s: shares[0] * reheat(s) + shares[1] * gas(s),
        lambda s: 20 * reheat(s) + stiffness * gas(s) + battery(s),
    )
    grid = lone(BENT, *events, kp=-0.1, kd=0.3, anti_windup=True)
    found = olfc.margin(grid, {f"areas.only.{key}": value for key, value in changes.items()})
    assert found.delay_margin == pytest.approx(expected, rel=1e-5)


def test_both_commands_say_what_the_linearisation_leaves_out():
    note = "leaves out: for steam in only, its dead band and its ramp limit; for store in only, its charge."
    assert note in " ".join(olfc.margin(lone(BENT)).notes)
    assert note in " ".join(olfc.check(lone(BENT)).notes)
    assert "leaves out" not in str(olfc.check(lone({"steam": REHEAT})))


def test_dead_bands_that_hide_the_frequency_from_consensus_get_a_note():
    dapi = {"areas.*.controller": {"kind": "dapi", "time_constant": 5}}  # a fast one cycles through the band
    for banded, controllers, is_hidden in (("a", {}, False), ("*", {}, True), ("*", dapi, False)):
        grid = pair(duration=600, record=600)
        keys = {f"areas.{banded}.generator.dead_band": 0.02} | controllers
        omega = simulate(grid, keys).omega.loc[600, "a"]
        assert 1e-3 < abs(omega) < 0.0201 if is_hidden else abs(omega) < 1e-6
        assert ("anywhere within that band" in str(olfc.check(grid, keys))) is is_hidden


@pytest.mark.parametrize(
    ("own", "other", "stays"),
    [("consensus", "droop", True), ("consensus", "consensus", False), ("dapi", "droop", False)],
)
def test_consensus_that_starts_beyond_its_limits_and_stays_there_gets_a_note(own, other, stays):
    grid = pair(duration=600, record=600, events=[{"at": 1, "area": "a", "load": 0.7}])
    keys = {"areas.a.generator.max_power": 0.6}
    keys |= {"areas.a.controller.kind": own, "areas.b.controller.kind": other}
    left_to_damping_and_droop = 0.3 / (1.5 + 1.2 + 1)
    omega = simulate(grid, keys).omega.loc[600, "a"]
    assert omega == pytest.approx(left_to_damping_and_droop * stays, abs=1e-6)
    assert ("can stay at those limits" in str(olfc.check(grid, keys))) is stays


def test_a_steady_state_that_drains_a_battery_says_how_long_it_lasts():
    found = olfc.check(lone({"steam": REHEAT, "store": STORE | {"power": 0.01}}))
    assert "at 0.01 p.u. it is empty after 6.75 s" in " ".join(found.notes)  # 0.5 · 0.15 · 0.9 / 0.01


LIMITED = {"steam": STEAM | {"max_power": 0.55}, "gas": GAS | {"max_power": 0.5}, "store": LARGE_STORE}
ON_DROOP = {"controller": {"kind": "droop"}, "cost": None}
SURPLUS = {"at": 1, "area": "b", "load": 0}
SETTLING = {
    "droop with a dead band": ({"units": LIMITED}, ON_DROOP, []),
    "one unit within its dead band": ({"generator": STEAM | {"dead_band": 0.5}}, ON_DROOP, []),
    "a trip under consensus": (
        {"units": LIMITED},
        {},
        [{"at": 1, "area": "a", "unit": "gas", "generator": "trip"}],
    ),
    "consensus at its limits": (
        {"units": LIMITED, "controller": {"kind": "consensus"}, "cost": {"q": 1}},
        ON_DROOP,
        [],
    ),
    "agc at its limits": ({"units": LIMITED, "controller": {"kind": "agc", "ki": 0.2}}, ON_DROOP, []),
    "a negative kp alone": (
        {"units": LIMITED, "controller": {"kind": "agc", "kp": -0.3, "ki": 0}},
        ON_DROOP,
        [],
    ),
    "anti-windup in a surplus": (
        {"units": LIMITED, "controller": {"kind": "agc", "ki": 0.2, "bias": 0.1, "anti_windup": True}},
        ON_DROOP,
        [SURPLUS],
    ),
    "a farm that droop curtails": (
        {"units": {"steam": STEAM, "farm": FARM}, "wind": {"speed": 9}},
        ON_DROOP,
        [SURPLUS],
    ),
}


@pytest.mark.parametrize(("own", "others", "events"), SETTLING.values(), ids=SETTLING)
def test_the_final_steady_state_is_where_a_run_settles(own, others, events):
    grid = pair(duration=400, record=400)
    grid["areas"]["a"] |= others | own
    grid["areas"]["b"] |= others
    grid["events"] += events
    final, run = olfc.check(grid).final_steady_state, simulate(grid)
    assert final.omega == pytest.approx(run.omega.loc[400, "a"], abs=1e-6)
    assert final.power == pytest.approx(run.power.loc[400].to_dict(), abs=1e-6)


def idle_farm(wind, **keys):
    """A farm that is scheduled to give nothing, which is exactly its lower limit."""
    grid = pair()
    farm = {"generator": {"kind": "wind_farm"} | keys, "wind": {"speed": wind}, "power": 0}
    grid["areas"]["a"] |= ON_DROOP | farm
    return grid


def test_the_rotor_of_a_farm_at_zero_power_settles_as_its_power_coefficient_says():
    wind, rated_speed, inertia = 3 / 12, 1.2, 3.2
    ratio = brentq(lambda at: power_coefficient(at) - 1e-9, 9, 20)
    by_speed = power_coefficient(ratio - 1e-4) / 1e-4 * 8.1 / (rated_speed * wind)
    speed = ratio / 8.1 * rated_speed * wind
    slowest = olfc.check(idle_farm(3, rating=100)).modes.slowest
    assert slowest.decay == pytest.approx(by_speed / 0.48 * wind**3 / (2 * inertia * speed), rel=1e-3)


@pytest.mark.parametrize("wind", [0, 8, 15])
@pytest.mark.parametrize("keys", [{}, {"inertia": 0.5, "xm": 3.3}, {"base_speed": 314}])
def test_a_farm_at_zero_power_has_no_growing_mode(wind, keys):
    grid = idle_farm(wind, **keys)
    assert olfc.check(grid).modes.slowest.decay > 0.1
    assert olfc.margin(grid).delay_margin is None


@pytest.mark.parametrize("kp", [-1, -2])
def test_a_gain_that_feeds_all_of_the_error_back_has_no_steady_state(kp):
    found = olfc.check(mixed_units(controller={"kind": "agc", "kp": kp, "ki": 0}))
    assert (found.ok, found.final_steady_state) == (False, None)
    assert "Raise kp, or set ki" in found.findings[0].text
