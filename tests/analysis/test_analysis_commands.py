import json
import math

import pytest
from click.testing import CliRunner

from olfc.cli import main

PLUG_IN = """\
areas:
  a:
    inertia: 4
    damping: 1
    controller: {kind: python, file: mine.py, class: Mine}
"""
CONTROLLER = """\
class Mine:
    def __init__(self, area):
        pass

    def step(self, now, neighbours):
        return -now.omega
"""
OVERLOADED = """\
areas:
  a:
    inertia: 4
    load: 2
    cost: {q: 1}
    generator: {max_power: 1}
"""


def olfc(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def strict_json(*arguments):
    return json.loads(olfc(*arguments, "--json").stdout, parse_constant=pytest.fail)


def test_check_gives_the_optimum_at_the_starting_load_as_json():
    optimum = strict_json("check", "paper")["optimum"]
    assert optimum["price"] == pytest.approx(3.179471)
    assert optimum["cost"] == pytest.approx(3.179471 * 5.1 / 2)
    assert optimum["power"] == pytest.approx(
        {f"area{n}": 3.179471 / q for n, q in enumerate((5, 4.5, 5.5, 1), 1)}
    )


def test_margin_gives_seconds_or_null_as_json():
    assert strict_json("margin", "paper")["delay_margin"] is None
    found = strict_json("margin", "paper", "--set", "communication.own_value=matched")
    assert (found["delay_margin"], found["frequency"]) == pytest.approx((2.7678e-3, 570.69), rel=1e-4)


def test_a_nominal_frequency_puts_the_texts_in_hertz_and_leaves_the_json_in_radians():
    in_hertz = ("paper", "--set", "nominal_frequency=50", "--set", "communication.own_value=matched")
    assert "at 90.828 Hz." in olfc("margin", *in_hertz).stdout  # 570.69 rad/s
    assert strict_json("margin", *in_hertz)["frequency"] == pytest.approx(570.69, rel=1e-4)

    on_droop = (*in_hertz, "--set", "areas.*.controller={kind: droop}")
    omega = strict_json("check", *on_droop)["final_steady_state"]["omega"]
    for command in ("check", "margin"):
        text = olfc(command, *on_droop).stdout
        assert f" {omega / (2 * math.pi):.4g} Hz" in text
        assert "rad/s" not in text


def test_check_names_what_fails_on_its_first_line_and_still_succeeds():
    result = olfc("check", "--set", "clock.step=50ms")
    assert result.exit_code == 0
    assert result.stdout.startswith("paper: look at Step.")


@pytest.mark.parametrize("command", ["check", "margin"])
def test_a_scenario_is_refused_just_as_a_run_refuses_it(command, tmp_path):
    path = tmp_path / "heavy.yaml"
    path.write_text(OVERLOADED)
    result, run = olfc(command, path), olfc("run", path, "--engine", "inline", "--out", tmp_path / "run")
    assert (result.exit_code, result.stderr) == (2, run.stderr)
    assert "heavy.yaml:4" in result.stderr


def test_a_final_load_without_a_steady_state_has_no_margin():
    result = olfc("margin", "--set", "events.0.load=90")
    assert result.exit_code == 2
    assert "events.0.load=90: events.0.load: at the end of the run there is no steady state" in result.stderr


def test_a_plug_in_has_no_margin_but_can_be_checked(tmp_path):
    (tmp_path / "mine.py").write_text(CONTROLLER)
    path = tmp_path / "own.yaml"
    path.write_text(PLUG_IN)
    result = olfc("margin", path)
    assert result.exit_code == 2
    assert "own.yaml:5" in result.stderr
    assert "no linearisation" in result.stderr
    assert strict_json("check", path)["modes"] is None


def test_the_printed_law_has_no_margin_but_can_be_checked():
    printed = ("--set", "areas.area4.generator.law=printed")
    assert olfc("margin", *printed).exit_code == 2
    assert "no linearisation" in olfc("check", *printed).stdout
