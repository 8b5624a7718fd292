"""The areas, units and events that a PSS/E case becomes."""

import math

import numpy as np
import pytest
from scipy.optimize import fsolve

from olfc import import_case
from olfc_core import limits
from olfc_core.errors import InputError
from support.psse_cases import (
    DYR,
    GAST,
    GENCLS,
    GENROU,
    TGOV1,
    generator,
    line,
    raw_text,
    report_of,
    transformer,
    winding,
)

SPEED = 2 * math.pi * 50
S = 1j * np.array([0.02, 0.2, 0.6])


def response(unit):
    """The transfer function that the manual gives for a unit, at `S`."""
    if unit.kind == "transfer_function":
        return np.prod(
            [np.polyval(s.numerator, S) / np.polyval(s.denominator, S) for s in unit.stages], axis=0
        )
    governor = 1 / (1 + unit.governor_time_constant * S)
    if unit.kind == "hydro":
        droop = (1 + unit.reset_time * S) / (1 + unit.transient_time_constant * S)
        return governor * droop * (1 - unit.water_time * S) / (1 + unit.water_time * S / 2)
    reheat = unit.reheat_time_constant * S
    return governor / (1 + unit.time_constant * S) * (1 + (unit.reheat_fraction or 0) * reheat) / (1 + reheat)


def lags(*times):
    return np.prod([1 / (1 + time * S) for time in times], axis=0)


def test_the_areas_follow_from_the_machines_and_the_reactances(imported):
    scenario = imported().scenario
    north, south = scenario.areas.values()
    assert [north.inertia, south.inertia] == pytest.approx([2 * 4 * 2 / SPEED, 2 * 3 / SPEED])
    assert [north.damping, south.damping] == pytest.approx([(1 + 0.5) * 2 / SPEED, 2 / SPEED])
    assert [north.droop, south.droop] == pytest.approx([SPEED * 0.05 / 2, SPEED * 0.04])
    assert [north.limits, south.limits] == [(0.2, 2), (0, 0.9)]
    assert [north.power, north.load, south.load] == pytest.approx([1, 0.9 * 0.75 + 0.6 * 0.5, 0.525])
    assert [(line.susceptance, line.damping_time) for line in scenario.lines] == [(1, 0.01)]
    assert (scenario.nominal_frequency, scenario.base_power) == (50, 100)


def test_a_salient_pole_machine_and_its_own_transformer(read):
    raw = raw_text(generator=[generator(33, 1, 100, 200, xt=0.1), generator(33, 2, 50, 100)])
    machine = read(raw, "1 'GENSAL' 1 5 0.05 0.1 3.5 1.5 1.2 0.7 0.36 0.2 0.1 0 0 /").machines[0]
    assert (machine.inertia, machine.damping, machine.reactance) == pytest.approx((7, 3, 0.23))


# The machine runs at half of its 2 p.u. So in HYGOV the gate and the flow are 0.5/1.25 + 0.1.
@pytest.mark.parametrize(
    ("record", "expected", "bounds", "tolerance"),
    [
        ("'TGOV1' 1 0.05 0.5 1 0.1 2 7 0", 20 * (1 + 2 * S) * lags(0.5, 7), (0.2, 2), 1e-8),
        ("'TGOV1' 1 0.05 0.5 1 0.1 6 6 0", 20 * lags(0.5), (0.2, 2), 1e-8),
        ("'TGOV1' 1 0.05 0.5 1 0.1 3 2 0", 20 * (1 + 3 * S) * lags(0.5, 2), (0.2, 2), 1e-8),
        ("'TGOV1' 1 0.05 0 1 0.1 2 7 0", 20 * (1 + 2 * S) * lags(7), (0.2, 2), 0.007),
        ("'GAST' 1 0.04 0.4 0.1 3 1.2 2 1.1 -0.05 0", 25 * lags(0.4, 0.1), (-0.1, 2.2), 1e-8),
        (
            "'IEEEG1' 1 0 0 25 0.2 0.1 0.3 1 -1 0.9 0 0.4 0.2 0 7 0.3 0 6 0.4 0 0.5 0.1 0",
            25
            * (1 + 0.1 * S)
            * lags(0.2, 0.3, 0.4)
            * (0.2 + 0.3 * lags(7) + 0.4 * lags(7, 6) + 0.1 * lags(7, 6, 0.5)),
            (0, 1.8),
            1e-8,
        ),
        (
            "'IEEEG1' 1 20 0 0 0.3 1 -1 0.9 0 0.4 0 0 0 0.3 0 8 0.7 0 9 0 0",
            20 * lags(0.3, 0.4) * (0.3 + 0.7 * lags(8)),
            (0, 1.8),
            1e-8,
        ),
        (
            "'IEESGO' 1 0.2 0.1 0.3 0.25 7 0.4 20 0.7 0.43 0.95 0.1",
            20 * (1 + 0.1 * S) * lags(0.2, 0.3, 0.25) * (0.3 + 0.7 * lags(7) * (0.57 + 0.43 * lags(0.4))),
            (0.2, 1.9),
            1e-8,
        ),
        ("'IEESGO' 1 0 0 0.3 0.25 7 0.4 20 0 0 1 0", 20 * lags(0.3, 0.25), (0, 2), 1e-8),
        (
            "'HYGOV' 1 0.05 0.4 6 0.05 0.4 0.2 0.9 0.1 1.5 1.25 0 0.1",
            1.25
            * (1 - 0.4 * 1.5 * S)
            * lags(0.4, 0.5 * 1.5 / 2)
            / (0.05 + 0.4 * 6 * S * lags(6) / lags(0.05)),
            (0, 2),
            0.03,
        ),
    ],
)
def test_a_governor_responds_like_its_block_diagram(imported, record, expected, bounds, tolerance):
    unit = imported(None, DYR.replace(TGOV1, f"1 {record} /\n")).scenario.areas["bus1"].generator
    assert SPEED / unit.droop * response(unit) == pytest.approx(2 * expected, rel=tolerance)
    assert unit.limits == pytest.approx(bounds)


def test_a_governor_without_gain_keeps_its_power(imported):
    result = imported(None, DYR.replace(TGOV1, "1 'IEESGO' 1 0.01 0 0.15 0.3 8 0.4 0 0.7 0.43 1 0 /\n"))
    assert (result.scenario.areas["bus1"].limits, result.warnings) == ((1, 1), ())


# A step of 10 % is 0.15 p.u., and Σ 2H is 22 s. So the frequency changes by 0.00682 p.u./s, or 0.34 Hz/s.
# A valve with K = 20 must then move by 0.136 p.u./s, and a gate with r = 0.4 by 0.017 p.u./s.
@pytest.mark.parametrize(
    ("record", "step", "is_too_slow"),
    [
        ("'IEEEG1' 1 20 0 0 0.3 0.13 -0.14 0.9 0 0.4 1 0 0 0 0 0 0 0 0 0 0", 0.1, True),
        ("'IEEEG1' 1 20 0 0 0.3 0.13 -0.14 0.9 0 0.4 1 0 0 0 0 0 0 0 0 0 0", -0.1, False),
        ("'IEEEG1' 1 20 0 0 0.3 0.14 -0.13 0.9 0 0.4 1 0 0 0 0 0 0 0 0 0 0", 0.1, False),
        ("'IEEEG1' 1 20 0 0 0.3 0.14 -0.13 0.9 0 0.4 1 0 0 0 0 0 0 0 0 0 0", -0.1, True),
        ("'HYGOV' 1 0.05 0.4 6 0.05 0.4 0.016 0.9 0.1 1.5 1.25 0 0.1", 0.1, True),
        ("'HYGOV' 1 0.05 0.4 6 0.05 0.4 0.018 0.9 0.1 1.5 1.25 0 0.1", 0.1, False),
    ],
)
def test_a_step_that_would_meet_a_rate_limit_gets_a_warning(imported, record, step, is_too_slow):
    warnings = imported(None, DYR.replace(TGOV1, f"1 {record} /\n"), load_step=step).warnings
    said = "0.34 Hz/s. That is too fast for the rate limits of 1 governor (g1_1)"
    assert [said in warning for warning in warnings] == [True] * is_too_slow


def test_a_cross_compound_governor_drives_both_its_machines(imported):
    record = "1 'IEEEG1' 1 2 1 20 0 0 0.2 1 -1 1 0 0.3 0.6 0 7 0 0.4 0 0 0 0 0 0 /"
    high, low = (area.generator for area in imported(None, GENROU + GENCLS + record).scenario.areas.values())
    assert SPEED / high.droop * response(high) == pytest.approx(3 * 20 * 0.6 * lags(0.2, 0.3))
    assert SPEED / low.droop * response(low) == pytest.approx(3 * 20 * 0.4 * lags(0.2, 0.3, 7))


def test_machines_at_one_bus_are_units_and_one_without_a_governor_keeps_its_power(imported):
    raw = raw_text(generator=[generator(33, 1, 100, 200), *(generator(33, 2, 25, 50, name=n) for n in "1B")])
    scenario = imported(raw, DYR + "2 'GENCLS' b 3 2 /").scenario
    area = scenario.areas["bus2"]
    assert {name: unit.limits for name, unit in area.units.items()} == {
        "g2_1": (0, 0.45),
        "g2_B": (0.25, 0.25),
    }
    assert (area.droop, area.inertia) == pytest.approx((SPEED * 0.04 / 0.5, 2 * 3 / SPEED))
    assert scenario.lines[0].susceptance == 1


def test_too_many_machines_for_an_area_keep_their_sums(imported, monkeypatch):
    raw = raw_text(more={"generator": [generator(33, 2, 0, 50, name="B")]})
    dyr = DYR + "2 'GENCLS' B 3 2 /"
    (whole,) = imported(raw, dyr, areas=1).scenario.areas.values()
    monkeypatch.setattr(limits, "UNITS", 2)
    (merged,) = imported(raw, dyr, areas=1).scenario.areas.values()
    assert (len(whole.units), len(merged.units)) == (3, 2)
    assert (merged.droop, *merged.limits) == pytest.approx((whole.droop, *whole.limits))


def test_what_is_left_out_is_listed_with_its_count(imported):
    more = "1 'SEXS' 1 0.1 10 /\n2 'SEXS' 1 0.1 10 /\n1 'NEWONE' 1 7 /\n"
    more += "1 'USRMDL' 1 'MYPSS' 3 0 /\nLine 'Toggle' L 2 /"
    result = imported(None, DYR + more)
    assert "MYPSS (1), NEWONE (1), SEXS (2), TOGGLE (1)" in report_of(result)
    assert (result.scenario, result.warnings) == (imported().scenario, ())


@pytest.mark.parametrize(
    ("record", "name"),
    [("'GGOV1' 1 0 0", "GGOV1"), ("'NEWONE' 1", "NEWONE"), ("'USRMDL' 1 'MINE' 5 0", "MINE")],
)
def test_an_unknown_governor_gets_typical_values_and_a_warning(imported, record, name):
    result = imported(None, DYR.replace(GAST, f"2 {record} /"))
    unit, (warning,) = result.scenario.areas["bus2"].generator, result.warnings
    assert (unit.droop, unit.time_constant, *unit.limits) == pytest.approx((0.05 * SPEED, 2, 0, 1))
    assert name in warning
    assert "bus 2 '1'" in warning


def test_a_machine_without_a_record_gets_typical_values_and_a_warning(imported):
    result = imported(None, GENROU + TGOV1, machine_reactance=0.45)
    assert result.scenario.areas["bus2"].inertia == pytest.approx(2 * 5 / SPEED)
    assert result.scenario.lines[0].susceptance == 1 / 1.25
    assert ["bus 2 '1'" in warning for warning in result.warnings] == [True, True]


def test_a_plant_behind_a_converter_is_a_negative_load(imported):
    result = imported(None, GENROU + TGOV1 + "2 'REGCA1' 1 0 0.02 /")
    assert {name: area.load for name, area in result.scenario.areas.items()} == {"bus1": 1}
    assert "REGCA1" in result.warnings[0]


def test_a_machine_beyond_its_governors_limit_starts_in_equilibrium(imported):
    result = imported(None, DYR.replace("3 0.9 2", "3 0.4 2"))
    assert result.scenario.areas["bus2"].limits == (0, 0.5)
    assert "that limit was moved to PG" in result.warnings[0]


@pytest.mark.parametrize(("option", "value"), [("frequency", 55), ("machine_reactance", 0.3)])
def test_an_option_that_the_files_overrule_gets_a_warning(imported, option, value):
    (warning,) = imported(**{option: value}).warnings
    assert f"--{option.replace('_', '-')} has no effect" in warning


def test_a_raw_file_alone_gets_typical_values(files):
    result = import_case(files()[0])
    assert result.scenario.areas["bus1"].inertia == pytest.approx(2 * 5 * 2 / SPEED)
    assert "--dynamics" in result.warnings[0]


def power_flow(extra):
    """The small case with resistance, charging and a tap: its voltages, and what the machines add."""
    tap = 1.04 * np.exp(0.05j)

    def state(x):
        return np.array([1, 1, *x[:2]]) * np.exp(1j * np.array([0, *x[2:5]])), x[5]

    def mismatch(x):
        v, added = state(x)
        a, b, c = (
            (v[0] / tap - v[2]) / (0.01 + 0.1j),
            (v[2] - v[3]) / (0.05 + 0.25j),
            (v[3] - v[1]) / (0.1 + 0.3j),
        )
        power = v * np.conj([a / np.conj(tap), -c, b - a + 0.1j * v[2], c - b + 0.1j * v[3]])
        wanted = [1 + added * 40 / 65, 0.5 + added * 25 / 65, -0.9, -0.6 - extra]
        return [*(power.real - wanted), *power.imag[2:]]

    return state(fsolve(mismatch, [1, 1, 0, 0, 0, 0], xtol=1e-12))


def test_a_step_at_a_bus_is_shared_like_its_load_and_brings_its_losses(imported):
    voltages = enumerate(power_flow(0)[0], 1)
    raw = raw_text(
        bus=[f"{n},'',230,2,1,1,1,{abs(v)},{np.angle(v, deg=True)}" for n, v in voltages],
        branch=[line(33, 3, 4, 0.25, r=0.05, b=0.2), line(33, 4, 2, 0.3, r=0.1)],
        transformer=[transformer("0.01,0.1", winding(33, 1.04, angle=math.degrees(0.05)), "1")],
    )
    scenario = imported(raw, load_step=0.02, at_bus=4).scenario
    factor = (power_flow(1e-4)[1] - power_flow(-1e-4)[1]) / 2e-4
    steps = [event.load - scenario.areas[event.area].load for event in scenario.events]
    assert factor > 1.03
    assert steps == pytest.approx(0.03 * factor * np.array([0.5, 0.504]) / 1.004, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at_bus": 9, "load_step": 0.01}, "bus 9 is not in the case. Give --at-bus one of 1, 2, 3, 4"),
        ({"at_bus": 3}, "Add one, such as --load-step"),
        ({"load_step": 1}, "the load after the step is 300 MW, but .* 20 to 290 MW"),
        ({"controller": "pid"}, "Give consensus, droop or agc"),
        ({"controller": "agc", "dyr": GENROU + GENCLS}, "no machine has a governor"),
    ],
)
def test_options_that_do_not_fit_are_refused(imported, options, message):
    with pytest.raises(InputError, match=message):
        imported(**options)


def test_the_command_takes_both_files_and_replaces_neither(invoke, files, imported):
    raw, dyr = files(None, GENROU + TGOV1)
    options = ["--dynamics", dyr, "--controller", "agc", "--load-step", "1%", "--at-bus", 4]
    done = invoke("import", raw, *options, "--out", "-")
    assert done.stdout == imported(None, GENROU + TGOV1, "agc", load_step=0.01, at_bus=4).text
    assert "Warning: No generator record" in done.stderr
    assert invoke("import", raw, *options, "--out", dyr, "--force").exit_code
    assert dyr.read_text() == GENROU + TGOV1
