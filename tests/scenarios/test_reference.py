import re
import runpy

import pytest

from olfc.loading import load
from olfc.loading.schema import fields
from olfc_core.scenario import Scenario
from olfc_core.scenario.section import sections_in
from support.data import ROOT

PAGE = (ROOT / "docs" / "scenario.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def generator():
    return runpy.run_path(str(ROOT / "docs" / "scenario_reference.py"))


def test_the_reference_is_current(generator):
    assert generator["refreshed"](PAGE) == PAGE, "Run: python docs/scenario_reference.py"


def test_the_reference_has_every_key_of_the_schema():
    pending, missing = [Scenario], []
    while pending:
        for key, field in fields(pending.pop()).items():
            pending += sections_in(field.annotation)
            if key != "kind" and f"\n| `{key}` |" not in PAGE:
                missing.append(key)
    assert missing == []


def test_the_examples_on_the_page_load(save):
    (example,) = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    assert load(save(example)).communication.delay == 0.2
    settings = re.findall(r"^\| `--set '?(.*?)'?` \|", PAGE, re.MULTILINE)
    assert settings
    for setting in settings:
        assert load("paper", [setting]) != load("paper")


def test_the_reference_gives_a_switch_its_default_as_a_word():
    assert "| `record_messages` | `true`, `false` | `true` |" in PAGE


def test_every_key_that_takes_a_number_gives_its_unit():
    rows = [line.split(" | ") for line in PAGE.splitlines() if re.match(r"\| `\w+` \| number", line)]
    unit = r"p\.u\.|m/s|rad/s|Hz|1/s|1/√s|kg/m³|N·m|metres|seconds|units of cost|without a unit"
    assert len(rows) > 50
    assert [row[0] for row in rows if not re.search(unit, row[-1])] == []
