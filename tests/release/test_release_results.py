"""Today's code gives the results of each release, and goes on with the work that it left."""

import json
import shutil
from functools import cache

import pandas as pd
import pytest

import olfc
from support import user_programs
from support.every_model import every_model
from support.grids import STORE, lone_agc, mixed_units, saadat
from support.logs import differing, events, tables
from support.release import FIRST, LAST

pytestmark = [pytest.mark.release, pytest.mark.xdist_group("release-results")]

SHIPPED = ["burst-loss", "delayed", "matched", "paper", "partition", "rts96", "turbulent", "wind-limit"]
SHIPPED_LATER = ["false-data", "jamming", "three-area", "two-area", "wind-battery"]
OTHERS = ["every-model", "built-in-models", "printed-law", "agc", "agc-timed-out", "droop", "event-triggered"]
SEVERAL_UNITS = ["units-under-consensus", "units-under-pid"]
EVERY_STUDY = pytest.mark.parametrize(
    ("release", "name"),
    [(FIRST, name) for name in SHIPPED + OTHERS]
    + [(LAST, name) for name in SHIPPED + OTHERS + SHIPPED_LATER + SEVERAL_UNITS],
    indirect=["release"],
)


@cache
def scenarios(release):
    """A shipped scenario goes by its name, so that each side reads its own copy."""
    shipped = SHIPPED + SHIPPED_LATER * (release.commit != FIRST)
    assert sorted(path.stem for path in release.source.glob("configs/*.yaml")) == sorted(shipped)
    folder = release.source.with_name("scenarios")
    printed = json.loads(every_model(folder, plug_in=False).read_text())
    printed["areas"]["a1"]["generator"]["law"] = "printed"
    (folder / "printed-law.yaml").write_text(json.dumps(printed))
    others = [
        every_model(folder),
        every_model(folder, plug_in=False),
        folder / "printed-law.yaml",
        lone_agc(kp=0.1, duration=10, communication={"delay": 2}),
        lone_agc(duration=10, communication={"delay": 2, "timeout": 1}),
        saadat(duration=10),
        release.source / "examples/event_triggered.yaml",
    ]
    found = dict(zip(shipped + OTHERS, shipped + others, strict=True))
    if release.commit != FIRST:
        trip = {"at": 1.5, "area": "a", "unit": "steam", "generator": "trip"}
        grids = mixed_units(trip), mixed_units(controller={"kind": "agc", "kp": 0.2, "anti_windup": True})
        for name, grid in zip(SEVERAL_UNITS, grids, strict=True):
            grid["areas"]["a"]["units"]["store"] = STORE | {"capacity": 0.4, "charge": 0.1}  # it runs empty
            found[name] = grid
    return found


@cache
def released_runs(release):
    folder = release.source.with_name("runs")
    return folder, release.call(user_programs.run_all, scenarios(release), folder)


@cache
def released_analyses(release):
    return release.call(user_programs.analyse_all, scenarios(release))


def leaves(tree, path=""):
    if not isinstance(tree, dict | list):
        return {path: tree}
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {
        place: leaf for key, branch in branches for place, leaf in leaves(branch, f"{path}/{key}").items()
    }


def results_in(tree, *, without):
    """Every value by its place. `without` names keys whose values may change, such as wording."""
    return {place: leaf for place, leaf in leaves(tree).items() if not set(place.split("/")) & set(without)}


@EVERY_STUDY
def test_the_logs_are_the_same_bytes_and_the_summary_the_same_values(release, name, tmp_path):
    folder, summaries = released_runs(release)
    summary = user_programs.run_all({name: scenarios(release)[name]}, tmp_path)[name]
    changed, without = (
        differing(tables(tmp_path / name), tables(folder / name)),
        ["run", "libraries", "notes"],
    )
    if summary["status"] == "diverged" and release.commit == FIRST:  # it counts the step that is not sound
        changed, without = [file for file in changed if file.endswith(".csv")], [*without, "metrics", "areas"]
    assert changed == []
    expected, found = results_in(summaries[name], without=without), leaves(summary)
    assert {place: found.get(place) for place in expected} == expected


@EVERY_STUDY
def test_check_and_margin_give_the_same_numbers(release, name):
    expected = results_in(released_analyses(release)[name], without=["text", "notes"])
    analysed = user_programs.analyse_all({name: scenarios(release)[name]})[name]
    notes = [place for place in leaves(released_analyses(release)[name]) if "/notes/" in place]
    if release.commit == FIRST:
        of_a_run = analysed["check"].pop("notes")  # it gave these in runs only
        if margin := analysed["margin"]:
            margin["notes"] = [note for note in margin["notes"] if note not in of_a_run]
        if margin and margin["delay_factor"]:  # it replaces the note that unequal links give a rough figure
            del notes[-1]
    found = leaves(analysed)
    assert [place for place in found if "/notes/" in place] == notes  # as many, though in other words
    for place, value in expected.items():
        assert found[place] == (
            pytest.approx(value, rel=1e-6, abs=1e-9) if type(value) is float else value
        ), place


@pytest.mark.parametrize(("began", "resumed"), [("inline", "processes"), ("processes", "inline")])
def test_an_interrupted_run_resumes_to_the_same_bytes(began, resumed, release, tmp_path):
    run = tmp_path / "run"
    status = release.call(user_programs.run_until_interrupted, scenarios(release)["every-model"], began, run)
    assert status == "interrupted"
    assert olfc.resume(run, engine=resumed, figure=False).status == "finished"
    assert events(run / "coordinator/log.jsonl", "resumed")[0]["time"] >= 0.6
    assert differing(tables(run), tables(released_runs(release)[0] / "every-model")) == []


def test_a_run_is_reported_and_replayed(release, tmp_path):
    run = shutil.copytree(released_runs(release)[0] / "every-model", tmp_path / "run")
    assert "a0" in olfc.report(run).read_text("utf-8")
    assert differing(tables((again := olfc.replay(run)).folder), tables(run)) == []
    assert again.status == "finished"


def test_an_interrupted_sweep_carries_on_and_keeps_its_rows(release, tmp_path):
    scenario, vary = scenarios(release)["built-in-models"], {"communication.delay": [0, 0.2]}
    release.call(user_programs.sweep_until_interrupted, scenario, vary, 3, tmp_path / "sweep")
    saved = (tmp_path / "sweep/results.csv").read_text().splitlines()
    assert 1 < len(saved) < 7
    notices = user_programs.sweep_with_notices(scenario, vary, 3, tmp_path / "sweep")
    assert any(f"has {len(saved) - 1} of the 6 runs already" in notice for notice in notices)
    user_programs.sweep_with_notices(scenario, vary, 3, tmp_path / "whole")
    continued, whole = (
        pd.read_csv(tmp_path / name / "results.csv", dtype=str) for name in ("sweep", "whole")
    )
    released = saved[0].split(",")
    assert continued[released].equals(whole[released])
    assert continued["step_ok"].isna().sum() == (len(saved) - 1 if release.commit == FIRST else 0)


def test_a_search_goes_on_with_more_runs(last_release, tmp_path):
    search = lone_agc(duration=20), {"areas.only.controller.ki": "0.05..1"}
    last_release.call(user_programs.search_with_notices, *search, 8, tmp_path / "search")
    saved = (tmp_path / "search/results.csv").read_text().splitlines()
    notices = user_programs.search_with_notices(*search, 20, tmp_path / "search")
    assert any("runs already" in notice for notice in notices)
    user_programs.search_with_notices(*search, 20, tmp_path / "whole")
    continued, whole = ((tmp_path / name / "results.csv").read_text() for name in ("search", "whole"))
    assert continued == whole
    assert 1 < len(saved) < len(continued.splitlines())
