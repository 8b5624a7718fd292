"""What a unit cannot give: who makes up for it, and what the run says of that."""

import numpy as np
import pytest
from scipy.signal import step

import olfc

BASES = {"nominal_frequency": "50 Hz", "base_power": "1000 MW"}
LAGS = {"governor_time_constant": 0.2, "time_constant": 0.5}
CONSENSUS = {"cost": {"q": 1}, "controller": {"kind": "consensus", "time_constant": 10}}
TRIP = {"at": 1, "area": "main", "unit": "g3", "generator": "trip"}


def one_area(units, *events, duration=30, **keys):
    area = {"inertia": "2 s", "damping": "1 pu/pu", "load": "1000 MW", "units": units} | keys
    return BASES | {"duration": duration, "areas": {"main": area}, "events": list(events)}


def unit_trip(**keys):
    units = {
        f"g{n}": {"droop": "10 %", "power": f"{mw} MW"} | LAGS for n, mw in enumerate((400, 500, 100), 1)
    }
    return one_area(units, TRIP, **keys)


def wind_drop(gust=-2, power="300 MW", **keys):
    farm = {"kind": "wind_farm", "droop": 1e9, "rating": "300 MW", "power": power, "participation": 0}
    units, event = {"steam": {"droop": "5 %"} | LAGS, "farm": farm}, {"at": 1, "area": "main", "gust": gust}
    return one_area(units, event, duration=100, inertia="4 s", wind={"speed": 11}, **keys) | {"record": 0.1}


def run(grid, overrides=None):
    return olfc.run(grid, overrides, engine="inline")


def in_hertz(result):
    return result.omega["main"] / (2 * np.pi)


def redispatch_notes(result):
    return [note for note in result.summary["notes"] if "redispatch" in note]


def test_a_trip_under_droop_is_a_load_step_on_the_other_units():
    frequency = in_hertz(result := run(unit_trip(duration=60)))
    lags = np.polymul([0.2, 1], [0.5, 1])
    expected = (
        -0.1 * 50 * step((lags, np.polyadd(np.polymul([4, 1], lags), [20])), T=np.arange(5901) / 100)[1]
    )
    assert frequency.loc[1:].to_numpy() == pytest.approx(expected, abs=1e-6)
    assert (frequency.min(), frequency[60]) == pytest.approx((-0.570, -0.238), abs=5e-4)
    assert redispatch_notes(result) == []


def test_a_lull_under_droop_lasts():
    lost = 0.3 * ((11 / 12) ** 3 - (9 / 12) ** 3)
    assert in_hertz(run(wind_drop())).iloc[-1] == pytest.approx(-50 * lost / 21, rel=1e-4)


@pytest.mark.parametrize(("power", "expected"), [("300 MW", 0.3 * (11.5 / 12) ** 3), ("240 MW", 0.24)])
def test_a_farm_without_a_share_gives_the_smaller_of_its_power_and_what_the_wind_allows(power, expected):
    farm = run(wind_drop(0.5, power)).series("main")["farm.power"]
    assert (farm[0], farm[100]) == pytest.approx((0.3 * (11 / 12) ** 3, expected), rel=1e-4)


@pytest.mark.parametrize("limit", [1, None])
def test_anti_windup_does_not_stop_at_what_a_tripped_unit_cannot_give(limit):
    unit = {"droop": "10 %", "max_power": limit} | LAGS
    controller = {"kind": "agc", "ki": 0.3, "anti_windup": True}
    grid = one_area(
        {"g1": unit | {"max_power": 1}, "g3": unit}, TRIP, duration=200, load=0.8, controller=controller
    )
    assert run(grid).series("main")["g1.power"][200] == pytest.approx(0.8, abs=1e-6)
    assert olfc.check(grid).final_steady_state.omega == 0
    short = {"areas.main.units.g1.max_power": 0.795}
    assert olfc.check(grid, short).final_steady_state.omega == pytest.approx(-0.005 * 100 * np.pi)


def test_anti_windup_lets_the_units_reach_their_limits_beside_a_farm_that_starts_short_of_wind():
    grid = wind_drop(0, controller={"kind": "agc", "ki": 0.5, "anti_windup": True})
    grid["areas"]["main"]["units"]["steam"] |= {"droop": 1e9, "min_power": 0.765, "max_power": 0.772}
    grid["events"] = [{"at": at, "area": "main", "load": load} for at, load in ((1, 1.01), (50, 0.99))]
    series = run(grid).series("main")
    assert series.loc[[49, 100], "steam.power"].tolist() == pytest.approx([0.772, 0.765], abs=1e-6)
    assert np.ptp(series["delta"]) == pytest.approx(0.772 - 0.765, abs=1e-5)


def test_a_plug_in_sees_fixed_limits_of_several_units_and_present_ones_of_a_lone_unit(tmp_path):
    (file := tmp_path / "highest.py").write_text(
        "class Highest:\n"
        "    def __init__(self, area):\n"
        "        pass\n"
        "    def step(self, now, neighbours):\n"
        "        return now.max_power\n"
    )
    controller, unit = {"kind": "python", "file": str(file), "class": "Highest"}, {"max_power": 1}

    def seen(units, **keys):
        grid = one_area(units, TRIP, duration=2, inertia=100, controller=controller, **keys)
        return run(grid).series("main")["delta"][2]

    assert seen({"g1": unit, "g3": unit}) == 2
    assert seen({"g1": unit, "g3": unit}, redispatch=True) == 1
    assert seen({"g3": unit}) == 0


@pytest.mark.parametrize(
    "keys", [{"redispatch": True}, CONSENSUS, {"cost": {"q": 30}, "controller": {"kind": "dapi"}}]
)
@pytest.mark.parametrize("grid", [unit_trip, wind_drop])
def test_redispatch_makes_up_for_the_loss_and_the_run_says_so(grid, keys):
    result = run(grid(**keys))
    assert in_hertz(result).iloc[-1] == pytest.approx(0, abs=5e-3)
    (note,) = redispatch_notes(result)
    assert "redispatch in main moved up to 0.1" in note


def test_a_trip_between_two_rows_has_the_note_too():
    grid = unit_trip(**CONSENSUS) | {"record": 10}
    grid["events"].append(TRIP | {"at": 2, "generator": "restore"})
    assert redispatch_notes(run(grid))[0].startswith("From t = 1 s")


@pytest.mark.parametrize(("capacity", "notes"), [(1, 1), (1000, 0)])
def test_a_store_has_the_note_only_if_it_runs_empty(capacity, notes):
    store = {"kind": "battery", "droop": "10 %", "rating": 0.2, "capacity": capacity, "time_constant": 0.1}
    units = {"steam": {"droop": "5 %"} | LAGS, "store": store | {"power": 0.1}}
    assert len(redispatch_notes(run(one_area(units, **CONSENSUS)))) == notes


def test_steady_wind_and_a_trip_of_all_units_move_nothing():
    calm = wind_drop(**CONSENSUS) | {"events": [{"at": 1, "area": "main", "load": 1.05}]}
    dark = unit_trip(inertia=100, **CONSENSUS) | {"events": [{"at": 1, "area": "main", "generator": "trip"}]}
    assert redispatch_notes(run(calm)) == redispatch_notes(run(dark)) == []


@pytest.mark.parametrize("kind", ["consensus", "dapi"])
def test_a_controller_that_dispatches_cannot_do_without(kind):
    with pytest.raises(olfc.InputError, match=f"areas.main.*{kind}.*redispatch: false. Remove"):
        olfc.load(unit_trip(cost={"q": 1}, controller={"kind": kind}, redispatch=False))


def test_redispatch_with_nothing_to_move_has_a_note():
    (note,) = redispatch_notes(run(unit_trip(redispatch=True) | {"events": []}))
    assert note.startswith("areas.main.redispatch has no effect")


def test_a_flywheel_gives_all_that_it_holds_and_no_more():
    store = {"kind": "battery", "droop": "2 %", "rating": "20 MW", "capacity": "30 MW·s"}
    units, rise = {"steam": {"droop": "5 %"}, "store": store}, {"at": 1, "area": "main", "load": "1040 MW"}
    power = run(one_area(units, rise, inertia="5 s")).series("main")["store.power"]
    assert 1000 * np.trapezoid(power, power.index) == pytest.approx(15, abs=1e-4)
