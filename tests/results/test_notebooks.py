"""What a notebook needs: tables, figures, a class from a cell, and a cell that can run again."""

import linecache
import shutil
import sys
from math import tanh
from pathlib import Path
from types import ModuleType

import nbformat
import pytest
from nbclient import NotebookClient

import olfc
from support.data import ROOT
from support.grids import pair

NOTEBOOK = ROOT / "examples/delay_study.ipynb"
CELL = """
import numpy as np
from dataclasses import dataclass
from math import inf, tanh

GAINS = {"start": np.array([[0.25]]), "limit": inf}

def limited(x, scale=2.0):
    return scale * tanh(x)

@dataclass
class Base:
    area: object
    slope: float = 1.0
"""
NEXT_CELL = """
class Ramp(Base):
    def step(self, now, neighbours):
        return self.area.start_power + np.sum(GAINS["start"]) + self.slope * limited(now.time)
"""


def run(overrides=None, scenario=None, **keywords):
    return olfc.run(scenario or pair(duration=0.1), overrides, engine="inline", figure=False, **keywords)


@pytest.fixture
def cell(monkeypatch):
    """Runs a text as IPython does, and gives all names so far."""
    monkeypatch.setitem(sys.modules, "__main__", ModuleType("__main__"))
    monkeypatch.setattr(linecache, "cache", {})
    names = vars(sys.modules["__main__"])

    def execute(text):
        file = f"<cell-{len(linecache.cache)}>"
        linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
        exec(compile(text, file, "exec"), names)
        return names

    execute(CELL)
    execute(NEXT_CELL)
    return execute


def test_a_class_from_a_cell_runs_with_what_it_uses_and_its_folder_repeats_the_run(cell, tmp_path):
    block = {"class": cell("")["Ramp"], "parameters": {"slope": 3}}
    result = run({"areas.a.controller": block}, out=tmp_path / "run")
    setpoint = result.series("a")["delta"]
    assert setpoint[0.1] == pytest.approx(result.power.a[0] + 0.25 + 3 * 2 * tanh(0.09))
    assert "class Ramp(Base):" in (tmp_path / "run/inputs/Ramp.py").read_text()
    assert run(scenario=tmp_path / "run").series("a")["delta"].equals(setpoint)


def test_a_filter_may_be_a_class_too(cell):
    drop = cell("class Drop:\n    def __init__(self, area): pass\n    def receive(self, now, message): pass")[
        "Drop"
    ]
    block = olfc.load(pair(), {"communication.filter": drop}).communication.filter
    assert (block.class_name, Path(block.file).read_text()[:11]) == ("Drop", "class Drop:")


def test_a_class_is_stored_as_it_is_now(cell):
    def stored(text):
        file = olfc.load(pair(), {"areas.a.controller": cell(text)["Fast"]}).areas["a"].controller.file
        return Path(file).read_text()

    assert "slope = 5" in stored("class Fast(Ramp):\n    slope = 5\n")
    assert "slope = 6" in stored("class Fast(Ramp):\n    slope = 6\n")
    assert "'start', 7" in stored("GAINS['start'] = 7")


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("given = Ramp(None)", "not an instance"),
        ("given = Ramp; GAINS = object()", '"GAINS", a object from outside'),
        ("given = Ramp; Ramp.slope = 9", "Ramp.slope is no longer"),
        (
            "K = 1\nclass given(Ramp):\n    def step(self, now, _, k=K): return k\nK = 2",
            "given.step is no longer",
        ),
        ("given = type('Made', (), {})", "not kept the source of Made"),
    ],
)
def test_a_class_that_cannot_be_stored_as_it_is_is_refused(cell, text, error):
    with pytest.raises(olfc.InputError, match=error):
        olfc.load(pair(), {"areas.a.controller": cell(text)["given"]})


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    result = run(out=tmp_path_factory.mktemp("reported") / "run")
    olfc.report(result, "svg")
    return result.folder


def test_overwriting_replaces_a_run_and_the_old_result_does_not_show_the_new_logs(reported, tmp_path):
    old = olfc.Result(shutil.copytree(reported, tmp_path / "run"))
    with pytest.raises(olfc.InputError, match="overwrite=True"):
        run(out=old.folder)
    with pytest.raises(olfc.InputError, match="duration"):
        run({"duration": -1}, out=old.folder, overwrite=True)
    assert old.power.index[-1] == 0.1
    assert run({"duration": 0.2}, out=old.folder, overwrite=True).power.index[-1] == 0.2
    assert not (old.folder / "report.html").exists()
    for use in (lambda: old.omega, old.plot, lambda: olfc.compare(old, reported), lambda: old.series("a")):
        with pytest.raises(olfc.InputError, match="now holds another run"):
            use()


@pytest.mark.parametrize(
    "name",
    [
        "notes.txt",
        "agents/a/plot.py",
        "figures/mine.pdf",
        "inputs/wind.csv",
        "scenario.yaml",
        "agents/copy/series.csv",
    ],
)
def test_overwriting_removes_nothing_if_the_folder_has_a_users_work(reported, tmp_path, name):
    folder = shutil.copytree(reported, tmp_path / "run")
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text("mine")
    before = sorted(folder.rglob("*"))
    for out in (folder, tmp_path):
        with pytest.raises(olfc.InputError, match="is not overwritten"):
            run(out=out, overwrite=True)
    assert sorted(folder.rglob("*")) == before


def test_a_run_does_not_overwrite_the_folder_that_it_reads(reported, tmp_path):
    folder = shutil.copytree(reported, tmp_path / "run")
    with pytest.raises(olfc.InputError, match="the new run reads"):
        olfc.replay(folder, out=folder, overwrite=True)


def test_a_check_and_a_margin_show_their_numbers_in_tables():
    check, margin = olfc.check(pair(name="<b>")), olfc.margin("matched")
    assert "&lt;b&gt;: " in check._repr_html_()
    assert f">{check.steady_state.power['a']:.4f}</td>" in check._repr_html_()
    assert f">{margin.delay_margin:.5g}</td>" in margin._repr_html_()


def test_the_example_notebook_is_stored_without_outputs():
    cells = nbformat.read(NOTEBOOK, 4).cells
    assert {(cell.execution_count, *cell.outputs) for cell in cells if cell.cell_type == "code"} == {(None,)}


@pytest.mark.slow
def test_the_example_notebook_runs_in_a_kernel_and_shows_tables_and_figures(tmp_path):
    notebook = nbformat.read(NOTEBOOK, 4)
    first_run = next(cell for cell in notebook.cells if "overwrite=True" in cell.source and "outputs" in cell)
    notebook.cells.append(nbformat.v4.new_code_cell(first_run.source))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("<table" in data.get("text/html", "") for data in shown) == 6
    assert sum("image/png" in data for data in shown) == 2
    assert (tmp_path / "runs/notebook/integral/inputs/Integral.py").exists()
