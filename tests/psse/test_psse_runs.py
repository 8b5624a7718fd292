"""An imported PSS/E case starts in equilibrium, settles after a load step, and agrees with ANDES."""

import math
import runpy

import pytest

import olfc
from support.data import ROOT, third_party
from support.psse_cases import DYR, GAST, GENROU, TGOV1, generator, raw_text, report_of

DELAYED = {"communication.delay": "100 ms", "record": 1, "record_messages": False}
REAL_CASES = ["kundur", "ieee14", pytest.param("npcc", marks=pytest.mark.slow)]


def run(scenario, overrides, engine="inline", out=None):
    result = olfc.run(scenario, overrides=overrides, engine=engine, out=out)
    assert (result.summary["step_ok"], result.summary["notes"]) == (True, [])
    assert result.omega.loc[:5].abs().max().max() < 1e-9
    assert result.omega.abs().max().max() > 1e-2
    return result


def test_under_droop_the_frequency_settles_where_governors_and_damping_cover_the_step(imported):
    result = run(imported(load_step=0.01).scenario, {"record": 1})
    assert result.omega.iloc[-1].tolist() == pytest.approx(
        [-0.015 / (40 + 25 + 3 + 2) * 100 * math.pi] * 2, rel=1e-3
    )


def test_under_agc_the_area_of_the_step_covers_it(imported):
    result = run(imported(controller="agc", load_step=0.01).scenario, DELAYED)
    assert result.power.iloc[-1].tolist() == pytest.approx([1.015, 0.5], abs=1e-5)


def test_agc_warns_of_an_area_that_cannot_cover_its_step(imported):
    (warning,) = imported(None, DYR.replace(GAST, ""), "agc", load_step=0.01, at_bus=4).warnings
    assert "bus2 cannot cover" in warning


def test_under_consensus_the_governed_machines_share_the_step_by_their_ratings(imported):
    raw = raw_text(more={"generator": [generator(33, 3, 0, 100)]}).replace("'NORTH',230,1", "'NORTH',230,2")
    result = run(imported(raw, DYR + "3 'GENCLS' 1 3 0 /", "consensus", load_step=0.01).scenario, DELAYED)
    assert result.power.iloc[0].tolist() == pytest.approx([1, 0.5, 0])
    assert result.power.iloc[-1].tolist() == pytest.approx([1.01, 0.505, 0], abs=1e-5)


def test_the_lines_get_more_damping_where_a_swing_would_grow(imported):
    slow_and_strong = "1 'GAST' 1 0.015 0.3 0.3 3 1 2 1 0 0 /\n2 'GENCLS' 1 9 0 /"
    result = imported(None, GENROU + slow_and_strong, load_step=0.01)
    assert result.scenario.lines[0].damping_time > 0.01
    assert run(result.scenario, {"record": 0.5}).omega.iloc[-10:].std().max() < 1e-4


def test_an_unstable_case_gets_a_warning(imported):
    dyr = DYR.replace(TGOV1, "1 'GAST' 1 0.001 1 1 3 1 2 1 0 0 /\n")
    assert "The scenario is unstable" in imported(None, dyr, areas=1).warnings[0]


def real_case(name, **options):
    bus = {"kundur": 8, "ieee14": 3, "npcc": 78}[name]
    raw, dyr = third_party(f"psse/{name}.raw"), third_party(f"psse/{name}.dyr")
    return olfc.import_case(raw, dynamics=dyr, load_step=0.01, at_bus=bus, **options)


@pytest.mark.parametrize("name", REAL_CASES)
def test_a_real_case_agrees_with_andes(name):
    compare = runpy.run_path(str(ROOT / "docs/validation.py"))["compare"]
    errors = compare(third_party("psse"), name).errors
    allowed = {"nadir": 0.05, "time": 0.25, "final": 0.03, "curve": 0.06, "swing": 0.15}
    assert {key: errors[key] for key in allowed if not abs(errors[key]) <= allowed[key]} == {}


@pytest.mark.parametrize("name", REAL_CASES)
def test_a_real_case_settles_under_consensus_with_delay(name):
    result = real_case(name)
    assert not result.warnings
    assert run(result.scenario, DELAYED).omega.iloc[-10:].abs().max().max() < 1e-4


@pytest.mark.slow
def test_kundur_settles_as_processes(tmp_path):
    result = real_case("kundur")
    assert "loss factor, 1.0954" in report_of(result)
    assert (
        run(result.scenario, DELAYED, "processes", tmp_path / "run").omega.iloc[-10:].abs().max().max() < 1e-4
    )
