"""Defaults that follow from other keys follow an override too, wherever the scenario comes from."""

import pytest
import yaml

from olfc.loading import dump, load
from olfc.loading.schema import fields, kinds_at
from olfc_core.errors import InputError

DFIG = "generator: {kind: dfig}"


def lone(keys):
    return f"areas:\n  a: {{inertia: 4, {keys}}}\n"


@pytest.mark.parametrize(
    ("keys", "overrides", "controller", "wind"),
    [
        ("", "cost.q=1", "consensus", None),
        ("controller: {}", "utility.q=1", "consensus", None),
        ("controller: {kind: droop}", "cost.q=1", "droop", None),
        ("cost: {q: 1}", "cost=null", "droop", None),
        ("cost: {q: 1}, controller: {kind: consensus}", "cost=null", "consensus", None),
        (
            "cost: {q: 1}, controller: {time_constant: 1}",
            "cost=null controller.time_constant=null",
            "droop",
            None,
        ),
        (DFIG, "generator.kind=turbine_governor", "droop", None),
        (DFIG, "wind.file=wind.csv", "droop", "series"),
        (f"{DFIG}, wind: {{speed: 9}}", "wind.speed=null wind.file=wind.csv", "droop", "series"),
        (f"{DFIG}, wind: {{file: wind.csv}}", "cost.q=1", "consensus", "series"),
        ("", "generator.kind=wind_farm", "droop", "constant"),
    ],
)
def test_an_override_does_the_same_to_a_loaded_or_stored_scenario(save, keys, overrides, controller, wind):
    changes = [f"areas.a.{override}" for override in overrides.split()]
    loaded, expected = load(save(lone(keys))), load("study.yaml", changes)
    area = expected.areas["a"]
    assert (area.controller.kind, area.wind and area.wind.kind) == (controller, wind)
    stored = save(dump(loaded), "stored.yaml")
    for source in (loaded, load(loaded), stored, load(stored), yaml.safe_load(dump(loaded))):
        assert dump(load(source)) == dump(loaded)
        assert load(source, changes) == expected


@pytest.mark.parametrize(
    ("old", "new", "controller"),
    [
        ("{kind: consensus, time_constant: 0.2}", "{kind: droop}", {"kind": "droop"}),
        ("time_constant: 0.2", "time_constant: 3", {"kind": "consensus", "time_constant": 3}),
        ("cost: {", "# cost: {", {"kind": "consensus", "time_constant": 0.2}),
    ],
)
def test_a_stored_scenario_that_was_edited_runs_as_it_reads(save, old, new, controller):
    text = dump(load(save(lone("cost: {q: 1}"))))
    assert "implied: [controller]" in text
    assert old in text
    assert load(save(text.replace(old, new))).areas["a"].controller.model_dump() == controller


@pytest.mark.parametrize("entries", ["[inertia]", "controller", "[[wind]]"])
def test_only_the_controller_and_the_wind_can_be_implied(refusal, entries):
    assert refusal(lone(f"implied: {entries}")).startswith("study.yaml:2: areas.a.implied must be a list")


def test_a_mistake_in_an_implied_block_is_still_refused(save):
    with pytest.raises(InputError, match="gain is not a known key"):
        load(save(lone("controller: {kind: droop, gain: 1}, implied: [controller]")))


@pytest.mark.parametrize("block", ["generator", "wind", "controller"])
def test_kinds_agree_on_their_defaults_so_a_stored_one_survives_a_change_of_kind(block):
    defaults = {}
    for section in kinds_at(("areas", "", block)).values():
        for key, field in fields(section).items():
            if key != "kind" and not field.is_required():
                assert defaults.setdefault(key, field.default) == field.default


@pytest.mark.parametrize(
    "override", ["units={u: {}, v: {}}", "generator.droop=2", "generator={kind: dfig}", "generator=null"]
)
def test_the_default_generator_of_a_stored_scenario_gives_way_as_in_its_file(save, override):
    stored = save(dump(load(save(lone("load: 1")))), "stored.yaml")
    assert dump(load(stored, [f"areas.a.{override}"])) == dump(load("study.yaml", [f"areas.a.{override}"]))
