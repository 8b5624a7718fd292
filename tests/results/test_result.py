import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import olfc
from olfc.loading import load_study
from olfc.reports.figures.overview import summary_and_curves
from olfc.runs.runner import conclude
from support.grids import pair
from support.logs import rows_of


def strict_json(path):
    return json.loads(path.read_text(), parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_tables_hold_the_very_floats_of_the_files(lossy):
    rows = rows_of(lossy.folder / "agents" / "b" / "series.csv")
    assert lossy.omega.index.tolist() == [float(row["time"]) for row in rows]
    for column in ("omega", "voltage", "power", "marginal_cost"):
        assert getattr(lossy, column)["b"].tolist() == [float(row[column]) for row in rows]
    assert lossy.series("b")["angle"].tolist() == [float(row["angle"]) for row in rows]
    flows = rows_of(lossy.folder / "coordinator" / "lines.csv")
    assert lossy.lines["a>b"].tolist() == [float(row["a>b"]) for row in flows]
    values = [float(row["value"] or "nan") for row in rows_of(lossy.folder / "agents" / "b" / "messages.csv")]
    np.testing.assert_array_equal(lossy.messages.query("receiver == 'b'")["value"], values)


def test_names_that_look_like_numbers_or_gaps_stay_text():
    areas = dict(zip(["NA", "007"], pair()["areas"].values(), strict=True))
    lines = [{"between": ["NA", "007"], "susceptance": 5}]
    result = olfc.run({"duration": 0.1, "areas": areas, "lines": lines}, engine="inline")
    assert list(result.omega) == list(result.optimum) == ["NA", "007"]
    assert set(result.messages["sender"]) == set(result.messages["receiver"]) == {"NA", "007"}
    assert list(result.links.index) == [("007", "NA"), ("NA", "007")]


def test_a_column_of_wind_areas_is_empty_in_the_others(paper):
    assert paper.table("wind_speed").loc[0.0].fillna(-1).tolist() == [-1, -1, -1, 12]


def test_an_unknown_column_or_area_is_refused_with_the_known_ones(lossy):
    with pytest.raises(olfc.InputError, match=r"'omgea'.*omega, voltage"):
        lossy.table("omgea")
    with pytest.raises(olfc.InputError, match=r"'\.\./b'.*a and b"):
        lossy.series("../b")


def test_the_closing_summary_gives_the_main_results(paper):
    text = str(paper)
    for part in (
        "finished",
        "-0.034973 rad/s",
        "30.18 s",
        "3.3977     3.3977",
        "0 of 48,000",
        str(paper.folder),
    ):
        assert part in text


def test_the_summary_file_has_the_format_the_metrics_the_notes_and_the_libraries(folder, lossy):
    conclude(folder, replace(load_study(lossy.scenario), notes=("A gap was filled.",)), figure=False)
    summary = strict_json(folder / "summary.json")
    assert (summary["version"], summary["status"], summary["gaps"]) == (1, "finished", [])
    assert summary["metrics"] == lossy.metrics
    assert summary["libraries"]["numpy"] == np.__version__
    assert olfc.Result(folder).summary["notes"] == ["A gap was filled."]
    assert not (folder / "overview.png").exists()


def test_a_run_that_blew_up_has_a_summary_in_strict_json_and_a_figure(tmp_path):
    result = olfc.run("paper", {"communication.own_value": "matched"}, engine="inline", out=tmp_path)
    summary = strict_json(tmp_path / "summary.json")
    assert summary["status"] == "diverged"
    assert summary["metrics"]["settling_time"] is None
    assert summary["metrics"]["lowest_omega"] == result.omega.iloc[:-1].min().min()
    assert "never settles" in str(result)
    assert (tmp_path / "overview.png").read_bytes().startswith(b"\x89PNG")


def test_late_steps_of_a_live_run_are_reported(folder):
    path = folder / "coordinator" / "run.json"
    path.write_text(
        json.dumps(strict_json(path) | {"live_speed": 2, "late_steps": 7, "worst_lateness": 0.012})
    )
    result = olfc.Result(folder)
    assert result.summary["live"] == {"speed": 2, "late_steps": 7, "worst_lateness": 0.012}
    assert "7 of 1,000 at speed 2, by up to 0.012 s" in str(result)


def test_ten_times_the_duration_is_summed_up_in_the_same_memory():
    def peak(duration):
        result = olfc.run(pair(duration=duration, record_messages=False), engine="inline")
        summary_and_curves(result.logs, [])  # so that what it imports is not counted
        tracemalloc.start()
        try:
            summary_and_curves(result.logs, [])
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(410) < 1.2 * peak(41)


def test_a_message_of_several_numbers_is_kept_as_its_text(folder):
    with (folder / "agents" / "b" / "messages.csv").open("a") as file:
        file.write("a,200,10.0,10.1,delivered,0.1 2.5\n")
    assert olfc.Result(folder).messages["value"].iloc[-1] == "0.1 2.5"


def test_a_tilde_stands_for_the_home_folder(folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder.parent))
    monkeypatch.setattr(
        "olfc.reports.run_page.write_run_page", lambda source, _, target, __: (source, target)
    )
    assert olfc.Result("~/run").folder == folder
    assert olfc.report("~/run", out="~/page") == (folder, folder.parent / "page")
