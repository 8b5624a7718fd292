"""Several runs side by side, from Python and from the command line."""

import html
import shutil

import numpy as np
import pytest

import olfc
from support.data import ROOT
from support.grids import pair, saadat

RELEASED = ROOT / "tests/formats/version-1"
STEP = {"events": [{"at": 0.5, "area": "a", "load": 1.5}], "duration": 2}


def run(scenario, overrides=None, **keywords):
    return olfc.run(scenario, overrides, engine="inline", figure=False, watcher=olfc.Watcher(), **keywords)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    settings = {
        "plain": {},
        "slow": {"communication.delay": "200 ms"},
        "fine": {"clock.step": 0.005, "duration": 1},
        "diverged": {"events.0.load": 500},
    }
    return {name: run(pair(**STEP), own, out=folder / name) for name, own in settings.items()}


def texts(figure):
    return " ".join(text.get_text() for text in [*figure.texts, *figure.legends[0].get_texts()])


def test_a_comparison_has_the_changed_key_and_each_runs_own_metrics_and_curves(runs):
    plain, slow = runs["plain"], runs["slow"]
    comparison = olfc.compare(plain, slow.folder)
    assert comparison.differences.to_dict("index") == {"communication.delay": {"plain": 0, "slow": 0.2}}
    assert comparison.metrics.loc["itae"].tolist() == [plain.metrics["itae"], slow.metrics["itae"]]
    assert comparison.warnings == comparison.notes == []
    figure = comparison.plot()
    assert "differ in communication delay" in texts(figure)
    assert "slow: 200 ms" in texts(figure)
    first, second = figure.axes[3].lines
    assert second.get_ydata() == pytest.approx((slow.power.b - slow.power.b[0]).to_numpy())
    assert (first.is_dashed(), second.is_dashed()) == (False, True)
    assert first.get_marker() != second.get_marker()


def test_each_run_keeps_its_own_times_and_one_that_diverged_does_not_flatten_the_others(runs):
    comparison = olfc.compare({"A": runs["plain"], "B": runs["fine"], "C": runs["diverged"]})
    (axes,) = comparison.plot("omega", areas="a").axes
    assert axes.lines[1].get_xydata() == pytest.approx(runs["fine"].omega.a.reset_index().to_numpy())
    assert axes.get_ylim()[0] > 2.1 * runs["plain"].omega.a.min() > runs["diverged"].omega.a.min()
    assert [warning[:18] for warning in comparison.warnings if "diverged" in warning] == [
        "C: diverged at t ="
    ]
    assert any("durations differ" in note for note in comparison.notes)


def test_other_grids_are_compared_as_wholes_and_in_one_unit(runs):
    other = run(saadat(duration=2), {"nominal_frequency": 50})
    comparison = olfc.compare([runs["plain"], other])
    frequency, power = comparison.plot().axes
    assert frequency.get_ylabel() == "Frequency deviation (rad/s)"
    assert frequency.lines[1].get_ydata() == pytest.approx(other.omega.mean(axis=1).to_numpy())
    total = other.power.sum(axis=1)
    assert power.lines[1].get_ydata() == pytest.approx((total - total[0]).to_numpy())
    assert comparison.differences.loc["areas.one"].isna().to_dict() == {"plain": True, "run 2": False}


def test_a_tie_flow_has_one_direction_however_the_runs_list_its_ends():
    agc = {"areas.*.controller": {"kind": "agc"}}
    results = [run(saadat(duration=2), agc | own) for own in ({}, {"lines.0.between": ["two", "one"]})]
    first, second = olfc.compare(results).plot().axes[-1].lines
    flow = results[0].lines["one>two"].to_numpy()
    assert np.ptp(flow) > 0.01
    assert np.array([first.get_ydata(), second.get_ydata()]) == pytest.approx(np.array([flow - flow[0]] * 2))


def test_files_differ_by_their_contents_and_released_and_partial_runs_can_be_compared(tmp_path):
    copy = shutil.copytree(RELEASED / "finished", tmp_path / "finished")
    assert olfc.compare(RELEASED / "finished", copy).differences.empty
    with (copy / "inputs/count.py").open("a") as file:
        file.write("# edited\n")
    assert [key.split(".", 2)[2] for key in olfc.compare(RELEASED / "finished", copy).differences.index] == [
        "controller.file"
    ]
    page = olfc.report([RELEASED / "finished", RELEASED / "interrupted"], out=tmp_path / "out").read_text()
    assert "interrupted: interrupted at t =" in page
    assert "not judged" in page


def test_the_command_warns_of_a_step_that_is_too_long_and_keeps_markup_as_text(runs, invoke, tmp_path):
    coarse = run(pair(**STEP), {"clock.step": 0.25, "name": "<script>$x$"}, out=tmp_path / "a&b")
    assert coarse.summary["step_ok"] is False
    done = invoke("report", runs["plain"].folder, "a&b", "--out", "both", "--format", "svg")
    page = (tmp_path / "both/report.html").read_text()
    assert done.exit_code == 0
    assert "a&b: its results cannot be trusted" in done.stderr
    assert html.unescape(page).index(coarse.summary["step_note"]) < page.index("data:image/png")
    assert "step too long" in (tmp_path / "both/figures/comparison.svg").read_text()
    for shown in (page, olfc.compare(runs["plain"], coarse)._repr_html_(), coarse._repr_html_()):
        assert "&lt;script&gt;" in shown
        assert "<script" not in shown
        assert "Warning" in shown


def test_the_command_needs_a_folder_that_is_not_a_runs_own(runs, invoke):
    both = runs["plain"].folder, runs["slow"].folder
    for arguments, advice in [
        ((), "--out"),
        (("--out", both[0]), "another --out"),
        (("x", "--out=y"), "x is"),
    ]:
        done = invoke("report", *both, *arguments)
        assert (done.exit_code, advice in done.stderr) == (2, True)
    assert not (both[0] / "report.html").exists()
