import itertools
import json
import re
import stat
import tomllib
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from olfc.hosts import setup
from olfc.hosts.compose import build_folder, mounts, ownership
from olfc.hosts.compose.launch import services
from olfc.loading import load
from support.grids import pair, random_grid

ROOT = Path(__file__).parents[2]
NAMES = [
    "coordinator",
    "Setup",
    "Île-de-France",
    "Ile de France",
    "St. John's (2)",
    "華東",
    "華北",
    "007",
    "no",
    "x-ray",
    "standby",
    "watch",
]


def test_the_shipped_compose_file_is_what_olfc_compose_prints(invoke, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert invoke("compose").stdout == (ROOT / "docker-compose.yml").read_text()


def test_without_a_checkout_the_image_is_built_from_a_copy_of_the_packages(invoke, monkeypatch):
    monkeypatch.setattr(build_folder, "source_tree", lambda: None)
    monkeypatch.setattr(build_folder, "_DOCKERFILE", ROOT / "Dockerfile")
    copy = Path(yaml.safe_load(invoke("compose").stdout)["services"]["setup"]["build"]["context"])
    (copy / "olfc/outdated.py").touch()
    assert invoke("compose").exit_code == 0
    assert not (copy / "olfc/outdated.py").exists()
    project = tomllib.loads((copy / "pyproject.toml").read_text())
    assert any(name.startswith("numba") for name in project["project"]["dependencies"])
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert sorted(path.parent.name for path in copy.glob("*/__init__.py")) == sorted(packages)
    assert len(packages) == 4

    (copy / "pyproject.toml").write_text("mine")
    result = invoke("compose")
    assert (result.exit_code, result.stdout, (copy / "pyproject.toml").read_text()) == (2, "", "mine")


@pytest.mark.parametrize(
    ("user_map", "mode"),
    [("0 0 4294967295", 0o666), ("0 1000 1\n1 100000 65536", 0o664)],
    ids=["root", "rootless"],
)
def test_everybody_may_write_a_run_only_if_root_really_owns_the_project(
    tmp_path, monkeypatch, user_map, mode
):
    (tmp_path / "map").write_text(user_map)
    monkeypatch.setattr(ownership, "USER_MAP", tmp_path / "map")
    monkeypatch.setattr(ownership.os, "chown", lambda *_: None)
    ownership.share(tmp_path, project=Path("/"))
    assert stat.S_IMODE((tmp_path / "map").stat().st_mode) == mode


def test_each_process_is_given_its_own_keys_and_only_agents_share_the_peer_network(invoke, hosts):
    parsed = yaml.safe_load(invoke("compose", hosts.save(random_grid(7))).stdout)["services"]
    del parsed["setup"], parsed["standby"], parsed["watch"]
    assert len({service["volumes"][-1] for service in parsed.values()}) == len(parsed) == 8
    assert [name for name, service in parsed.items() if "peers" not in service["networks"]] == ["coordinator"]


def test_awkward_names_reach_their_containers_as_they_are(invoke, hosts):
    lines = [{"between": between, "susceptance": 5} for between in itertools.pairwise(NAMES)]
    study = hosts.save({"areas": {name: {"inertia": 1} for name in NAMES}, "lines": lines})
    parsed = yaml.safe_load(invoke("compose", study).stdout)["services"]
    assert [service["command"] for service in list(parsed.values())[3:-1]] == [["area", n] for n in NAMES]


@given(st.lists(st.text(max_size=64) | st.sampled_from([*NAMES, "area", "area-2", "a" * 64]), unique=True))
def test_any_names_become_distinct_host_names(areas):
    names = list(services(areas).values())
    assert len({*names, "coordinator", "setup"}) == len(areas) + 2
    assert all(re.fullmatch(r"(?!x-)[a-z]([a-z0-9-]{0,38}[a-z0-9])?", name) for name in names)


def test_a_path_or_a_setting_is_never_taken_for_yaml_or_a_variable(invoke, tmp_path):
    name = "${HOME}: 'a' \"b\" #c\n- d.yaml"
    (tmp_path / name).write_text(json.dumps(pair()))
    parsed = yaml.safe_load(invoke("compose", name, "--set", "name=$USER").stdout)["services"]["setup"]
    assert parsed["volumes"][3]["source"] == "./" + name.replace("$", "$$")
    assert "--set=name=$$USER" in parsed["command"]


def test_an_edit_outdates_the_compose_file_only_if_it_changes_areas_or_files(hosts):
    def outline(file, **keys):
        return mounts.outline(load(hosts.save(pair(communication={"trace": file}, **keys))))

    assert outline("2023/ping.txt") == outline("2023/ping.txt", duration=5) != outline("2024/ping.txt")


def test_the_environment_becomes_overrides_and_an_empty_variable_none():
    given = {"OLFC_DELAY": "200 ms", "OLFC_LOSS": "", "OLFC_SET": "'name=two words' record=1"}
    assert setup.environment_overrides(given) == ["name=two words", "record=1", "communication.delay=200 ms"]


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [(random_grid(257), "at most 256 areas"), (pair(communication={"trace": "absent.txt"}), "absent.txt")],
)
def test_a_study_that_no_container_could_run_gets_no_file(invoke, hosts, scenario, cause):
    result = invoke("compose", hosts.save(scenario))
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
