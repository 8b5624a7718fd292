import html
import json
import re
import shutil
import subprocess

import pytest
from click.testing import CliRunner

import olfc
from olfc.cli import main
from support.grids import pair

NAME = '</title><script>alert(1)</script><img src="x.png"> & $x$ {{ 7 * 7 }}'
# The report allows no script, so a page around it looks at what the browser made of it.
FRAME = """<!DOCTYPE html><iframe src="report.html" width="1000" onload="
  const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  document.querySelector('output').textContent = JSON.stringify({
    title: page.title,
    heading: all('h1')[0].innerText,
    headline: all('h1 + #verdict > p')[0].innerText,
    sections: all('h2').map(heading => heading.innerText),
    scenario: all('pre')[0].textContent,
    scripts: page.scripts.length,
    widths: all('img').map(image => image.naturalWidth),
    addresses: all('[src], [href]').map(element => (element.src || element.href).slice(0, 5)),
    fetched: this.contentWindow.performance.getEntriesByType('resource').map(entry => entry.name),
  })"></iframe><output></output>"""


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    """A run, and the folder to which its report went."""
    result = olfc.run(
        pair(name=NAME, duration=40, record=0.1, communication={"period": 0.1}), engine="inline"
    )
    out = tmp_path_factory.mktemp("report")
    formats = ["--format", "pdf", "--format", "SVG"]
    done = CliRunner().invoke(main, ["report", str(result.folder), "--out", str(out), *formats])
    assert (done.exit_code, done.output) == (0, f"{out / 'report.html'}\n")
    return result, out


@pytest.fixture(scope="module")
def seen(reported, tmp_path_factory):
    """What Chromium shows of the page, alone in a folder and with no host within reach."""
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    folder = tmp_path_factory.mktemp("browser")
    shutil.copy(reported[1] / "report.html", folder)
    (folder / "frame.html").write_text(FRAME)
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files", "--dump-dom"]
    offline = [
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--no-proxy-server",
        "--disable-background-networking",
    ]
    command = [
        browser,
        *options,
        *offline,
        f"--user-data-dir={folder / 'profile'}",
        (folder / "frame.html").as_uri(),
    ]
    page = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search("<output>(.*)</output>", page, re.DOTALL)[1]))


def test_the_page_shows_its_figures_without_a_network_or_another_file(seen):
    assert seen["widths"] == [1440] * 4
    assert set(seen["addresses"]) == {"data:"}
    assert seen["fetched"] == []


def test_markup_in_a_name_shows_as_text(seen):
    assert seen["title"] == seen["heading"] == NAME
    assert seen["scripts"] == 0


def test_the_headline_comes_first_and_the_whole_scenario_last(seen, reported):
    result, _ = reported
    assert seen["headline"] == f"The frequency settles at t = {result.metrics['settling_time']:g} s."
    assert seen["sections"] == [
        "Overview",
        "Lines",
        "Links",
        "Lyapunov function",
        "Metrics",
        "Areas",
        "Scenario",
    ]
    assert seen["scenario"] == (result.folder / "scenario.yaml").read_text()


def test_each_figure_and_panel_is_saved_as_pdf_and_svg(reported):
    figures = reported[1] / "figures"
    names = {"overview", "lines", "links", "storage", "frequency", "power", "marginal_cost", "tie_flows"}
    assert {path.name for path in figures.iterdir()} == {
        f"{n}.{kind}" for n in names for kind in ("pdf", "svg")
    }
    assert b"<svg" in (figures / "overview.svg").read_bytes()
    pdf = (figures / "overview.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf


def test_a_report_to_another_folder_leaves_the_run_folder_alone(reported):
    names = {path.name for path in reported[0].folder.iterdir()}
    assert names == {"agents", "coordinator", "scenario.yaml", "summary.json"}


def test_a_page_that_cannot_be_written_points_to_another_folder(folder):
    shutil.rmtree(folder / "agents")
    (folder / "report.html").mkdir()  # permissions would not stop root
    done = CliRunner().invoke(main, ["report", str(folder)])
    assert done.exit_code == 1
    assert re.search(r"cannot write .*report\.html.*--out", done.stderr)


def test_a_folder_without_a_run_is_bad_input(tmp_path):
    done = CliRunner().invoke(main, ["report", str(tmp_path / "nothing")])
    assert done.exit_code == 2
    assert "is not a run folder" in done.stderr
    assert not (tmp_path / "nothing").exists()


def test_an_unknown_format_is_refused(folder):
    with pytest.raises(olfc.InputError, match=r"'docx'.*pdf, svg"):
        olfc.report(folder, "docx")
