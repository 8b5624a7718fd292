"""Values with units of measure in `--vary`."""

from math import pi

import pytest

import olfc
from olfc.reports.figures.style import paper_style
from olfc.reports.figures.sweep import overview
from olfc.results.sweep.folder import read_sweep
from olfc.results.sweep.statistics import SweepStatistics
from olfc.sweeps.planning import make_plan
from olfc_core.errors import InputError


def test_each_value_is_converted_with_the_nominal_frequency_of_its_own_run():
    plan = make_plan("two-area", ["areas.area1.inertia=4s,6s", "nominal_frequency=50Hz,60Hz"], None, None)
    areas = [plan.settings.scenario(run.setting).areas for run in plan.grid.runs()]
    assert [each["area1"].inertia for each in areas] == pytest.approx(
        [h / (pi * hertz) for h in (4, 6) for hertz in (50, 60)]
    )
    assert [each["area2"].inertia for each in areas] == pytest.approx([5 / (pi * 50), 5 / (pi * 60)] * 2)


@pytest.mark.parametrize(
    ("vary", "labels"),
    [
        ("areas.*.inertia=4s,6 s", ["4 s", "6 s"]),
        ("areas.*.inertia=0.02,0.03", ["0.02", "0.03"]),
        ("areas.*.generator.droop=4%,5%", ["4 %", "5 %"]),
        ("areas.*.generator.droop=10,15", ["10", "15"]),
        ("areas.*.generator.dead_band=0,36mHz", ["0 mHz", "36 mHz"]),
        ("settling_band=1rad/s,1Hz", ["1", "6.283185307"]),
        ("areas.*.generator.time_constant=0.3,500ms", ["300 ms", "500 ms"]),
    ],
)
def test_an_axis_has_the_unit_in_which_all_its_values_were_written(vary, labels):
    (axis,) = make_plan("two-area", vary, None, None).grid.axes
    assert [axis.label(value) for value in axis.values] == labels


def test_one_value_in_two_units_is_refused():
    with pytest.raises(InputError, match="are the same value"):
        make_plan("two-area", "areas.*.generator.droop=4%,2.4Hz/pu", None, None)


def test_the_table_has_plain_numbers_and_the_scores_of_a_run_and_the_figure_has_units(tmp_path):
    short, key = {"duration": 5}, "areas.*.generator.droop"
    table = olfc.sweep(
        "two-area",
        {key: ["4 %", "5 %"]},
        overrides=short,
        out=tmp_path,
        workers=1,
        figure=False,
        metrics=["itae.tie", "lowest_omega"],
    )
    run = olfc.run("two-area", short | {key: "5 %"}, engine="inline", figure=False)
    assert table[key].tolist() == pytest.approx([4.8 * pi, 6 * pi])
    assert table["itae.tie"][1] == run.metrics["itae.tie"]
    with paper_style():
        lowest = overview(SweepStatistics(read_sweep(tmp_path))).axes[1]
    assert lowest.get_xlabel() == "Generator droop of all areas (%)"
    assert lowest.get_ylabel().replace("\n", " ") == "Lowest frequency deviation (Hz)"
    assert lowest.lines[0].get_xdata() == pytest.approx([4, 5])
    assert lowest.lines[0].get_ydata()[1] == pytest.approx(run.metrics["lowest_omega"] / (2 * pi))
