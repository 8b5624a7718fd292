"""The four-area study against stored trajectories and known values."""

import numpy as np
import pandas as pd
import pytest
import yaml

import olfc
from support.data import REFERENCE
from support.grids import FOUR_AREAS
from support.in_memory import simulate
from support.monolithic import solve

SHIPPED = ["paper", "delayed", "wind-limit"]


def reference(name):
    table = pd.read_csv(REFERENCE / f"{name}.csv", index_col="time")
    return table.set_axis(table.columns.str.split(".", expand=True), axis="columns")


@pytest.mark.slow
def test_the_monolithic_solver_of_these_tests_meets_a_reference_too():
    scenario = yaml.safe_load((REFERENCE / "delayed.yaml").read_text()) | {"duration": 6.5}
    expected = reference("delayed").loc[:6.5]
    assert solve(scenario)[expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-8)


@pytest.mark.parametrize("name", [*SHIPPED, "farm"])
def test_a_run_stays_within_1e_5_of_its_reference(name):
    source = name if name in SHIPPED else REFERENCE / f"{name}.yaml"
    result = olfc.run(source, {"record": 0.1, "record_messages": False}, engine="inline")
    expected = reference(name)
    for column in ("omega", "voltage", "power", "marginal_cost"):
        table = getattr(result, column)
        assert table.index.tolist() == expected.index.tolist()
        assert (
            np.abs(table - expected.xs(column, axis="columns", level=1)).max(axis=None, skipna=False) < 1e-5
        )


@pytest.mark.parametrize("name", ["two-area", "mixed-plants"])
def test_the_standard_plants_meet_their_reference_to_a_thousandth_of_each_range(name):
    run = simulate(REFERENCE / f"{name}.yaml", {"record": 0.1})
    for column, expected in pd.read_csv(REFERENCE / f"{name}.csv", index_col="time").items():
        area, _, quantity = column.partition(".")
        found = run[area][quantity].to_numpy()
        assert found == pytest.approx(expected.to_numpy(), abs=1e-3 * np.ptp(expected)), column


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_scenario_is_that_of_its_reference(name):
    assert olfc.load(name).model_dump() == olfc.load(REFERENCE / f"{name}.yaml").model_dump()


def test_the_price_and_the_powers_move_from_one_optimum_to_the_next():
    run = simulate("paper", {"duration": 300, "record": 300})
    assert run.marginal_cost.loc[0].tolist() == pytest.approx([3.179471] * 4, abs=1e-6)
    assert run.marginal_cost.loc[300].tolist() == pytest.approx([3.397670] * 4, abs=1e-6)
    assert run.power.loc[300].tolist() == pytest.approx([0.679534, 0.755038, 0.617758, 3.397670], abs=1e-6)
    assert run.omega.loc[300].abs().max() < 1e-9


def test_wind_at_its_limit_leaves_the_load_step_to_the_others():
    power = simulate("wind-limit", {"record": 120}).power
    assert power.loc[120].tolist() == pytest.approx([0.8112, 0.9013, 0.7374, 3.0], abs=1e-4)


def test_the_lowest_frequency_with_a_message_every_10_ms():
    assert simulate("paper").omega.min(axis=None) == pytest.approx(-0.034973, abs=1e-6)


def test_ever_faster_messages_approach_continuous_exchange():
    def lowest(step):
        keys = {"duration": 12, "clock.step": step, "communication.period": step, "record": 0.01}
        return simulate("paper", keys).omega.min(axis=None)

    # Sampling acts as a delay of half a period, so the error is linear in the period.
    assert 2 * lowest(0.0005) - lowest(0.001) == pytest.approx(-0.034806, abs=1e-6)


@pytest.mark.parametrize(("delay", "settled"), [(0, 30.2), (0.2, 41.6), (1, 143.2), (5, 640.2)])
def test_delay_slows_the_recovery_but_does_not_prevent_it(delay, settled):
    omega = simulate("paper", {"communication.delay": delay, "duration": 1.5 * settled}).omega
    assert omega.index[omega.abs().max(axis="columns") > 1e-3][-1] == pytest.approx(settled, abs=0.1)


def test_with_every_message_lost_a_frequency_error_remains():
    omega = simulate("paper", {"communication.loss": 1, "duration": 200, "record": 200}).omega
    assert omega.loc[200, FOUR_AREAS].tolist() == pytest.approx([-0.0292] * 4, abs=5e-5)


def test_the_error_falls_with_the_third_power_of_the_step():
    def omega(step):
        keys = {"clock": {"step": step, "substeps": round(step / 0.00125)}, "duration": 20}
        return simulate("paper", keys | {"communication.period": 0.04, "record": 0.04}).omega

    exact = omega(0.00125)
    errors = np.array([(omega(step) - exact).abs().max(axis=None) for step in (0.04, 0.02, 0.01, 0.005)])
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx([3, 3, 3], abs=0.1)
    assert errors[:3] == pytest.approx([1.1e-5, 1.4e-6, 1.7e-7], rel=0.1)
