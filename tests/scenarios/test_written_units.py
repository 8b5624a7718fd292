"""Errors and notes speak in the units that the user wrote."""

import math

import pytest

import olfc
from olfc.loading import dump, load, load_study
from olfc.searches.planning import GivenGoal, plan_search
from olfc.sweeps.planning import make_plan
from olfc_core.errors import InputError
from olfc_core.scenario.units import UnitBlock
from support.grids import GAS, HYDRO, STORE

GRID = {
    "nominal_frequency": "50 Hz",
    "base_power": "1000 MW",
    "duration": "60 s",
    "areas": {
        "a": {
            "inertia": "5 s",
            "load": "800 MW",
            "units": {"g": {"droop": "10 %", "time_constant": "300 ms"}},
            "controller": {"kind": "agc"},
        }
    },
    "events": [{"at": 1, "area": "a", "load": "810 MW"}, {"at": 2, "area": "a", "load": "10 MW"}],
}


def notes(source, overrides=None):
    return " ".join(load_study(source, overrides).notes)


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        (
            "areas.a.controller.bias",
            "-35 MW/0.1 Hz",
            "not -35 MW/0.1 Hz. Operators publish the bias with a minus",
        ),
        ("areas.a.controller.bias", -0.4, "Leave out the sign: 0.4"),
        ("areas.a.inertia", "-5 s", "greater than 0, not -5 s"),
        ("areas.a.inertia", "1e400 s", "inertia is 1e400 s"),
        ("communication.delay", "-200 ms", "at least 0, not -200 ms"),
        ("communication.loss", "150 %", "at most 100 %, not 150 %"),
        (
            "communication.outages",
            [{"from": "2 min", "until": "500 ms"}],
            "from is 2 min and until is 500 ms",
        ),
        ("areas.a.units.g", {"min_power": "900 MW", "max_power": "0.5 GW"}, "900 MW and max_power is 0.5 GW"),
        ("areas.a.units.g.max_power", "500 MW", "load is 800 MW"),
    ],
)
def test_a_refusal_quotes_what_was_written(key, value, expected):
    with pytest.raises(InputError) as refusal:
        olfc.check(GRID, {key: value})
    assert expected in str(refusal.value).partition(": ")[2]


@pytest.mark.parametrize("kind", UnitBlock.kinds())
def test_a_default_droop_beside_one_with_a_unit_is_noted(kind, save):
    keys = next((block for block in (GAS, HYDRO, STORE) if block["kind"] == kind), {"kind": kind})
    added = {"areas.a.units.new": {key: value for key, value in keys.items() if key != "droop"}}
    expected = "units.new has the default droop of 1 rad/s per p.u., which is 0.318 %. That is 31.4 times"
    for source in (load(GRID, added), save(dump(load(GRID, added)))):
        assert expected in notes(source)
    assert "droop" not in notes(GRID, added | {"areas.a.units.new.droop": 1})
    assert "default droop" not in notes(GRID, added | {"areas.a.units.g.droop": 30})


def test_the_default_droop_of_another_area_is_noted_by_check():
    check = olfc.check("two-area", {"areas.area2.generator": None})
    assert f"which is {1 / (2 * math.pi):.3g} Hz/pu" in check.notes[0]


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (
            ["areas.*.inertia=5.0"],
            f"was 5 s, but the plain number 5 means {250 * math.pi:.0f} s.",
        ),
        ({"areas.a.load": 800}, "means 800000 MW"),
        ({"areas.a.load": "800"}, "means 800000 MW"),
        ({"areas.a.units.g": {"droop": 0.1}}, "means 0.0318 %"),
        ({"areas.a.units.g.time_constant": 300}, "For 300 ms, write the unit"),
        ({"events.0.load": 850}, "events.0.load was 810 MW"),
    ],
)
def test_a_plain_number_far_from_the_value_that_it_replaces_is_converted(overrides, expected):
    for source, changes in ((GRID, overrides), (load(GRID), overrides), (load(GRID, overrides), {"seed": 2})):
        assert expected in notes(source, changes)


@pytest.mark.parametrize(
    "overrides",
    [
        {"areas.a.inertia": "500 s"},
        {"areas.a.load": 8},
        {"areas.a.load": 0},
        {"duration": 3},
        {"areas.a.units.g.time_constant": 4},
        {"events.0": None},
        ["areas.a.inertia=5", "areas.a.inertia=4 s"],
    ],
)
def test_other_overrides_get_no_note(overrides):
    assert notes(GRID, overrides) == ""


@pytest.mark.parametrize(("low", "high", "count"), [("3", "5", 1), ("0.1s", "500s", 0), ("0.02", "0.04", 0)])
def test_sweeps_and_searches_note_only_the_plain_numbers_that_the_user_gave(low, high, count):
    sweep = make_plan(GRID, [f"areas.a.inertia={low},{high}"], None, None)
    goal = GivenGoal("rms_omega", None, None, "mean")
    search = plan_search(GRID, [f"areas.a.inertia={low}..{high}"], goal, None, None, None, ())
    for axis_values, plan in ((sweep.grid.axes[0].values, sweep), (search.manifest.axes[0].values, search)):
        for value in axis_values:
            plan.settings.check((value.text,))
    for found in (sweep.settings.notes, search.settings.notes):
        assert ["the plain number 3 " in note for note in found] == [True] * count
