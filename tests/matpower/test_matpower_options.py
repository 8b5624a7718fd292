"""The controller, the bus of the step and the machines' reactance, for a MATPOWER case."""

import math

import pytest

import olfc
from olfc_core.errors import InputError

SOLVED = "mpc.gen(:, 2) = [100; 53];"


def run(imported):
    result = olfc.run(imported.scenario, overrides={"record": 1}, engine="inline", out=None)
    assert (result.summary["step_ok"], result.summary["notes"]) == (True, [])
    assert result.omega.loc[:5].abs().max().max() < 1e-9
    return result


def test_droop_starts_from_the_cases_dispatch_and_leaves_a_frequency_error(case):
    imported = olfc.import_case(case(SOLVED), controller="droop", load_step=0.01)
    result = run(imported)
    assert (result.power.iloc[0].tolist(), imported.warnings) == (pytest.approx([1, 0.53]), ())
    assert result.omega.iloc[-1].tolist() == pytest.approx([-0.015 / (22 * 3) * 120 * math.pi] * 2, rel=1e-3)


def test_agc_covers_a_step_at_a_bus_as_the_dc_flows_share_it(case):
    result = run(olfc.import_case(case(SOLVED), controller="agc", load_step=0.02, at_bus=7))
    assert result.power.iloc[-1].tolist() == pytest.approx([1 + 0.03 / 4, 0.53 + 0.03 * 3 / 4], abs=1e-5)


def test_a_dispatch_that_is_no_power_flow_is_moved_to_meet_the_load(case):
    imported = olfc.import_case(case(), controller="droop")
    powers = [area.power for area in imported.scenario.areas.values()]
    assert powers == pytest.approx([0.1 + 1.4 * 1.9 / 2.9, 1.4 / 2.9])
    assert "not a solved power flow" in imported.warnings[0]


def test_the_machines_reactance_is_in_series_with_the_network(case):
    with_it, without = olfc.import_case(case(), machine_reactance=0.3), olfc.import_case(case())
    assert with_it.scenario.lines[0].susceptance == pytest.approx(1 / (0.3 / 2 + 1 / 4.5 + 0.3), rel=1e-5)
    assert ["too fast" in " ".join(each.report.split()) for each in (with_it, without)] == [False, True]


def test_a_dyr_file_does_not_go_with_a_matpower_case(case):
    with pytest.raises(InputError, match="goes with a PSS/E RAW file"):
        olfc.import_case(case(), dynamics="case.dyr")


def test_machines_behind_a_large_reactance_still_start_in_equilibrium(case):
    run(olfc.import_case(case("mpc.bus(3, 3) = 250;"), areas="column", machine_reactance=2))
