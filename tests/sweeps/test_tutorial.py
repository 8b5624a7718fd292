"""The commands of the tutorials, run as they are written."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

import olfc
from support.logs import rows_of

DOCS = Path(__file__).parents[2] / "docs"
STEP = re.compile(r"```sh\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)


def follow(page, folder, ignored="$^"):
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    for command, shown in STEP.findall((DOCS / page).read_text(encoding="utf-8")):
        done = subprocess.run(
            ["sh", "-ec", command], cwd=folder, env=environment, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, done.stderr
        assert re.sub(ignored, "", shown) in re.sub(ignored, "", done.stdout)


@pytest.mark.slow
def test_the_tutorial_prints_what_it_says_and_its_rerun_repeats_the_row(tmp_path):
    follow("tutorial.md", tmp_path)
    sweep, run = tmp_path / "runs" / "tolerance", tmp_path / "runs" / "slow"
    summary = json.loads((run / "summary.json").read_text())
    rows = rows_of(sweep / "results.csv")
    (row,) = (row for row in rows if list(row.values())[:3] == ["0.2", "0.9", "3"])
    assert summary["engine"] == "processes"
    assert {name: json.loads(row[name] or "null") for name in summary["metrics"]} == summary["metrics"]
    assert (sweep / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert (sweep / "figures" / "settling_time.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_the_benchmark_tutorial_prints_what_it_says_and_writes_the_shipped_scenario(tmp_path):
    (text,) = re.findall(r"```yaml\n(.*?)```", (DOCS / "benchmark.md").read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "benchmark.yaml").write_text(text, encoding="utf-8")
    assert olfc.load(tmp_path / "benchmark.yaml", {"name": "two-area"}) == olfc.load("two-area")
    follow("benchmark.md", tmp_path)
    rows = rows_of(tmp_path / "runs" / "delays" / "results.csv")
    undelayed, *short, _, longest = (float(row["itae"]) for row in rows)
    assert max(short) < undelayed
    assert 1.8 < longest / undelayed < 2
    assert (tmp_path / "runs" / "benchmark" / "overview.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_search_tutorial_prints_what_it_says_and_its_rerun_repeats_the_answer(tmp_path):
    follow("tutorial-search.md", tmp_path, ignored=r"\d+\.\d+")  # another SciPy may try other settings

    tuned, dropout, rerun = (
        json.loads((tmp_path / "runs" / name).read_text())
        for name in ("tuned/search.json", "dropout/search.json", "worst/summary.json")
    )
    assert tuned["value"] == pytest.approx(21.17, rel=0.02)
    assert tuned["value"] == dropout["original_value"] < dropout["value"]
    assert (rerun["engine"], rerun["metrics"]["settling_time"]) == ("processes", dropout["value"])
    assert (tmp_path / "runs/tuned/figures/search.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_tables_of_the_attack_tutorial_are_those_of_its_sweeps(tmp_path):
    shutil.copytree(DOCS.parent / "examples", tmp_path / "examples")
    follow("tutorial-attacks.md", tmp_path)
    clean, jammed, false = (
        rows_of(tmp_path / "runs" / name / "results.csv") for name in ("clean", "jamming", "false-data")
    )
    page = (DOCS / "tutorial-attacks.md").read_text(encoding="utf-8").replace("−", "-")
    for number, kind in enumerate(("consensus", "dapi", "agc")):
        times = [f"{float(sweep[number]['settling_time']):.0f}" for sweep in (clean, jammed)]
        cost, (plain, detected) = float(jammed[number]["final_extra_cost"]), false[2 * number :][:2]
        errors = [f"{float(row['final_omega']):z.4f}" for row in (plain, detected)]
        for cells in ([*times, f"{cost:z.3f}"], [*errors, detected["messages_discarded"]]):
            assert f"| `{kind}` | {' | '.join(cells)} |" in page
