"""A plug-in controller that is called less often than the clock steps."""

import numpy as np
import pytest

import olfc
from olfc.loading import load_study
from olfc_coordinator.area_configs import configure_areas
from olfc_core.protocol import features
from support.logs import tables

CLOCK = """
    import os, signal

    class Mine:
        def __init__(self, area):
            self.area, self.time = area, 0.0

        def step(self, now, neighbours):
            assert abs(now.time - self.time) < 1e-12, "area.step is not the time between two calls"
            if now.time == 0.12 and os.environ.pop("INTERRUPT", None):
                signal.raise_signal(signal.SIGTERM)
            self.time += self.area.step
            return self.area.start_power + now.time, now.time
"""
PERIODS = {"areas.west.controller.period": "30 ms", "areas.east.controller.period": "50 ms"}


def test_each_controller_is_called_once_in_its_period_and_its_setpoint_is_held(pair):
    result = olfc.run(pair(CLOCK), PERIODS, engine="inline", verify=True)
    delta, ticks = result.table("delta"), np.arange(100)
    for area, start, period in (("west", 2, 3), ("east", 1, 5)):
        assert delta[area].iloc[1:].tolist() == pytest.approx(start + ticks // period * period / 100)
    sent = result.messages.query("sender == 'east'")
    assert sent.sent.tolist() == pytest.approx(np.arange(0.01, 1, 0.05))
    assert result.summary["omega_error"] < 1e-6


def test_a_period_gives_the_same_logs_in_both_engines_and_after_a_resume(pair, tmp_path, monkeypatch):
    scenario = pair(CLOCK, duration=0.3)
    whole = olfc.run(scenario, PERIODS, engine="processes")
    monkeypatch.setenv("INTERRUPT", "1")
    with pytest.raises(KeyboardInterrupt):
        olfc.run(scenario, PERIODS, engine="inline", out=tmp_path / "run")
    assert list((tmp_path / "run/agents/west").glob("checkpoint-13.bin"))  # between two calls
    assert tables(olfc.resume(tmp_path / "run").folder) == tables(whole.folder)


@pytest.mark.parametrize("period", ["25 ms", "4 ms", "1e-12"])
def test_a_period_that_is_not_a_whole_number_of_steps_is_refused(pair, period):
    with pytest.raises(olfc.InputError, match=r"west.controller.period.* whole number of steps of 0.01 s"):
        olfc.load(pair(CLOCK, clock={"step": 0.01}), {"areas.west.controller.period": period})


def test_only_an_area_with_a_period_needs_an_agent_that_knows_the_key(pair):
    west, east = configure_areas(load_study(pair(CLOCK), {"areas.west.controller.period": 0.1}))
    assert features.missing(west, []) == ["area.controller[python].period"]
    assert features.missing(east, []) == []
