"""The data files and modules that a controller or a filter lists under `files`."""

import os
import pickle
import shutil
import sys
from pathlib import Path

import pytest
import yaml

import olfc
from olfc.engines.simulation import SimulationCore
from olfc.hosts.agent import _read_controllers
from olfc.hosts.compose import mounts
from olfc.loading import dump, load_study
from olfc.loading.differences import Differences
from olfc.loading.paths import paths_in
from olfc.sweeps.batches import pack_batch
from olfc.sweeps.settings import files_below, fingerprint
from olfc_agents.plugins import CannotSaveError
from olfc_agents.simulation.area_group import AreaGroup
from olfc_coordinator.area_configs import configure_areas
from olfc_core import limits
from olfc_core.protocol import features
from support.logs import tables

POLICY = """
import os, signal
from pathlib import Path
from tools.ramp import Ramp

class Policy:
    def __init__(self, area):
        self.power = area.start_power + float(Path(__file__).with_name("weight.txt").read_text())

    def step(self, now, neighbours):
        if now.time == 0.05 and os.environ.pop("INTERRUPT", None):
            signal.raise_signal(signal.SIGTERM)
        return self.power + Ramp.next()

    def receive(self, now, message):
        return self.power
"""
RAMP = """
calls = 0
class Ramp:
    total = 0.0
    @classmethod
    def next(cls):
        global calls
        calls += 1
        cls.total += {slope}
        return cls.total + calls * {slope}
"""
WEIGHTS, SLOPES = {"east": 0.1, "west": -0.1}, {"east": 0.001, "west": 0.002}
FILES = ["weight.txt", "tools"]


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A scenario file. Its two controllers have one text, and other files of the same names."""
    monkeypatch.chdir(tmp_path)
    areas = {}
    for name in WEIGHTS:
        (folder := tmp_path / "study" / name / "tools").mkdir(parents=True)
        (folder / "ramp.py").write_text(RAMP.format(slope=SLOPES[name]))
        (folder.parent / "policy.py").write_text(POLICY)
        (folder.parent / "weight.txt").write_text(str(WEIGHTS[name]))
        controller = {"kind": "python", "file": f"{name}/policy.py", "class": "Policy", "files": list(FILES)}
        areas[name] = {"inertia": 4, "load": 1, "controller": controller}
    keys = {"duration": 0.1, "areas": areas, "lines": [{"between": list(areas), "susceptance": 5}]}
    (file := tmp_path / "study/study.yaml").write_text(yaml.safe_dump(keys))
    return file


def assert_each_area_used_its_own(result):
    """The last setpoint is from the tenth call."""
    expected = {name: 1 + WEIGHTS[name] + 20 * SLOPES[name] for name in WEIGHTS}
    assert result.table("delta").iloc[-1].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_two_files_with_one_text_each_have_their_own_folder_also_without_the_key(study, engine):
    for name in WEIGHTS:
        (study.parent / name / "policy.py").write_text(
            POLICY.replace("from tools.ramp import Ramp", "").replace(" + Ramp.next()", "")
        )
    result = olfc.run(study, {"areas.*.controller.files": None}, engine=engine)
    assert result.table("delta").iloc[-1].to_dict() == pytest.approx({"east": 1.1, "west": 0.9})


def test_a_run_folder_resumes_and_repeats_its_run_without_the_originals(study, tmp_path, monkeypatch):
    whole = olfc.run(study, engine="processes")
    assert_each_area_used_its_own(whole)
    monkeypatch.setenv("INTERRUPT", "1")
    with pytest.raises(KeyboardInterrupt):
        olfc.run(study, engine="inline", out="run")
    assert Path("run/agents/east/checkpoint-6.bin").exists()
    shutil.rmtree(study.parent)
    moved = Path("run").rename("moved")
    assert tables(olfc.resume(moved).folder) == tables(whole.folder)
    for _ in range(2):
        assert_each_area_used_its_own(
            olfc.run(moved, engine="inline", out="again", overwrite=True, figure=False)
        )
    assert "tools" not in sys.modules


def test_two_areas_with_one_file_do_not_share_its_modules(study):
    result = olfc.run(study, {"areas.west.controller.file": "study/east/policy.py"}, engine="inline")
    assert result.table("delta").iloc[-1].tolist() == pytest.approx([1.12, 1.12])


def test_a_module_that_a_checkpoint_would_miss_is_named(study):
    late = POLICY.replace("from tools.ramp import Ramp", "")
    late = late.replace(
        "        return self.power + R", "        from tools.ramp import Ramp\n        return R"
    )
    (study.parent / "east/policy.py").write_text(late)
    simulation = SimulationCore(load_study(study), 100)
    simulation.advance(1)
    with pytest.raises(CannotSaveError, match="imported tools during a step"):
        simulation.areas.save(0)


def test_a_filter_has_files_too(study):
    block = {"file": "study/west/policy.py", "class": "Policy", "files": FILES}
    keys = {"areas.east.controller": {"kind": "agc"}, "areas.east.telemetry": {"filter": block}}
    folder = olfc.run(study, keys, engine="inline", out="run", figure=False).folder
    shutil.rmtree(study.parent)
    assert set(olfc.run(folder, engine="inline").messages.value.astype(float)) == {0.9}


def test_a_worker_without_the_folders_gets_the_files_with_its_batch(study):
    expected = olfc.run(study, engine="inline").metrics
    batch = pack_batch([(load_study(study), [1])], [])
    shutil.rmtree(study.parent)
    ((status, metrics, *_),), _ = pickle.loads(batch)
    assert (status, metrics) == ("finished", expected)


def test_a_study_keeps_the_files_as_they_were_when_it_was_read(study):
    read = load_study(study)
    (study.parent / "east/weight.txt").write_text("0.5")
    simulation = SimulationCore(read, 100)
    assert simulation.areas.plug_ins[0]._instance.power == pytest.approx(1.1)


def test_fingerprints_and_comparisons_follow_the_contents(study):
    key = ("areas", "east", "controller")
    places = [key, (*key, "file"), (*key, "files"), (*key, "files", 0), (*key, "parameters")]

    def marks(file):
        return [fingerprint(olfc.load(file)), *(files_below(olfc.load(file), place) for place in places)]

    copy = shutil.copytree(study.parent, "copy") / Path(study.name)
    assert marks(copy) == marks(study)
    Path("copy/east/tools/ramp.py").write_text("")
    assert [a != b for a, b in zip(marks(copy), marks(study), strict=True)] == [True] * 5 + [False]
    assert list(Differences([olfc.load(study), olfc.load(copy)]).values) == [(*key, "files")]


def test_without_the_keys_a_stored_scenario_and_an_area_config_are_as_before(study):
    without = {"areas.*.controller.files": []}
    assert "files" not in dump(olfc.load(study, without)).replace(str(study.parent), "")
    assert features.missing(configure_areas(load_study(study, without))[0], []) == []
    assert features.missing(configure_areas(load_study(study))[0], []) == ["area.controller[python].files"]


def test_an_agent_on_another_host_needs_equal_copies(study):
    east = configure_areas(load_study(study))[0]
    shutil.copytree(study.parent, "host")
    shutil.rmtree(study.parent)
    sources = _read_controllers([Path("host/west/policy.py"), Path("host/east/policy.py")])
    assert AreaGroup([east], 10, sources).plug_ins[0]._instance.power == pytest.approx(1.1)
    Path("host/east/weight.txt").write_text("0.2")
    with pytest.raises(olfc.InputError, match="or one that it lists, differs from the coordinator's"):
        AreaGroup([east], 10, sources)
    Path("host/east/weight.txt").unlink()
    with pytest.raises(olfc.InputError, match=r"weight.txt does not exist"):
        AreaGroup([east], 10, sources)


def test_a_compose_file_mounts_each_file_beside_its_plug_in(study, invoke, tmp_path):
    setup = yaml.safe_load(invoke("compose", study).stdout)["services"]["setup"]
    for bind in setup["volumes"]:
        if isinstance(bind, dict) and bind["target"].startswith(mounts.STUDY):
            (target := tmp_path / f"container{bind['target']}").parent.mkdir(parents=True, exist_ok=True)
            (shutil.copytree if Path(bind["source"]).is_dir() else shutil.copy)(bind["source"], target)
    shutil.rmtree(study.parent)
    scenario = olfc.load(tmp_path / f"container{mounts.STUDY}/scenario/study.yaml")
    assert f"--outline={mounts.outline(scenario)}" in setup["command"]
    mounted = [f"{tmp_path}/container{mounts.targets(scenario)[path]}" for _, path in paths_in(scenario)]
    assert_each_area_used_its_own(olfc.run(mounts.relocated(scenario, mounted), engine="inline"))


@pytest.mark.parametrize("names", [["east/weight.txt", "east/tools/"], ["./weight.txt", "tools\\ramp.py"]])
def test_a_path_may_be_written_in_other_ways(study, names):
    keys = yaml.safe_load(study.read_text())
    keys["areas"]["east"]["controller"]["files"] = names
    study.write_text(yaml.safe_dump(keys))
    assert_each_area_used_its_own(olfc.run(study, engine="inline"))


@pytest.mark.parametrize(
    ("names", "error"),
    [
        *(
            ([name], "is not inside the folder of policy.py")
            for name in ("../west/weight.txt", "tools/../..", "..\\x", "/x", "C:x", "~/x", ".", "")
        ),
        ("wait.txt", r"east.controller.files: .*east.wait.txt does not exist"),
        (["weight.txt"], "No module named 'tools'\nWhat a controller imports must be listed in its files"),
    ],
)
def test_a_bad_list_is_refused_before_anything_is_written(study, names, error):
    with pytest.raises(olfc.InputError, match=error):
        olfc.run(study, {"areas.east.controller.files": names}, engine="inline", out="run")
    assert not Path("run").exists()


@pytest.mark.parametrize(("limit", "value"), [("PLUG_IN_FILES", 1), ("PLUG_IN_FILES_BYTES", 100)])
def test_the_number_and_the_size_are_bounded(study, monkeypatch, limit, value):
    scenario = olfc.load(study)
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(olfc.InputError, match=r"ramp.py, they pass the limit"):
        load_study(scenario)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Windows has no such pipes")
def test_a_pipe_is_refused_and_not_waited_for(study):
    os.mkfifo(study.parent / "east/tools/pipe")
    with pytest.raises(olfc.InputError, match="pipe is neither a file nor a folder"):
        load_study(study)
