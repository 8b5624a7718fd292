"""The areas, lines and costs that a case becomes."""

import math
import re

import numpy as np
import pytest

from olfc import import_case
from olfc_core.errors import InputError
from support.data import third_party


def loads(imported):
    return {name: area.load for name, area in imported.scenario.areas.items()}


def report_text(imported):
    return " ".join(imported.report.split())


def cost_at(area, megawatts):
    power = megawatts / 100
    return area.cost.q * power**2 / 2 + area.cost.z * power + area.cost.c


def test_a_load_between_two_generators_is_shared_by_the_current_divider_rule(case):
    imported = import_case(case())
    assert loads(imported) == pytest.approx({"bus1": 0.2 + 1.2 / 4, "bus2": 0.1 + 1.2 * 3 / 4})
    assert [line.susceptance for line in imported.scenario.lines] == [1 / 0.5 + 1 / (0.1 + 0.3)]


@pytest.mark.parametrize(
    ("statement", "susceptance", "total_load", "note"),
    [
        ("mpc.branch(1, 9) = 0.8;", 1 / 0.4 + 2.5, 1.5, "line 22"),
        ("mpc.branch(1, 11) = 0;", 2.5, 1.5, "1 branch out of service"),
        ("mpc.branch(4, :) = mpc.branch(1, :);", 6.5, 1.5, "4 branches"),
        ("mpc.branch(2, 4) = -0.1;", 2 + 1 / 0.2, 1.5, "line 22"),
        ("mpc.branch(1, 10) = 5;", 4.5, 1.5, "phase shift of 1 branch"),
        ("mpc.bus(3, 2) = 4;", 2, 0.3, "isolated (7), with 120 MW"),
        ("mpc.bus(3, 5) = 6;", 4.5, 1.56, "Shunts draw 6 MW"),
        ("mpc.bus(4, 1:2) = [9 1];", 4.5, 1.5, "cut off and empty (9)"),
        ("mpc.dcline = [1 2 1 20 0 0 0 1 1 0 50 0 0 0 0 1 0.05];", 4.5, 1.52, "scheduled flow, 20 MW"),
        ("mpc.reserves.req = 10;", 4.5, 1.5, "Other fields: reserves.req"),
    ],
)
def test_each_part_of_the_network_is_used_or_named(case, statement, susceptance, total_load, note):
    imported = import_case(case(statement))
    assert imported.scenario.lines[0].susceptance == pytest.approx(susceptance)
    assert sum(loads(imported).values()) == pytest.approx(total_load)
    assert note in report_text(imported)


def test_a_grid_in_two_parts_is_refused(case):
    with pytest.raises(InputError, match=r":7: .* cut off from the rest of the grid \(bus 7\)"):
        import_case(case("mpc.branch(2:3, 11) = 0;"))


def test_lines_too_weak_for_the_optimum_are_refused(case):
    with pytest.raises(InputError, match="no steady state: the lines"):
        import_case(case("mpc.branch(:, 4) = 100 * mpc.branch(:, 4);"))


def test_limits_and_quadratic_costs_are_kept(case):
    imported = import_case(case())
    area = imported.scenario.areas["bus1"]
    assert area.generator.limits == (0.1, 2)
    assert (area.cost.q, area.cost.z, area.cost.c) == (800, 2000, 100)
    assert "3,510.00 $/h, at 26.4 $/MWh" in report_text(imported)
    assert "Fitted" not in imported.report


def test_an_infinite_limit_is_no_limit(case):
    area = import_case(case("mpc.gen(1, 9:10) = [Inf -Inf];")).scenario.areas["bus1"]
    assert area.generator.limits == (-math.inf, math.inf)
    assert cost_at(area, 50) == pytest.approx(0.04 * 50**2 + 20 * 50 + 100)


def test_inertia_is_five_seconds_at_the_nominal_frequency(case):
    area = import_case(case(), frequency=50).scenario.areas["bus1"]
    assert area.inertia == pytest.approx(2 * 5 * 2 / (100 * math.pi), rel=1e-3)


def test_areas_from_the_column_have_the_load_of_their_own_buses(case):
    assert loads(import_case(case(), areas="column")) == {"area1": 0.2, "area2": 1.3}


def test_equal_generators_at_one_bus_merge_without_error(case):
    imported = import_case(case("mpc.gen(3, :) = mpc.gen(1, :); mpc.gencost(3, :) = mpc.gencost(1, :);"))
    assert cost_at(imported.scenario.areas["bus1"], 300) == pytest.approx(
        2 * (0.04 * 150**2 + 20 * 150 + 100)
    )
    assert "Fitted" not in imported.report


@pytest.mark.parametrize(
    ("row", "true_cost", "optimum"),
    [
        ("2 0 0 2 26.4 50 0 0 0 0", lambda mw: 26.4 * mw + 50, 70),
        ("2 0 0 2 5 0 0 0 0 0", lambda mw: 5 * mw, 100),
        ("2 0 0 2 90 0 0 0 0 0", lambda mw: 90 * mw, 0),
        ("1 0 0 3 10 100 40 400 80 2400", lambda mw: np.maximum(10 * mw, 50 * mw - 1600), 40),
        ("2 0 0 4 0.001 0 20.5 0 0 0", lambda mw: 0.001 * mw**3 + 20.5 * mw, 50),
    ],
    ids=["linear", "cheap", "expensive", "piecewise", "cubic"],
)
def test_a_fit_keeps_the_optimum_and_reports_its_error(case, row, true_cost, optimum):
    imported = import_case(case(f"mpc.gencost(2, 1:10) = [{row}];"))
    area = imported.scenario.areas["bus2"]
    price = 100 * (0.08 * (150 - optimum) + 20)  # the marginal cost at bus 1
    assert np.clip((price - area.cost.z) / area.cost.q, 0, 1) == pytest.approx(optimum / 100, abs=1e-5)
    assert cost_at(area, optimum) == pytest.approx(true_cost(optimum), abs=0.01)
    megawatts = np.linspace(0, 100, 1001)
    reported = float(re.search(r"bus2: ([\d,.]+) \$/h", imported.report)[1].replace(",", ""))
    assert reported == pytest.approx(np.abs(cost_at(area, megawatts) - true_cost(megawatts)).max(), rel=0.01)


def test_the_error_reported_for_a_concave_cost_covers_the_true_one(case):
    imported = import_case(case("mpc.gencost(2, 5:6) = [-0.05 30];"))
    megawatts = np.linspace(0, 100, 1001)
    error = cost_at(imported.scenario.areas["bus2"], megawatts) - (30 * megawatts - 0.05 * megawatts**2)
    assert float(re.search(r"bus2: ([\d.]+) \$/h", imported.report)[1]) >= 0.995 * np.abs(error).max()


def test_clusters_are_split_at_the_weak_ties(case):
    # A third generator, at bus 7, which a very short line ties to bus 1.
    third = "mpc.gen(3, :) = mpc.gen(2, :); mpc.gen(3, 1) = 7; mpc.gencost(3, :) = mpc.gencost(2, :);"
    imported = import_case(case(f"{third} mpc.branch(3, 4) = 0.001;"), areas=2)
    assert re.findall(r"# generators at bus (.*)", imported.text) == ["1, 7", "2"]
    assert loads(imported) == {"area1": 1.4, "area2": 0.1}
    assert imported.scenario.lines[0].susceptance == 1 / 0.5 + 1 / 0.1


def test_a_case_whose_generators_cannot_meet_its_load_is_refused():
    with pytest.raises(
        InputError, match="the load is 500 MW, but the generators in service make 0 to 318 MW"
    ):
        import_case(third_party("matpower/case4gs.m"))


def test_a_case_without_costs_says_that_they_are_made_up():
    imported = import_case(third_party("matpower/case533mt_hi.m"))
    assert imported.scenario.areas["bus1"].generator.limits == (-1, 1)  # ±50/3 MW, on a base of 50/3
    assert "made up" in report_text(imported)
