from math import pi

import pytest
from pydantic import TypeAdapter, ValidationError

from olfc.loading import dump, load
from olfc_core.errors import InputError
from olfc_core.scenario import per_unit
from olfc_core.scenario.areas import Area

GRID = {
    "nominal_frequency": "50 Hz",
    "base_power": "2 GW",
    "areas": {
        "a": {"inertia": 1, "controller": {"kind": "agc"}},
        "b": {"inertia": 1, "generator": {"kind": "wind_farm"}},
    },
    "lines": [{"between": ["a", "b"], "susceptance": 1}],
    "events": [{"at": 1, "area": "a", "load": 1}],
}


def value_at(node, key):
    for part in key.split("."):
        node = node[int(part) if part.isdigit() else part]
    return node


@pytest.mark.parametrize(
    ("key", "text", "plain"),
    [
        ("areas.a.load", "1300 MW", 0.65),
        ("areas.a.load", "−1.3GW", -0.65),
        ("areas.a.load", "0.65 p.u.", 0.65),
        ("areas.a.power", "500 kW", 0.00025),
        ("areas.a.load_noise.std", "20 MW", 0.01),
        ("areas.a.generator.min_power", "200 MW", 0.1),
        ("areas.a.generator.max_power", "200 MW", 0.1),
        ("areas.b.generator.rating", "200 MW", 0.1),
        ("areas.b.generator.inertia", "3 s", 3),
        ("events.0.load", "2200 MW", 1.1),
        ("settling_band", "36 mHz", 0.072 * pi),
        ("settling_band", "0.01 Hz", 0.02 * pi),
        ("areas.a.inertia", "5 s", 10 / (100 * pi)),
        ("areas.a.inertia", "10 GWs", 10 / (100 * pi)),
        ("areas.a.damping", "0.425 pu/Hz", 0.425 / (2 * pi)),
        ("areas.a.damping", "8.33e-3 p.u. MW/Hz", 0.00833 / (2 * pi)),
        ("areas.a.controller.bias", "21 pu/pu", 21 / (100 * pi)),
        ("areas.a.controller.bias", "400 MW/Hz", 0.2 / (2 * pi)),
        ("areas.a.controller.bias", "40 MW/0.1Hz", 0.2 / (2 * pi)),
        ("areas.a.generator.droop", "2.4 Hz/pu", 4.8 * pi),
        ("areas.a.generator.droop", "5 %", 5 * pi),
        ("areas.a.generator.droop", "0.0012 Hz/MW", 4.8 * pi),
        ("lines.0.susceptance", "0.545 pu/Hz/s", 0.545 / (2 * pi)),
        ("lines.0.susceptance", "200 MW/rad", 0.1),
    ],
)
def test_a_value_with_a_unit_becomes_its_plain_number(key, text, plain):
    assert value_at(load(GRID, [f"{key}={text}"]).model_dump(), key) == pytest.approx(plain, rel=1e-15)


@pytest.mark.parametrize(
    ("kind", "text", "plain"),
    [
        (per_unit.Energy, "20 MWh", 36),
        (per_unit.Ramp, "3 %/min", 0.0005),
        (per_unit.Ramp, "30 MW/min", 0.00025),
    ],
)
def test_energy_and_ramps_count_time_in_seconds(kind, text, plain):
    with per_unit.converting_with(per_unit.Bases(50, 2000)):
        assert TypeAdapter(kind).validate_python(text) == plain


def test_the_nominal_frequency_is_60_hz_by_default():
    assert load({"areas": {"a": {"inertia": "5 s"}}}).areas["a"].inertia == pytest.approx(10 / (120 * pi))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["areas.a.generator.droop=5 MW"], "is not a droop. .* Hz/pu, %, pu/pu and Hz/MW"),
        (["areas.a.load=5 mW"], "is not a power. .* pu, kW, MW and GW"),
        (["areas.a.inertia=-5 s"], "must be greater than 0"),
        (["areas.a.inertia=true"], "true is not a number"),
        (["areas.a.load=1e999 MW"], "areas.a.load"),
        (["areas.a.load=5 MW", "base_power=null"], "Add base_power"),
        (["areas.a.load=5 MW", "base_power=0"], "base_power must be greater than 0"),
        (["nominal_frequency=377 rad/s"], "or the unit Hz"),
    ],
)
def test_a_value_that_cannot_be_converted_is_refused_with_the_way_out(settings, message):
    with pytest.raises(InputError, match=message):
        load(GRID, settings)


def test_a_block_alone_does_not_guess_the_nominal_frequency():
    with pytest.raises(ValidationError, match="whole scenario"):
        Area(inertia="5 s")


def test_a_stored_scenario_loads_back_to_the_same_numbers(save):
    scenario = load(GRID, ["areas.a.inertia=5 s", "areas.a.load=700 MW"])
    assert load(save(dump(scenario))) == scenario


WITH_UNITS = [
    "areas.a.inertia=5 s",
    "areas.a.units={steam: {droop: 4 %, ramp: 30 MW/min}, "
    "store: {kind: battery, rating: 20 MW, capacity: 5 MWh}}",
    "areas.b.load=700 MW",
    "areas.b.damping=0.01 pu/Hz",
    "events=[{at: 1, area: a, load: 0.1}, {at: 2, area: a, load: 200 MW}]",
]


@pytest.mark.parametrize(
    "overrides",
    [
        ["nominal_frequency=60"],
        ["nominal_frequency=null"],
        ["base_power=500 MW"],
        ["events.0=null", "base_power=500 MW"],
        ["areas.a.inertia=0.5", "areas.b.load=0.35", "base_power=500", "nominal_frequency=60"],
    ],
    ids=" ".join,
)
def test_a_new_base_converts_the_values_of_a_loaded_or_stored_scenario_again(overrides, save):
    expected, loaded = load(GRID, [*WITH_UNITS, *overrides]), load(GRID, WITH_UNITS)
    assert load(loaded, overrides) == expected
    assert load(save(dump(loaded)), overrides) == expected
    one_by_one = loaded
    for override in overrides:
        one_by_one = load(save(dump(load(one_by_one, [override]))))
    assert one_by_one == expected


def test_a_stored_scenario_has_plain_numbers_and_keeps_one_that_was_edited(save):
    text = dump(load(GRID, WITH_UNITS))
    assert "load: 0.35\n" in text
    edited = load(save(text.replace("load: 0.35\n", "load: 0.4\n")), ["base_power=500 MW"])
    assert edited.areas["b"].load == 0.4
    assert edited.areas["a"].units["store"].rating == 0.04
    assert "as_written" not in dump(load(GRID))


def test_a_stored_value_in_mw_still_needs_its_base(save):
    with pytest.raises(InputError, match="Add base_power"):
        load(save(dump(load(GRID, WITH_UNITS))), ["base_power=null"])


def test_a_damaged_list_of_written_values_is_refused():
    with pytest.raises(InputError, match="as_written must give keys their values"):
        load(GRID | {"as_written": ["5 s"]})
