"""`olfc import`, as it is typed."""

import pytest
from click.testing import CliRunner

from olfc import import_case
from olfc.cli import main
from olfc.cli.import_case import command
from olfc.loading import load
from olfc_core.errors import InputError


def run(*arguments):
    # click keeps the help option of a command's first call, so it must be made as under `olfc`.
    return CliRunner().invoke(
        command, list(map(str, arguments)), catch_exceptions=False, **main.context_settings
    )


def test_what_is_printed_stands_at_the_top_of_the_scenario(case, tmp_path):
    out = tmp_path / "new folder" / "study.yaml"
    printed, _ = run(case(), "--out", out).output.split("\n\nWrote ")
    assert "typical values" in printed
    assert out.read_text().startswith("\n".join(f"# {line}".rstrip() for line in printed.split("\n")))


def test_the_options_reach_the_scenario(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(case(), "--areas", "column", "--wind", "area1", "--load-step", "2%")
    scenario = load("triangle.yaml")
    assert scenario.areas["area1"].generator.kind == "wind_farm"
    assert scenario.areas["area1"].generator.limits == (0, 2)
    assert [(event.area, event.load) for event in scenario.events] == [("area2", 1.33)]


def test_a_file_is_replaced_only_when_that_is_asked_for(case, tmp_path):
    out = tmp_path / "study.yaml"
    out.write_text("a day's work")
    with pytest.raises(InputError, match="--force"):
        run(case(), "--out", out)
    assert out.read_text() == "a day's work"
    run(case(), "--out", out, "--force")
    assert list(load(out).areas) == ["bus1", "bus2"]


def test_the_case_itself_is_never_replaced(case, triangle):
    path = case()
    with pytest.raises(InputError, match="the case itself"):
        run(path, "--out", path, "--force")
    assert path.read_text() == triangle


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--areas", "3"], "a number from 1 to 2"),
        (["--areas", "0"], "a number from 1 to 2"),
        (["--wind", "bus1,bus7"], "no area 'bus7' .* Choose from bus1, bus2"),
        (["--load-step", "200%"], "the load after the step is 450 MW"),
        (["--frequency", "nan"], "out of range"),
    ],
)
def test_options_that_do_not_fit_the_case_write_nothing(case, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        run(case(), "--out", tmp_path / "study.yaml", *options)
    assert not (tmp_path / "study.yaml").exists()


def test_an_unknown_way_to_form_areas_is_a_usage_error(case):
    result = run(case(), "--areas", "zones")
    assert result.exit_code == 2
    assert "generators, column or a whole number" in result.output


def test_the_name_of_a_case_stays_text(case, tmp_path):
    name = 'Malmö: "7" #1 {a}'
    path = case().rename(tmp_path / f"{name}\nseed: 5.m")
    scenario = import_case(path).scenario
    assert (scenario.name, scenario.seed) == (f"{name}?seed: 5", 1)


def test_a_dash_sends_the_scenario_to_standard_output(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = case()
    assert run(path, "--out", "-").stdout == import_case(path).text
    assert list(tmp_path.iterdir()) == [path]
