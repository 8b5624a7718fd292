"""The README and the manual are true: their examples run, and their links lead somewhere."""

import re
import runpy
import shlex
import subprocess
import sys

import pytest

import olfc
from olfc.cli import COMMANDS
from support.data import ROOT
from support.launching import TIMEOUT

README = ROOT / "README.md"
INDEX = ROOT / "docs/README.md"
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [README, ROOT / "CONTRIBUTING.md", ROOT / "benchmarks/README.md", *MANUAL]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/results.md", "docs/simulation.md"])
def test_the_python_examples_run(page, tmp_path):
    (script,) = blocks(page, "python")
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert re.search(r"\d\.\d", done.stdout)


@pytest.mark.slow
def test_the_commands_in_the_readme_run(invoke, tmp_path):
    for line in blocks("README.md", "sh")[1].splitlines():
        done = invoke(*shlex.split(line, comments=True)[1:])
        assert done.exit_code == 0, done.stderr
    assert (tmp_path / "runs/paper/report.html").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], file


def test_the_index_lists_every_page():
    index = INDEX.read_text("utf-8")
    assert [page.name for page in MANUAL if page != INDEX and f"({page.name})" not in index] == []


def test_the_api_page_lists_every_public_name():
    api = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in olfc.__all__ if not re.search(rf"`(olfc\.)?{name}\b", api)] == []
    assert all(getattr(olfc, name) for name in olfc.__all__)


@pytest.fixture(scope="module")
def command_reference():
    return runpy.run_path(str(ROOT / "docs/command_reference.py"))


def test_the_command_reference_is_current(command_reference):
    page = (ROOT / "docs/commands.md").read_text("utf-8")
    assert command_reference["refreshed"](page) == page, "Run: python docs/command_reference.py"


@pytest.mark.parametrize("name", COMMANDS)
def test_the_command_reference_explains_every_option_that_help_shows(name, invoke):
    page = (ROOT / "docs/commands.md").read_text("utf-8")
    section = page.split(f"## `olfc {name}`\n")[1].split("\n## ")[0]
    explained = re.findall(r"^\| `(--[\w-]+).* \| \S[^|]* \|$", section, re.MULTILINE)
    assert explained == re.findall(r"^  (--[\w-]+)", invoke(name, "--help").stdout, re.MULTILINE)


def test_help_shows_the_whole_summary_of_each_command(invoke):
    assert "..." not in invoke("--help").stdout.split("Commands:")[1]


def test_every_shipped_scenario_is_listed_with_its_duration():
    page = (ROOT / "docs/shipped-scenarios.md").read_text("utf-8")
    listed = re.findall(r"^\| \[`([\w-]+)`\]\S+ \| (\d+) s \|", page, re.MULTILINE)
    shipped = {file.stem: olfc.load(file).duration for file in (ROOT / "configs").glob("*.yaml")}
    assert {name: float(duration) for name, duration in listed} == shipped
