"""A row of mpc.gen that can only draw power is a load, and not a machine."""

import pytest

from olfc import import_case
from olfc_core.errors import InputError


def with_load(bus, cost="0 50 0", pg=0, low=-30, high=0, status=1):
    row = f"{bus} {pg} 0 0 0 1 100 {status} {high} {low}"
    return f"mpc.gen(3, :) = [{row}]; mpc.gencost(3, :) = [2 0 0 3 {cost}];"


def report_text(imported):
    return " ".join(imported.report.split())


# With d MW more load, the triangle's price is 26.4 + 0.048 d $/MWh.
@pytest.mark.parametrize(
    ("keys", "megawatts"),
    [
        ({"cost": "0 50 0"}, 30),
        ({"cost": "0 10 0"}, 0),
        ({"cost": "0.076 30.4 0"}, 20),  # its benefit is 30.4 - 0.152 d $/MWh
        ({"cost": "0 10 0", "high": -5}, 5),
        ({"cost": "0 10 0", "high": -30}, 30),
    ],
)
@pytest.mark.parametrize(("bus", "areas"), [(2, "generators"), (7, "generators"), (7, "column"), (7, 1)])
def test_it_gives_the_scenario_of_a_fixed_load_of_its_optimal_power(case, keys, megawatts, bus, areas):
    imported = import_case(case(with_load(bus, **keys)), areas=areas, load_step=0.01)
    row = {2: 2, 7: 3}[bus]
    fixed = case(f"mpc.bus({row}, 3) = mpc.bus({row}, 3) + {megawatts};")
    assert imported.scenario == import_case(fixed, areas=areas, load_step=0.01).scenario
    report = report_text(imported)
    assert f"at bus {bus}) became fixed load: {megawatts} of at most 30 MW" in report
    assert f"2 generators, 3 branches and {150 + megawatts} MW of load" in report


def test_without_costs_it_draws_its_scheduled_power(case):
    imported = import_case(case(with_load(2, pg=-12) + "mpc.gencost = [];"), areas="column")
    assert imported.scenario.areas["area2"].load == pytest.approx(1.42)
    assert "according to PG" in report_text(imported)


def test_out_of_service_it_draws_nothing(case):
    imported = import_case(case(with_load(7, status=0)))
    assert imported.scenario == import_case(case()).scenario
    assert "1 dispatchable load out of service" in report_text(imported)


@pytest.mark.parametrize("reactance", [0.11, 0.13, 0.17, 0.19, 0.23])
def test_it_takes_no_more_than_the_generators_can_make(case, reactance):
    scarce = case(with_load(7, cost="0 5000 0", low=-333.3) + f"mpc.branch(2, 4) = {reactance};")
    areas = import_case(scarce).scenario.areas.values()
    assert sum(area.load for area in areas) == pytest.approx(3, rel=1e-6)
    with pytest.raises(InputError, match="the load after the step is 30"):
        import_case(scarce, load_step=0.01)


def test_pumped_storage_is_a_machine(case):
    assert import_case(case(with_load(7, high=30))).scenario.areas["bus7"].generator.limits == (-0.3, 0.3)
