"""A refusal gives the file, the line, the key and the cause."""

import pytest

from olfc.loading import load
from olfc_core.errors import InputError


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("inertia: 5", "inertai: 5", '7: areas.south.inertai is not a known key. Did you mean "inertia"?'),
        ("inertia: 5", "damping: 5", "6: areas.south: inertia is missing"),
        ("inertia: 5", "inertia:", "7: areas.south.inertia has no value"),
        ("inertia: 5", "inertia: 0", "7: areas.south.inertia must be greater than 0, not 0"),
        ("inertia: 5", "inertia: .nan", "7: areas.south.inertia must be a finite number"),
        ("inertia: 5", "inertia: 1e999", "7: areas.south.inertia must be a finite number"),
        ("inertia: 5", "inertia: true", "7: areas.south.inertia: true is not a number"),
        ("inertia: 5", "inertia: 5 Hz", '7: areas.south.inertia: "5 Hz" is not an inertia'),
        ("inertia: 5", f"inertia: '5.{'0' * 200}e9'", "7: areas.south.inertia: "),
        ("cost: {q: 4}", "q: 4", "8: areas.south.q is not a known key. It belongs under cost or utility"),
        ("cost: {q: 4}", "seed: 4", "8: areas.south.seed is not a known key. The keys here are inertia, "),
        ("cost: {q: 4}", "cost: {q: 4, damping: 1}", "8: areas.south.cost.damping is not a known key. It "),
        ("cost: {q: 4}", "inertia: 4", "8: areas.south.inertia is a duplicate key: it is also on line 7"),
        ("  south:", "  north:", "6: areas.north is a duplicate key: it is also on line 3"),
        ("dfig", "dfgi", '11: areas.coast.generator.kind: "dfgi" is not a known kind. Did you mean "dfig"?'),
        ("radius", "rating", "11: areas.coast.generator.rating is not a key of kind dfig"),
        ("{kind: dfig, radius: 40, droop: 2}", "dfig", "11: areas.coast.generator must be a block of keys. "),
        ("south, coast", "south, cost", '15: lines.1.between.1: there is no area "cost". Did you mean "coa'),
        ("south, coast", "south", "15: lines.1.between must name two areas"),
        ("south, coast", "south, south", "15: lines.1.between: the line joins south to itself"),
        ("south, coast", "south, north", "15: lines.1.between: there is already a line between south and "),
        ("lines:", "  isle: {inertia: 1}\nlines:", "14: lines: the grid is split: no line joins isle to "),
        ("duration: 10", "duration: 200 d", "1: duration: 1.728e+07 s in steps of 0.01 s is 1.728e+09 ticks"),
    ],
)
def test_a_mistake_in_the_grid_is_placed_and_explained(refusal, ring, old, new, message):
    assert refusal(ring.replace(old, new)).startswith(f"study.yaml:{message}")


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("seed: true", "17: seed: true is not a whole number"),
        ("clock: {substeps: true}", "17: clock.substeps: true is not a whole number"),
        ("novelty: 1\nversion: 2", "18: version: the scenario has format version 2, and this olfc reads"),
        ("communication:\n  jiter: 1", '18: communication.jiter is not a known key. Did you mean "jitter"?'),
        ("communication:\n  loss: 5", "18: communication.loss must be at most 1, not 5. For a percentage, "),
        ("communication:\n  delay: 2 weeks", '18: communication.delay: "2 weeks" is not a time'),
        ("communication:\n  loss:\n    p: 0.1\n    r: -1", "20: communication.loss.r must be at least 0"),
        ("communication:\n  own_value: match", '18: communication.own_value: "match" is not allowed. Did'),
    ],
)
def test_a_bad_setting_is_placed_and_explained(refusal, ring, added, message):
    assert refusal(ring + added).startswith(f"study.yaml:{message}")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("{between: [north, west]}", '.between.1: there is no area "west"'),
        ("{sender: North, receiver: coast}", '.sender: there is no area "North". Did you mean "north"?'),
        ("{sender: coast, receiver: coast}", ": the link joins coast to itself"),
        ("{between: [south, north]}", ": links.0 already joins south and north"),
        ("{sender: coast}", ": a link needs either"),
        ("{between: [north, coast], outages: [{from: 5, until: 4}]}", ".outages.0: until (4 s) is before"),
    ],
)
def test_a_bad_link_is_refused(refusal, ring, entry, cause):
    text = f"{ring}communication:\n  links:\n  - between: [north, south]\n  - {entry}"
    assert refusal(text).startswith(f"study.yaml:20: communication.links.1{cause}")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("{between: [north, coast]}", ".between: there is no link between north and coast"),
        ("{area: coast}", ".area: coast has no link"),
        ("{area: west}", '.area: there is no area "west". The areas are north, south, coast'),
        ("{area: north, start: 1}", ".start is not a known key"),
    ],
)
def test_an_outage_that_hits_nothing_is_refused(refusal, ring, entry, cause):
    text = f"{ring}communication:\n  links: [{{between: [north, south]}}]\n  outages:\n  - {entry}"
    assert refusal(text).startswith(f"study.yaml:20: communication.outages.0{cause}")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("{at: 2, area: north, gust: 1}", ".gust: north has no wind"),
        ("{at: 2, area: west, load: 1}", '.area: there is no area "west"'),
        ("{at: 2, area: north}", ": an event needs either"),
        ("{at: 2, area: north, generator: trip}", ".generator: the generator of north is already tripped"),
        ("{at: 0, area: north, generator: restore}", ".generator: the generator of north is not tripped"),
    ],
)
def test_an_event_that_cannot_happen_is_refused(refusal, ring, entry, cause):
    text = f"{ring}events:\n- {{at: 1, area: north, generator: trip}}\n- {entry}"
    assert refusal(text).startswith(f"study.yaml:19: events.1{cause}")


def test_a_load_that_follows_a_record_takes_no_load_event(refusal, ring):
    text = ring.replace("cost: {q: 4}", "load: {file: a.csv}") + "events: [{at: 1, area: south, load: 2}]"
    assert refusal(text).startswith("study.yaml:17: events.0.load: the load of south follows a record")


def test_a_link_needs_a_cost_only_at_an_area_under_consensus(save, refusal, ring):
    text = ring + "communication: {links: [{between: [north, south]}], outages: [{area: south}]}"
    assert "links.0: south is under consensus but has no cost" in refusal(
        text.replace("cost: {q: 4}", "controller: {kind: consensus}")
    )
    for kind in ("droop", "agc"):
        assert not load(save(text), [f"areas.*.controller.kind={kind}"]).areas["south"].talks


def test_late_events_and_areas_without_links_are_allowed(save, ring):
    scenario = load(save(ring + "communication: {links: []}\nevents: [{at: 1 h, area: north, load: 1}]"))
    assert scenario.events[0].at > scenario.duration


@pytest.mark.parametrize("text", ["", "# nothing\n", "- a\n- b\n", "time,load\n0,1\n"])
def test_a_file_of_another_kind_is_named_as_such(refusal, text):
    assert "A scenario is YAML, with keys such as areas" in refusal(text)


@pytest.mark.parametrize(
    ("setting", "advice"),
    [
        ("load=load.csv", "For a record, write {file: load.csv}"),
        ("wind=wind.csv", "For a record, write {file: wind.csv}"),
        ("load_noise=0.01", "Write {std: 0.01}"),
        ("wind=10", "Write {speed: 10}"),
    ],
)
def test_a_value_in_the_place_of_a_block_is_shown_its_key(refusal, ring, setting, advice):
    assert refusal(ring, f"areas.coast.{setting}").endswith(advice)


class MyController:
    pass


@pytest.mark.parametrize(
    ("key", "value", "advice"),
    [
        ("", {"file": "a.py", "class": MyController}, "Remove the file"),
        (".class", MyController, "whole block"),
    ],
)
def test_a_class_object_stands_for_both_its_file_and_its_name(key, value, advice):
    with pytest.raises(InputError, match=advice):
        load("paper", {f"areas.area1.controller{key}": value})


def test_a_matpower_case_is_sent_to_the_importer(save):
    with pytest.raises(InputError, match=r"olfc import case9\.m"):
        load(save("function mpc = case9\n", "case9.m"))
