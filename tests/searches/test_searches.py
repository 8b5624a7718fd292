"""Whole searches, on two areas under droop. Their final frequency is −ΔP / Σ(D + 1/R), or −ΔP / 37.5."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

import olfc
from support.grids import pair, saadat
from support.logs import rows_of

GRID = saadat(duration=60, record=1, settling_band=1)
SCORES = "def miss(result):\n    return abs(result.omega.iloc[-1, 0] + 0.008)\n"
STORED = Path(__file__).parents[1] / "formats" / "search-version-1"


@pytest.fixture
def grid(tmp_path):
    (tmp_path / "grid.yaml").write_text(yaml.safe_dump(GRID))
    (tmp_path / "scores.py").write_text(SCORES)
    return "grid.yaml"


@pytest.mark.slow
def test_the_command_minimizes_a_users_score_and_its_best_scenario_repeats_the_value(invoke, grid, tmp_path):
    command = ["search", grid, "--vary", "events.0.load=0..1", "--minimize", "scores.py:miss", "--runs", 50]
    done, folder = invoke(*command), tmp_path / "runs" / "grid-search"
    found = json.loads((folder / "search.json").read_text())
    assert (done.exit_code, found["format"]) == (0, 1)
    assert found["best"] == {"events.0.load": pytest.approx(0.008 * 37.5, abs=1e-3)}
    assert found["original_value"] == pytest.approx(0.003, abs=1e-6)
    assert len(rows_of(folder / "results.csv")) + len(rows_of(folder / "checks.csv")) == 50
    for words in ("(the scenario has 0.1875)", "It is the same with 5 fresh seeds", "proves no optimum"):
        assert words in done.stdout
    assert "edge" not in done.stdout
    assert abs(olfc.run(folder / "best.yaml").metrics["final_omega"] + 0.008) == found["value"]

    (tmp_path / "scores.py").write_text(SCORES.replace("0.008", "0.009"))
    assert "its scores or their functions are not the same" in invoke(*command, "--out", folder).stderr
    assert invoke("report", folder, "--format", "svg").exit_code == 0
    assert (folder / "report.html").read_text().count("data:image/png") == 2
    assert {path.name for path in (folder / "figures").iterdir()} == {"search.svg", "comparison.svg"}


def test_the_largest_load_step_is_the_one_of_the_closed_form():
    found = olfc.search(GRID, {"events.0.load": (0, 2)}, while_="final_omega >= -0.01 rad/s", runs=40)
    assert found.best == {"events.0.load": pytest.approx(0.375, abs=1e-4)}
    assert found.intervals == [[0, found.best["events.0.load"]]]
    assert found.scenario.events[0].load == found.best["events.0.load"]


def test_a_range_in_megawatts_is_answered_in_megawatts_and_stored_in_per_unit():
    scenario, vary = GRID | {"base_power": "1000 MW"}, "events.0.load=-1000 MW..0 MW"
    found = olfc.search(scenario, vary, while_="final_omega<0.010001", runs=22)
    assert found.best == {"events.0.load": pytest.approx(-0.375, abs=1e-4)}
    assert "it holds down to\n  events.0.load  -375 MW (the scenario has 187.5 MW)" in str(found)


@pytest.mark.slow
def test_a_requirement_with_a_gap_is_not_called_one_interval():
    def distance(result):
        return abs(result.metrics["final_omega"] + 0.016)

    scenario, vary = GRID | {"duration": 40}, "events.0.load=0..1"
    found = olfc.search(scenario, vary, while_="distance>=0.004", scores=distance, runs=40)
    assert found.intervals == [[0, pytest.approx(0.45, abs=0.002)], [pytest.approx(0.75, abs=0.002), 1]]
    assert found.best == {"events.0.load": found.intervals[0][1]}
    assert "not one interval" in str(found)


def test_a_requirement_that_fails_at_the_start_is_explained(invoke, grid):
    done = invoke(
        "search", grid, "--vary", "events.0.load=1..2", "--while", "final_omega>=-0.01", "--runs", 8
    )
    assert done.exit_code == 1
    assert "already fails at the start of the range, events.0.load = 1. It holds with no value" in done.stdout
    assert "At 1, final_omega is -0.02666" in done.stdout


@pytest.mark.slow
def test_an_interrupted_search_continues_to_the_files_that_other_workers_give(tmp_path):
    (tmp_path / "delays.csv").write_text("delay_ms\n20\n140\n60\n")
    options = {
        "scenario": pair(duration=3, communication={"trace": str(tmp_path / "delays.csv")}),
        "vary": ["communication.loss=0..80%", "communication.own_value=current,matched"],
        "maximize": "loss",
        "seeds": 2,
        "over_seeds": "worst",
    }

    class Interrupter(olfc.Watcher):
        def progress(self, done, total):
            if done > 10:
                raise KeyboardInterrupt

    whole = olfc.search(**options, runs=100, out=tmp_path / "whole", workers=2)
    with pytest.raises(KeyboardInterrupt):
        olfc.search(**options, runs=40, out=tmp_path / "parts", workers=1, watcher=Interrupter())
    assert "The search has not ended" in olfc.report(tmp_path / "parts", out=tmp_path / "page").read_text()
    olfc.search(**options, runs=100, out=tmp_path / "parts", workers=1)
    for name in ("results.csv", "checks.csv", "search.json", "best.yaml"):
        assert (tmp_path / "parts" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert whole.value == whole.table["loss"].max()
    assert whole.value != whole.fresh_value == pytest.approx(0.8, abs=0.08)
    assert "Over 5 fresh seeds" in str(whole)

    (tmp_path / "delays.csv").unlink()
    moved = shutil.move(tmp_path / "whole", tmp_path / "moved")
    assert olfc.run(Path(moved, "best.yaml"), engine="inline").metrics["loss"] == whole.value


@pytest.mark.slow
def test_the_edge_is_named_and_a_step_that_will_not_do_never_wins():
    vary = {"events.0.load": (0.1, 0.3), "clock.step": ["10ms", "2s"]}
    found = olfc.search(GRID | {"duration": 20, "record": 2}, vary, maximize="rms_omega", runs=55)
    assert found.best == {"events.0.load": 0.3, "clock.step": 0.01}
    assert not found.table["step_ok"].all()
    assert "events.0.load is on the upper edge" in str(found)
    assert "step_ok is false. These cannot be the answer" in str(found)


def test_values_that_are_invalid_together_are_failed_rows():
    vary = {"communication.outages.0.from": (0, 2), "communication.outages.0.until": (1, 3)}
    outage = {"communication.outages": [{"area": "a", "until": 3}]}
    found = olfc.search(pair(duration=3), vary, minimize="final_cost", overrides=outage, runs=30)
    start, end = (found.table[key] for key in vary)
    assert (end < start).any()
    assert ((found.table["status"] == "failed") == (end < start)).all()


def test_an_outage_that_only_vary_completes_is_compared_with_no_outage():
    vary, outage = {"communication.outages.0.area": ["a", "b"]}, ["communication.outages.0.until=1"]
    found = olfc.search(pair(duration=2), vary, maximize="loss", overrides=outage, runs=5)
    assert (found.value, found.original_value) == (pytest.approx(0.5, abs=0.01), 0)
    assert "there are no others" in str(found)


def test_a_search_of_the_first_format_has_a_report(tmp_path):
    page = olfc.report(STORED, out=tmp_path).read_text()
    assert f"{json.loads((STORED / 'search.json').read_text())['value']:.6g} rad/s" in page


DELAY, GOAL = "--vary communication.delay=0..1s", "--minimize rms_omega"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (f"--vary communication.delay=1s..1000ms {GOAL}", "the range is empty"),
        (f"--vary communication.delay=100..500ms {GOAL}", "reversed, from 100 s down to 500 ms"),
        (f"--vary communication.delay=0..1:log {GOAL}", "must begin above 0"),
        (f"--vary communication.delay=0.. {GOAL}", "a number at each end"),
        (f"--vary communication.delay=0,1..0,5 {GOAL}", "a point as its decimal sign"),
        (f"--vary communication.delay=1 {GOAL}", "nothing to search"),
        (f"--vary communication.dely=0..1 {GOAL}", 'Did you mean "delay"'),
        (f"--vary communication.loss=0..2 {GOAL}", "--vary communication.loss=2"),
        (f"--vary seed=1..9 {GOAL}", "keeps its seeds"),
        (f"{DELAY} {DELAY} {GOAL}", "given twice"),
        (GOAL, "Say what to vary"),
        (DELAY, "exactly one of"),
        (f"{DELAY} {GOAL} --maximize loss", "exactly one of"),
        (f"{DELAY} --minimize rms_omga", 'Did you mean "rms_omega"'),
        (f"{DELAY} --minimize scores.py:mis", 'Did you mean "miss"'),
        (f"{DELAY} --while settling_time", "in quotes"),
        (f"{DELAY} --while settling_time<=soon", "not a value of settling_time"),
        (f"{DELAY} --vary communication.loss=0..1 --while settling_time<=1min", "takes one --vary"),
        (f"{DELAY} {GOAL} --seeds 10 --runs 20", "from 32 to"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(invoke, grid, tmp_path, options, words):
    done = invoke("search", *options.split())
    assert done.exit_code == 2
    assert words in done.stderr
    assert not (tmp_path / "runs").exists()
