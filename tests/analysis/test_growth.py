"""The work before a run, and its memory, grow in proportion to the units and to the switchings."""

import numpy as np

from olfc.analysis import linear_areas
from olfc.analysis.step_judge import judge_of
from olfc.engines.simulation import SimulationCore
from olfc.loading import load_study
from olfc_coordinator.area_configs import configure_areas
from olfc_coordinator.equilibrium.conditions import conditions_at
from olfc_core.scenario.clock import Clock

AREA = {"inertia": 5, "damping": 1.5, "load": 1}


def lopsided(count):
    """A ring in which one area has twenty units."""
    areas = {f"a{number}": AREA for number in range(count)}
    areas["a0"] = AREA | {"units": {f"u{number}": {"droop": 20} for number in range(20)}}
    lines = [{"between": [f"a{n}", f"a{(n + 1) % count}"], "susceptance": 20} for n in range(count)]
    return load_study({"areas": areas, "lines": lines, "duration": 1})


def switched(count):
    ends = ["ab", "bc"]
    events = [
        {"at": n // 2 / 100, "between": list(ends[n % 2]), "line": ["trip", "restore"][n // 2 % 2]}
        for n in range(count)
    ]
    lines = [
        {"between": list(pair), "susceptance": 1 + n} for n, pair in enumerate([*ends, "ca", "ad", "bd"])
    ]
    return load_study({"areas": dict.fromkeys("abcd", AREA), "lines": lines, "events": events})


def calls(monkeypatch, owner, name, work):
    original, arguments = getattr(owner, name), []
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, lambda *given: arguments.append(given) or original(*given))
        work()
    return arguments


def test_a_small_area_is_not_differentiated_or_logged_at_the_size_of_the_largest(monkeypatch):
    def sizes(count):
        study = lopsided(count)
        points = [
            given[1] for given in calls(monkeypatch, linear_areas, "jacobians", lambda: judge_of(study))
        ]
        arrays = SimulationCore(study, 1).areas.arrays
        return np.array(
            [sum(point.size for point in points), arrays.rows[:, 0].size + arrays.whole_rows[0].size]
        )

    alone = SimulationCore(load_study({"areas": {"a": AREA}}), 1).areas.arrays
    states, columns = alone.model.states.shape[1], alone.rows.shape[2] + alone.whole_rows.shape[1]
    assert (sizes(13) - sizes(3)).tolist() == [10 * (states + 4), 10 * columns]


def test_the_events_are_passed_a_fixed_number_of_times(monkeypatch):
    few, many = switched(40), switched(400)
    counts = [len(calls(monkeypatch, Clock, "ticks", lambda s=s: configure_areas(s))) for s in (few, many)]
    assert counts[1] <= 10 * counts[0]


def test_each_area_gets_its_self_susceptance_after_all_switchings_of_a_tick():
    study = switched(4)
    changes = configure_areas(study)[1].changes
    assert [(change.tick, change.value) for change in changes if change.tick == 1][-1] == (1, 0)
    assert [change.value for change in changes if change.tick == 0][-1] == 1 + 2
    assert conditions_at(study, 0).self_susceptance == {"a": 1, "b": 3, "c": 2, "d": 0}
