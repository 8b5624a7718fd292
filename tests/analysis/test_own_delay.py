"""`check` fails a loop that is unstable at the scenario's own delay."""

import pytest

import olfc
from olfc.analysis import own_delay
from support.data import ROOT

CASES = [
    ({"communication.delay": 6}, False),
    ({"areas.*.telemetry.delay": 6}, False),
    ({"areas.area1.telemetry.delay": 9}, False),
    ({"areas.area1.telemetry.delay": 1}, True),
    ({"communication.delay": 3, "communication.period": 0.5}, True),
    ({"communication.delay": 4, "communication.period": 4}, False),
    ({"communication.delay": 0.1, "areas.*.controller.ki": 3}, False),
]


def finding_of(check):
    return next(finding for finding in check.findings if finding.name == own_delay.OWN_DELAY)


@pytest.mark.parametrize(("overrides", "is_stable"), CASES)
def test_the_verdict_is_what_a_long_run_shows(overrides, is_stable):
    keys = {"duration": 400, "record": 1, "record_messages": False}
    run = olfc.run("two-area", overrides | keys, engine="inline")
    assert (run.status == "finished" and run.omega.tail(50).abs().max().max() < 0.1) == is_stable
    check = olfc.check("two-area", overrides)
    assert (finding_of(check).holds, check.ok) == (is_stable, is_stable)
    assert ("all checks hold" in str(check)) == is_stable


@pytest.mark.parametrize(("overrides", "is_stable"), CASES)
def test_a_large_grid_gets_a_trial_in_place_of_the_margin(overrides, is_stable, monkeypatch):
    monkeypatch.setattr(own_delay, "MOST_AREAS", 1)
    monkeypatch.delattr(own_delay, "margin_of_loop")
    check = olfc.check("two-area", overrides)
    assert finding_of(check).holds is (None if is_stable else False)
    assert ("stability could not be judged" in str(check)) == is_stable


def test_the_finding_has_the_room_that_the_margin_leaves():
    delay = {"communication.delay": 6}
    assert finding_of(olfc.check("two-area", delay)).margin == olfc.margin("two-area", delay).usable_delay - 6


def test_a_long_period_alone_fails_too():
    assert not olfc.check("two-area", {"communication.period": 12}).ok


def test_a_plug_in_controller_cannot_be_judged():
    check = olfc.check(ROOT / "examples/event_triggered.yaml")
    assert check.ok
    assert str(check).splitlines()[0].endswith("no check fails, but its stability could not be judged.")
