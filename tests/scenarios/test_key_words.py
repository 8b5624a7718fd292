"""Keys and changes in words, as figures name them."""

import pytest

import olfc
from olfc.loading import store
from olfc.loading.changes import changes_in_words
from olfc.loading.key_words import axis_label


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("communication.delay", "Communication delay (s)"),
        ("communication.loss", "Message loss (%)"),
        ("communication.links.1.loss.p", "Probability that a burst starts of the 2nd link (%)"),
        ("areas.*.controller.ki", "Integral gain of all areas (1/s)"),
        ("areas.St. Paul.inertia", "Inertia of St. Paul (p.u. per rad/s²)"),
        ("areas.7.units.steam.droop", "Generator droop of unit steam of 7 (rad/s per p.u.)"),
        ("areas.a.controller.parameters.gain", "Controller gain of a"),
        ("areas.a.wind.speed", "Wind speed of a (m/s)"),
        ("lines.*.susceptance", "Susceptance of all lines (p.u.)"),
        ("events.0.at", "Time of the 1st event (s)"),
    ],
)
def test_an_axis_has_words_and_a_unit(key, words):
    assert axis_label(key) == words


def test_a_stored_scenario_still_knows_what_was_changed(tmp_path):
    changes = {"communication.delay": 0.2, "areas.*.damping": 2, "events.0": None, "name": "x"}
    changes |= {"areas.area1.controller": {"kind": "droop"}, "areas.area2.voltage": None}
    store(olfc.load("paper", changes), tmp_path)
    assert changes_in_words(olfc.load(tmp_path, {"areas.area4.damping": 3})) == [
        "communication delay = 200 ms",
        "damping of 3 areas = 2 p.u. per rad/s",
        "damping of area4 = 3 p.u. per rad/s",
        "events changed",
        "controller of area1 = droop",
        "without voltage of area2",
    ]
    assert changes_in_words(olfc.load("paper")) == []
    assert changes_in_words(olfc.load("two-area", ["areas.*.inertia=6 s"])) == ["inertia of all areas = 6 s"]
