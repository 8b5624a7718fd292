"""What a summary shows beside the metrics: both extremes, the parts of the scores, and a dfig's wind."""

import json
import re

import pytest
from scipy import signal

import olfc
from olfc.results.score_parts import COMPARE_BY_FREQUENCY, whole_score_note
from support.grids import pair, saadat

LOAD_DROP = {
    "duration": 10,
    "nominal_frequency": 50,
    "areas": {
        "grid": {
            "inertia": "5 s",
            "damping": "1 pu/pu",
            "load": 1,
            "generator": {"droop": "5 %", "time_constant": 0.5, "governor_time_constant": 0.2},
        }
    },
    "events": [{"at": 2, "area": "grid", "load": 0.9}],
}


def shown(result, tmp_path):
    """In the terminal, in a notebook and in the report."""
    return str(result), result._repr_html_(), olfc.report(result.folder, out=tmp_path).read_text("utf-8")


def test_the_peak_after_a_load_drop_is_that_of_its_transfer_function(tmp_path):
    # Δf = 50 Hz · 0.1 / (10 s + 1 + 20 / ((0.5 s + 1)(0.2 s + 1)))
    times, hertz = signal.step(([0.5, 3.5, 5], [1, 7.1, 10.7, 21]), T=[n / 100 for n in range(800)])
    peak = f"+{hertz.max():.5g} Hz, in grid at t = {2 + times[hertz.argmax()]:g} s"
    assert peak == "+0.36767 Hz, in grid at t = 3.21 s"
    result = olfc.run(LOAD_DROP, engine="inline")
    assert all(peak in text for text in (*shown(result, tmp_path), str(olfc.compare(result, result))))


@pytest.mark.parametrize(("record", "when"), [(0.5, "near t = 3 s"), (5, "between two rows")])
def test_a_peak_between_rows_keeps_its_height_and_claims_no_exact_time(record, when):
    assert f"+0.36767 Hz, in grid {when}" in str(olfc.run(LOAD_DROP, {"record": record}, engine="inline"))


def test_each_area_has_its_own_peak(lossy):
    for name, area in lossy.summary["areas"].items():
        assert area["highest_omega"] == lossy.omega[name].max()
        assert area["highest_omega_time"] == lossy.omega[name].idxmax()


def test_a_summary_without_the_place_of_its_peak_is_still_shown(tmp_path):
    summary = olfc.run(LOAD_DROP, engine="inline", out=tmp_path, figure=False).summary
    del summary["settling_note"]
    summary["areas"]["grid"] = {"lowest_omega": 0.0, "final_power": 0.9, "final_optimum": None}
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    assert "highest frequency +0.36767 Hz\n" in str(olfc.Result(tmp_path))


def test_the_frequency_leads_the_scores_under_dispatch_by_cost(paper, tmp_path):
    dead = olfc.run("paper", {"communication.loss": "100 %"}, engine="inline")
    assert dead.metrics["itae"] < paper.metrics["itae"]
    assert dead.metrics["itae.frequency"] > 10 * paper.metrics["itae.frequency"]
    parts = [f"{dead.metrics[name]:.5g}" for name in ("itae.frequency", "itae.tie", "itae")]
    for text in shown(dead, tmp_path):
        assert re.findall(r"ITAE ([\d.]+)", text)[:3] == parts
        assert text.count("Compare runs by the frequency") == 1
    comparison = str(olfc.compare(paper, dead))
    assert re.findall(r"^ITAE.*", comparison, re.MULTILINE)[0].startswith("ITAE of the frequency")
    assert COMPARE_BY_FREQUENCY in comparison


def test_the_whole_leads_elsewhere():
    text = str(olfc.run(saadat(duration=5), engine="inline"))
    assert re.findall(r"([\w-]*) scores", text) == ["", "frequency", "tie-line"]


@pytest.mark.parametrize(
    ("grid", "metric", "says"), [(pair, "ise", True), (pair, "ise.frequency", False), (saadat, "ise", False)]
)
def test_a_sweep_or_search_on_a_whole_score_says_so(grid, metric, says, invoke, tmp_path):
    (tmp_path / "grid.yaml").write_text(json.dumps(grid(duration=2)))
    common = ["grid.yaml", "--vary", "lines.0.susceptance=2,3", "--workers", 1]
    swept = invoke("sweep", *common, "--metric", metric, "--no-figure")
    for done in (swept, invoke("search", *common, "--maximize", metric)):
        assert done.exit_code == 0
        assert (whole_score_note(metric) in done.stdout) == says


@pytest.mark.parametrize(("kind", "is_noted"), [("dfig", True), ("wind_farm", False)])
def test_the_summary_says_where_the_wind_has_no_effect(kind, is_noted):
    keys = {"areas.b.generator.kind": kind, "duration": 5}
    steady = olfc.run(pair(), keys, engine="inline")
    lull = olfc.run(pair(), keys | {"events.1": {"at": 1, "area": "b", "gust": -6}}, engine="inline")
    assert ((lull.omega - steady.omega).abs().max().max() < 1e-9) == is_noted
    note = (
        "in b does not reach the grid: a dfig gives its command in any wind. To study wind, use a wind_farm"
    )
    assert (note in str(lull), note in lull.summary["wind_note"]) == (is_noted, is_noted)
