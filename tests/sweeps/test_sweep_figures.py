"""A sweep's summary in words, its figures and its page, from invented tables."""

import html
import math

import numpy as np
import pytest

import olfc
from olfc.reports.figures.style import paper_style, render
from olfc.reports.figures.sweep import panels
from olfc.results.sweep import summary_text
from olfc.results.sweep.folder import FORMAT, Manifest
from olfc.results.sweep.rows import RunOutcome, row_of
from olfc.results.sweep.statistics import SweepStatistics
from olfc.sweeps.folder import claim
from olfc.sweeps.planning import make_plan
from support.grids import pair

DIVERGED = RunOutcome("diverged", {"rms_omega": 99.0, "settled": False}, "a lost synchronism")


def settled(rms):
    return RunOutcome("finished", {"rms_omega": rms, "settled": True, "settling_time": 10 * rms})


def invented_sweep(folder, vary, seeds, outcome, name="pair"):
    """The statistics of a sweep. `outcome` takes a setting's texts and a seed, and None means not run."""
    grid, settings, _ = make_plan(pair(name=name), vary, seeds, None)
    with claim(folder, Manifest(FORMAT, olfc.__version__, name, "", (), (), grid), settings.base) as sweep:
        outcomes = {run: outcome(*run.setting, run.seed) for run in grid.runs()}
        sweep.add({run: row_of(run, found) for run, found in outcomes.items() if found})
    return SweepStatistics(sweep)


def marks(axes, marker):
    return [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == marker]


def test_a_curve_has_students_band_and_no_point_where_a_run_diverged(tmp_path):
    def outcome(delay, seed):
        return DIVERGED if (delay, seed) == ("2.0", 3) else settled(float(delay) + seed)

    statistics = invented_sweep(tmp_path, "communication.delay=2,0,1", 3, outcome)
    (axes,) = panels(statistics, ["rms_omega"]).axes
    np.testing.assert_equal(axes.lines[0].get_xydata(), [[0, 2], [1, 3], [2, np.nan]])
    assert (axes.get_xlabel(), axes.get_ylabel()) == (
        "Communication delay (s)",
        "RMS frequency deviation\n(rad/s)",
    )
    half = 4.302653 / math.sqrt(3)  # Student's t at 97.5 % with two degrees of freedom, and a deviation of 1
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx((2 - half, 3 + half))
    assert [x for ((x, _),) in marks(axes, "x")] == [2]
    assert summary_text.boundaries(statistics) == [
        ("", "settles from 0 s to 1 s; diverges at 2 s (1 of 3 runs)")
    ]
    assert summary_text.run_to_look_at(statistics)[1] == (("2.0",), 3)


def test_a_heat_map_has_each_mean_in_its_cell_and_marks_the_diverged(tmp_path):
    def outcome(loss, delay, seed):
        return (
            DIVERGED if (loss, delay) == ("0.5", "1.0") else settled(10 * float(loss) + float(delay) + seed)
        )

    statistics = invented_sweep(
        tmp_path, ["communication.loss=0,10%,50%", "communication.delay=1,0"], 2, outcome
    )
    axes = panels(statistics, ["rms_omega"]).axes[0]
    np.testing.assert_equal(axes.images[1].get_array().filled(np.nan), [[1.5, 2.5, 6.5], [2.5, 3.5, np.nan]])
    assert [text.get_text() for text in axes.get_xticklabels()] == ["0 %", "10 %", "50 %"]
    assert [text.get_text() for text in axes.get_yticklabels()] == ["0 s", "1 s"]
    assert marks(axes, "x") == [[[2, 1]]]


def test_with_three_keys_each_choice_of_the_other_two_is_a_row(tmp_path):
    vary = ["communication.own_value=current,matched", "communication.delay=0,1", "areas.a.load=1,2"]
    statistics = invented_sweep(
        tmp_path, vary, 1, lambda *run: DIVERGED if run[:3] == ("matched", "1.0", "1.0") else settled(1.0)
    )
    assert summary_text.boundaries(statistics) == [
        ("current, 1", "settles from 0 s to 1 s"),
        ("current, 2", "settles from 0 s to 1 s"),
        ("matched, 1", "settles at 0 s; diverges at 1 s"),
        ("matched, 2", "settles from 0 s to 1 s"),
    ]
    assert marks(panels(statistics, ["rms_omega"]).axes[0], "x") == [[[1, 2]]]


@pytest.mark.parametrize("vary", [None, "name=$a^,b", "duration=1", ["duration=1,2", "areas.a.load=1,2"]])
def test_a_sweep_in_which_everything_diverged_still_has_a_figure(tmp_path, vary):
    statistics = invented_sweep(tmp_path, vary, 2, lambda *_: DIVERGED)
    with paper_style():
        figure = panels(statistics, ["rms_omega"])
        render(figure, "svg")
    assert len(marks(figure.axes[0], "x")[0]) == statistics.categories.size


def test_the_page_of_an_unfinished_sweep_says_so_and_shows_markup_as_text(tmp_path):
    name, folder = "<script>alert(1)</script>", tmp_path / "sweep"
    invented_sweep(
        folder, {"name": ["<b>", "<i>"]}, 1, lambda name, _: DIVERGED if name == "<b>" else None, name
    )
    before = sorted(folder.iterdir())
    page = olfc.report(folder, out=tmp_path / "elsewhere").read_text()
    assert sorted(folder.iterdir()) == before
    assert page.index("Only 1 of 2 runs are done: 1 diverged.") < page.index("data:image/png")
    assert not any(markup in page for markup in ("<script>", "<b>", "<i>", "://"))
    assert f"olfc run {folder}/scenario.yaml --set 'name=<b>' --seed 1" in html.unescape(page)


def test_a_sweep_without_a_row_has_a_page(tmp_path):
    invented_sweep(tmp_path, "duration=1,2", 1, lambda *_: None)
    assert "Only 0 of 2 runs are done." in olfc.report(tmp_path).read_text()
