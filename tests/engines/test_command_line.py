"""`olfc run` as a user meets it."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import click
import pytest

import olfc
from olfc.cli import COMMANDS, main
from support.data import ROOT
from support.grids import FOUR_AREAS
from support.launching import OLFC, TIMEOUT, command, launched
from support.logs import differing, events, tables

BRIEFLY = ["--set", "duration=1", "--no-figure"]


def test_the_default_run_is_the_papers_study_as_five_processes(tmp_path):
    done = command("run", cwd=tmp_path)
    folder = tmp_path / "runs" / "paper"
    assert done.returncode == 0, done.stderr
    for fact in ("lowest frequency  -0.034973", "settling time", "optimum", "messages lost", "runs/paper"):
        assert fact in done.stdout
    assert "\x1b" not in done.stdout + done.stderr
    logs = [
        folder / "coordinator/log.jsonl",
        *(folder / "agents" / area / "log.jsonl" for area in FOUR_AREAS),
    ]
    assert len({events(log)[0]["pid"] for log in logs}) == 5
    assert events(logs[0], "listening")[0]["address"].startswith("ipc://")
    assert (folder / "overview.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads((folder / "summary.json").read_text())["status"] == "finished"
    repeated = olfc.run(folder / "scenario.yaml", engine="inline")
    assert differing(tables(repeated.folder), tables(folder)) == []


def test_two_runs_at_once_share_neither_a_folder_nor_a_socket(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with launched(tmp_path, "run", *BRIEFLY) as first, launched(tmp_path, "run", *BRIEFLY) as second:
        assert (first.end()[0], second.end()[0]) == (0, 0)
    assert differing(tables(tmp_path / "runs/paper"), tables(tmp_path / "runs/paper-2")) == []


def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pty.openpty()
    arguments, shown = [*OLFC, "run", "--engine", "inline", "--no-figure"], b""
    with subprocess.Popen(
        arguments, cwd=tmp_path, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"\x1b[2K" in shown
    assert b"10 of 60 s" in shown


def test_an_existing_folder_is_left_alone(invoke, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "notes.txt").write_text("precious")
    done = invoke("run", "--out", "mine", *BRIEFLY)
    assert done.exit_code == 2
    assert "mine exists already" in done.stderr
    assert [path.name for path in (tmp_path / "mine").iterdir()] == ["notes.txt"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("damping: 1.61", "dampnig: 1.61", 'Did you mean "damping"'),
        ("inertia: 4.71", "inertia: .nan", "inertia"),
        ("load: 2.0", "load: 2000", "no steady state"),
        ("area: area4, gust", "area: area9, gust", "area9"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_line_before_anything_starts(invoke, tmp_path, old, new, cause):
    text = (ROOT / "configs/paper.yaml").read_text()
    (tmp_path / "study.yaml").write_text(text.replace(old, new))
    done = invoke("run", "study.yaml")
    assert done.exit_code == 2
    assert cause in done.stderr
    assert "study.yaml:" in done.stderr
    if cause != "no steady state":
        assert f"study.yaml:{text[: text.index(old)].count(chr(10)) + 1}:" in done.stderr
    assert not (tmp_path / "runs").exists()


def test_a_run_that_diverges_exits_with_3_names_the_area_and_keeps_its_logs(tmp_path):
    overload = ["--set", "events=[{at: 1, area: area2, load: 90}]", "--set", "areas.*.voltage=null"]
    done = command("run", *overload, "--out", tmp_path)
    assert done.returncode == 3
    assert "area2 lost synchronism at t = " in done.stderr
    result = olfc.Result(tmp_path)
    assert result.status == "diverged"
    assert 1 < result.omega.index[-1] < 3


def test_a_title_cannot_lead_out_of_the_runs_folder(invoke, tmp_path):
    assert invoke("run", "--engine", "inline", "--set", "name=../../up é", *BRIEFLY).exit_code == 0
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["up-é"]


def test_names_with_spaces_and_accents_pass_through_the_processes(tmp_path):
    (tmp_path / "study.yaml").write_text(
        (ROOT / "configs/paper.yaml").read_text().replace("area1", "Île de Ré").replace("area2", "'007'"),
        "utf-8",
    )
    result = olfc.run(tmp_path / "study.yaml", {"duration": 0.5})
    assert list(result.omega) == ["Île de Ré", "007", "area3", "area4"]
    assert set(result.messages.sender) == set(result.omega)


def test_too_many_areas_for_processes_are_sent_to_the_inline_engine():
    areas = {f"a{number}": {"inertia": 1} for number in range(257)}
    lines = [{"between": ["a0", name], "susceptance": 1} for name in list(areas)[1:]]
    with pytest.raises(
        olfc.InputError, match=r"at most 256 areas can run as processes\. Use --engine inline"
    ):
        olfc.run({"areas": areas, "lines": lines})


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_listed_and_has_help(invoke, name):
    assert f"  {name} " in invoke("--help").stdout
    assert invoke(name, "--help").stdout.startswith(f"Usage: main {name}")


@pytest.mark.parametrize("width", [50, 80, 200])
def test_the_list_of_commands_is_the_one_that_their_own_help_texts_give(width):
    listed, expected = click.HelpFormatter(width=width), click.HelpFormatter(width=width)
    main.format_commands(click.Context(main), listed)
    click.Group.format_commands(main, click.Context(main), expected)
    assert listed.getvalue() == expected.getvalue()


def test_the_help_imports_no_command_and_no_library_but_click():
    script = """
import sys
before = set(sys.modules)
from olfc.cli import main
main(["--help"], standalone_mode=False)
print(*set(sys.modules) - before, file=sys.stderr)
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr
    others = {*sys.stdlib_module_names, "click", "colorama"}
    own = {name for name in loaded.split() if name.partition(".")[0] not in others}
    assert own == {"olfc", "olfc.cli", "olfc.version", "olfc_core", "olfc_core.errors"}


def test_the_first_step_does_not_wait_for_the_heavy_libraries():
    script = "import sys, olfc.cli.run, olfc.engines.processes; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numba" in loaded
    assert not {"pandas", "matplotlib", "dask", "rich", "scipy.sparse"} & set(loaded)


def test_a_folder_may_have_any_letter_or_digit_in_its_name_and_start_with_a_tilde(tmp_path, monkeypatch):
    olfc.run("paper", {"duration": 0.1})  # the kernels stay in the real home
    monkeypatch.setenv("HOME", str(tmp_path))
    result = olfc.run("paper", {"duration": 0.1}, out="~/CO₂", figure=False, timeout="1 min")
    assert (result.folder, result.status) == (tmp_path / "CO₂", "finished")


def test_a_reader_that_leaves_does_not_cost_the_run(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*OLFC, "run", "--out", tmp_path, "--no-figure", "--set", "duration=10"]
    subprocess.run(arguments, stdout=writer, stderr=writer, timeout=TIMEOUT, check=False)
    os.close(writer)
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "finished"
