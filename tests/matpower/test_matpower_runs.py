"""An imported case starts in equilibrium, and settles at the optimum after a load step."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq

import olfc
from olfc import import_case
from olfc.importers.matpower.case import read_case
from support.data import third_party


def cost_of(scenario, powers):
    q, z, c = np.array([(a.cost.q, a.cost.z, a.cost.c) for a in scenario.areas.values()]).T
    return (q * powers**2 / 2 + z * powers + c).sum()


def least_cost(scenario, load):
    """The optimal cost, from a root search on the price. olfc uses another method."""
    q, z, low, high = np.array([(a.cost.q, a.cost.z, *a.generator.limits) for a in scenario.areas.values()]).T
    price = brentq(lambda price: np.clip((price - z) / q, low, high).sum() - load, -1e7, 1e7)
    return cost_of(scenario, np.clip((price - z) / q, low, high))


def total_load(scenario):
    return sum(area.load for area in scenario.areas.values())


def assert_steady_then_settles(scenario, result):
    assert result.omega.loc[:5].abs().max().max() < 1e-8
    assert result.omega.abs().max().max() > 1e-2
    assert result.omega.iloc[-1].abs().max() < 1e-3
    # Compare the cost that the step adds, which is a hundred times stricter than the whole cost.
    before, after = (least_cost(scenario, share * total_load(scenario)) for share in (1, 1.01))
    reached = cost_of(scenario, result.power.iloc[-1].to_numpy())
    assert reached - before == pytest.approx(after - before, rel=1e-2)
    assert reached == pytest.approx(after, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "cost"), [("case9", 5216.0266), ("case14", 7642.5918), ("case118", 125947.8814)]
)
def test_the_optimal_cost_is_that_of_a_dc_optimal_power_flow(name, cost):
    scenario = import_case(third_party(f"matpower/{name}.m")).scenario
    result = olfc.run(scenario, overrides={"duration": 1}, engine="inline", out=None)
    assert cost_of(scenario, result.power.iloc[-1].to_numpy()) == pytest.approx(cost, abs=1e-4)


# The areas in each case, and its load in MW, counted from the files.
@pytest.mark.parametrize(
    ("name", "areas", "count", "megawatts"),
    [
        ("case9", "generators", 3, 315),
        ("case14", "generators", 5, 259),
        ("case118", "generators", 54, 4242),
        ("case118", 6, 6, 4242),
        ("case39", "column", 3, 6254.23),
        ("case24_ieee_rts", 5, 5, 2850),
        ("case30pwl", "generators", 6, 189.2),
        ("case533mt_hi", "generators", 1, 14.87354),
        ("case_ACTIVSg200", 5, 5, 1475.69),
        ("case_RTS_GMLC", "column", 3, 8550),
        ("pglib_opf_case14_ieee", "generators", 2, 259),
        ("pglib_opf_case24_ieee_rts", "column", 4, 2850),
        ("pglib_opf_case73_ieee_rts", 6, 6, 8550),
        ("rescaled_after_matrices", "generators", 2, 150),
    ],
)
def test_a_case_settles_at_the_optimum_after_a_load_step(name, areas, count, megawatts):
    path = third_party(f"matpower/{name}.m")
    scenario = import_case(path, areas=areas, load_step=0.01).scenario
    assert len(scenario.areas) == count
    assert total_load(scenario) * read_case(path).base_mva == pytest.approx(megawatts)
    overrides = {"record": 1, "record_messages": False}
    assert_steady_then_settles(scenario, olfc.run(scenario, overrides=overrides, engine="inline", out=None))


@pytest.mark.slow
def test_case39_settles_as_eleven_processes_despite_delay_and_loss(tmp_path):
    scenario = import_case(third_party("matpower/case39.m"), load_step=0.01).scenario
    overrides = {"communication.delay": "100 ms", "communication.loss": "10 %", "duration": 70, "record": 1}
    result = olfc.run(scenario, overrides=overrides, engine="processes", out=tmp_path / "run")
    logs = (tmp_path / "run").rglob("log.jsonl")
    assert len({json.loads(log.read_text().partition("\n")[0])["pid"] for log in logs}) == 11
    assert_steady_then_settles(scenario, result)


def test_a_wind_farm_gives_all_it_can_and_a_drop_in_wind_reaches_the_grid(case):
    scenario = import_case(case(), wind="bus2").scenario
    less_wind = {"events": [{"at": 5, "area": "bus2", "gust": -1}], "duration": 300, "record": 1}
    result = olfc.run(scenario, overrides=less_wind, engine="inline", out=None)
    assert result.omega.loc[:5].abs().max().max() < 1e-6
    assert result.power.iloc[0].tolist() == pytest.approx([0.5, 1])
    assert result.power.iloc[-1].tolist() == pytest.approx([1.5 - (11 / 12) ** 3, (11 / 12) ** 3], abs=1e-3)


def test_the_shipped_test_grid_settles_at_the_optimum():
    scenario = olfc.load("rts96")
    assert_steady_then_settles(scenario, olfc.run(scenario, engine="inline", out=None))


def test_the_shipped_test_grid_is_what_its_header_says():
    source = third_party("matpower/pglib_opf_case73_ieee_rts.m")
    imported = import_case(source, areas="column", load_step=0.01).scenario
    assert olfc.load("rts96").model_dump(exclude={"name"}) == imported.model_dump(exclude={"name"})
