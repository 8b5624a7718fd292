"""The keys of several units and of the standard plants: what is refused, noted, overridden and sent."""

import re

import pytest
import yaml

import olfc
from olfc.loading import dump, load_study
from olfc.loading.setting_notes import setting_notes
from olfc.loading.setting_notes.units import unit_notes
from olfc_coordinator.area_configs import configure_areas
from olfc_core.protocol import features
from olfc_core.study import Study
from support.data import ROOT
from support.grids import mixed_units

UNITS = "areas.a.units"
PLUG_IN = "areas.a.controller={kind: python, file: any.py, class: Any}"


def stages(text):
    return f"{UNITS}.gas.stages={text}"


def trips(*events):
    return "events=[" + ", ".join(f"{{at: {at}, area: a, {keys}}}" for at, keys in enumerate(events)) + "]"


REFUSED = {
    stages("[{numerator: [1, 1, 1], denominator: [1, 1]}]"): "is improper: its numerator has degree 2",
    stages("[{numerator: [2, 1], denominator: [0, 1, 1]}]"): "is not strictly proper",
    stages("[{denominator: [-0.5, 1]}]"): "unstable: it has a pole at s = 2.",
    stages("[{denominator: [1, 1, 1, 1]}]"): "unstable: it has a pole at s = 0 ± 1j",
    stages("[{denominator: [1, 0]}]"): "unstable: it has a pole at s = 0.",
    stages("[{numerator: [-1, 1], denominator: [1, 1]}, {denominator: [-1, 1]}]"): "unstable",
    stages("[{numerator: [120], denominator: [20, 1]}]"): "the steady gain G(0) is 120, and must be 1",
    stages("[{numerator: [1, 0], denominator: [1, 2, 1]}]"): "the steady gain G(0) is 0,",
    stages("[{denominator: [0, 0]}]"): "has no coefficient other than zero",
    stages("[{denominator: [1e-310, 1e10]}]"): "differ too much in size",
    stages("[{denominator: [1e-200, 1]}, {denominator: [1e-200, 1]}]"): "differ too much in size",
    stages("[]"): "Give at least one stage",
    stages(str([{"denominator": [1, 1]}] * 13)): "have 13 states, and the limit is 12",
    f"{UNITS}={{one: {{participation: 0}}, two: {{kind: battery, rating: 1, capacity: 1}}}}": "all zero",
    f"{UNITS}={{}}": "Name at least one unit",
    f"{UNITS}={{kind: hydro}}": "needs a name above each unit's keys",
    f"{UNITS}={{'a,b': {{}}}}": "cannot name a unit",
    f"{UNITS}={{a.b: {{}}}}": "cannot name a unit",
    f"{UNITS}={{=1: {{}}}}": "cannot name a unit",
    f"{UNITS}={{controller: {{}}}}": "cannot name a unit",
    f"{UNITS}.steam.reheat_time_constant=null": "reheat_fraction has no effect without a reheater",
    f"{UNITS}.steam.reheat_fraction=null": "needs a reheat_fraction",
    f"{UNITS}.store.charge=50": "For a percentage, write 50 %",
    f"{UNITS}.store.min_power=0.01": "its limits must include 0",
    f"{UNITS}.steam.ramp=3 Hz": "is not a ramp",
    "areas.a.generator.droop=2": "a generator or units, not both",
    f"{UNITS}.gaz.droop=1": 'there is no unit "gaz". Did you mean "gas"?',
    f"{UNITS}.dam.watertime=1": 'units.dam.watertime is not a known key. Did you mean "water_time"?',
    f"{UNITS}.gas.ramp=1": "of kind transfer_function. Remove it, or use turbine_governor or hydro",
    f"{UNITS}.dam.kind=hydra": 'Did you mean "hydro"?',
    f"{UNITS}.*.droop=0": "units.steam.droop must be greater than 0",
    f"{UNITS}.hydro={{kind: battery}}": "areas.a.units.hydro: rating is missing",
    f"{UNITS}.steam.load_noise.std=1": "is not a known key. It belongs further out",
    "areas.a.wind.speed=8": "uses no wind",
    trips("unit: gaz, generator: trip"): 'a has no unit "gaz". Did you mean "gas"?',
    trips("unit: gas, load: 1"): "Add generator: trip",
    trips("generator: trip", "unit: gas, generator: trip"): "the unit gas of a is already tripped",
    trips("unit: dam, generator: trip", "unit: gas, generator: restore"): "the unit gas of a is not tripped",
}


@pytest.mark.parametrize(("setting", "cause"), REFUSED.items())
def test_a_plant_that_makes_no_sense_is_refused_with_the_cause(setting, cause):
    with pytest.raises(olfc.InputError, match=re.escape(cause)):
        olfc.load(mixed_units(), [setting])


def test_units_that_cannot_give_the_schedule_are_refused():
    units = {"steam": {"max_power": 0.6}, "fixed": {"participation": 0, "power": 0.3, "max_power": 2}}
    with pytest.raises(olfc.InputError, match=r"scheduled at 1 p\.u\., but its units give at most 0\.9"):
        olfc.check(mixed_units(units=units, cost=None))


IDLE = {
    "units.steam.reheat_fraction": [f"{UNITS}.steam.reheat_time_constant=0"],
    "units.store.filter_time_constant": [
        f"{UNITS}.store.virtual_inertia=0",
        f"{UNITS}.store.filter_time_constant=1",
    ],
    "units.steam.dead_band": [PLUG_IN],
    "generator.power": [f"{UNITS}=null", "areas.a.generator.power=0.5"],
    "generator.participation": [f"{UNITS}=null", "areas.a.generator.participation=0.5"],
    "controller.filter_time_constant": ["areas.a.controller={kind: agc, filter_time_constant: 1}"],
    "controller.anti_windup": ["areas.a.controller={kind: agc, anti_windup: true}"],
}


@pytest.mark.parametrize(("key", "settings"), IDLE.items())
def test_a_key_without_effect_is_noted(key, settings):
    (note,) = unit_notes(olfc.load(mixed_units(), settings))
    assert note.startswith(f"areas.a.{key} has no effect: ")
    assert note in setting_notes(Study(olfc.load(mixed_units(), settings)))


def test_the_example_of_the_manual_has_no_idle_key_and_passes_the_check():
    (text,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/plants.md").read_text("utf-8"), re.DOTALL)
    scenario = olfc.load(yaml.safe_load(text))
    assert scenario.areas["north"].units["store"].capacity == 25 * 3600 / 1000
    assert list(unit_notes(scenario)) == []
    assert olfc.check(scenario).ok


def test_overrides_reach_a_unit_of_a_stored_scenario_and_the_defaults_follow(tmp_path):
    (stored := tmp_path / "stored.yaml").write_text(dump(olfc.load(mixed_units())), "utf-8")
    assert olfc.load(stored).areas == olfc.load(mixed_units()).areas
    settings = [f"{UNITS}.gas.droop=7", f"{UNITS}.dam=null", f"{UNITS}.store.kind=wind_farm"]
    area = olfc.load(stored, settings).areas["a"]
    assert (list(area.units), area.units["gas"].droop, area.generator) == (["steam", "gas", "store"], 7, None)
    assert (area.wind.kind, area.shares) == ("constant", [1 / 3] * 3)


def test_only_an_area_that_uses_something_new_needs_a_newer_agent():
    scenario = mixed_units({"at": 1, "area": "a", "unit": "gas", "generator": "trip"})
    scenario["events"].append({"at": 1, "area": "b", "generator": "trip"})
    new, old = configure_areas(load_study(scenario, ["areas.a.controller={kind: agc, kp: -0.1}"]))
    assert features.missing(new, []) == [
        "area.units",
        "area.controller[agc].kp<0",
        "changes.unit",
        "keeps_targets",
    ]
    assert features.missing(new, features.supported()) == features.missing(old, []) == []
