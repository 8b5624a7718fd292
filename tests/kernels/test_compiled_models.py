"""Only the models that a study uses are compiled, and that changes no result."""

import os
import subprocess
import sys
from dataclasses import dataclass
from typing import Annotated

import pytest

import olfc
from olfc.engines import processes
from olfc.loading import load_study
from olfc_agents.links.channel import EFFECTS
from olfc_agents.simulation import compiled_models as models
from olfc_agents.simulation.compiled_models import (
    BASIC_MODELS,
    EVERY_MODEL,
    choose_every_model,
    compiled_models,
)
from olfc_coordinator.area_configs import configure_areas
from olfc_core import kernel_cache
from olfc_core.kernel import KernelFlags, kernel, pack
from olfc_core.kernel_switch import in_turn, switch
from support.launching import OLFC, TIMEOUT

CHOICE = "OLFC_MODELS"


@pytest.fixture
def new_process(monkeypatch):
    """Calling this forgets what the process has chosen."""

    def new_process():
        monkeypatch.setattr(models, "_uses_every_model", False)

    monkeypatch.delenv(CHOICE)
    new_process()
    return new_process


def configs_of(name):
    return configure_areas(load_study(name))


def test_the_choice_depends_on_no_earlier_process_and_changes_no_variable(new_process):
    for name, expected in [("jamming", EVERY_MODEL), ("paper", BASIC_MODELS), ("jamming", EVERY_MODEL)]:
        new_process()
        assert compiled_models(configs_of(name)) == expected
    assert CHOICE not in os.environ


def test_a_forked_agent_uses_the_kernels_of_the_whole_study(new_process):
    compiled_models(configs_of("jamming"))
    assert compiled_models(configs_of("paper")[:1]) == EVERY_MODEL


def test_so_does_an_agent_that_is_started_anew(new_process, monkeypatch):
    chosen, area = [], configs_of("paper")[:1]
    monkeypatch.setattr(processes.agent, "serve", lambda *_: chosen.append(compiled_models(area)))
    for of_parent in (BASIC_MODELS, EVERY_MODEL):
        processes._simulate(None, of_parent, None)
    assert chosen == [BASIC_MODELS, EVERY_MODEL]


def test_every_model_can_be_asked_for(new_process, monkeypatch):
    monkeypatch.setenv(CHOICE, "all")
    assert compiled_models(configs_of("paper")) == EVERY_MODEL


def test_a_study_without_links_compiles_a_channel_effect_all_the_same(new_process):
    """Its record of effects would be empty, and numba cannot compile a kernel that reads one."""
    assert compiled_models(configs_of({"areas": {"a": {"inertia": 1}}})) & set(EFFECTS)


@dataclass
class Register:
    operations: Annotated[KernelFlags, ("add", "double", "broken")]
    value: float = 5.0


def add(register):
    register.value += 1


def double(register):
    register.value *= 2


def broken(register):
    register.no_such_field = 0


@pytest.mark.parametrize(
    ("combine", "flags", "expected"),
    [
        (switch, [["add"], ["double"]], [6, 10]),
        (in_turn, [[], ["double"], ["double", "add"]], [5, 10, 12]),
    ],
)
def test_the_flagged_kernels_are_called_and_those_left_out_are_not_compiled(
    monkeypatch, combine, flags, expected
):
    monkeypatch.setattr(kernel_cache, "_folder", lambda _: None)
    operate = combine({function.__name__: kernel(function) for function in (add, double, broken)})

    @kernel
    def operate_all(registers):
        for register in registers:
            operate(register.operations, register)

    registers = pack(
        Register, [Register(KernelFlags(*names)) for names in flags], frozenset({"add", "double"})
    )
    operate_all(registers)
    assert registers["value"].tolist() == expected


@pytest.mark.slow
def test_a_first_run_says_once_that_it_compiles_and_gives_the_same_logs(tmp_path):
    environment = os.environ | {"OLFC_CACHE": str(tmp_path / "cache"), CHOICE: ""}
    command = [*OLFC, "run", "delayed", "--set=duration=6", "--no-figure", "--out"]
    first, second = (
        subprocess.run(
            [*command, tmp_path / name],
            env=environment,
            capture_output=True,
            text=True,
            timeout=TIMEOUT,
            check=True,
        ).stderr
        for name in ("first", "second")
    )
    assert [first.count("Compiling the model"), second.count("Compiling the model")] == [1, 0]
    choose_every_model()
    olfc.run("delayed", {"duration": 6}, engine="inline", out=tmp_path / "all")
    logs = [path.relative_to(tmp_path / "all") for path in (tmp_path / "all").rglob("*.csv")]
    assert len(logs) == 9
    for log in logs:
        assert (tmp_path / "first" / log).read_bytes() == (tmp_path / "all" / log).read_bytes()


@pytest.mark.slow
def test_after_the_images_warm_up_no_shipped_scenario_compiles(tmp_path):
    script = """
import olfc
from olfc.loading.sources import shipped
for name in shipped():
    olfc.run(name, {"duration": 6}, engine="inline")
olfc.run("jamming", {"duration": 6, "areas.*.controller": {"kind": "dapi"}})
"""
    environment = os.environ | {"OLFC_CACHE": str(tmp_path), CHOICE: ""}
    warm_up, runs = (
        subprocess.run(
            [sys.executable, *arguments],
            env=environment,
            capture_output=True,
            text=True,
            timeout=2 * TIMEOUT,
            check=True,
        ).stderr
        for arguments in (["-m", "olfc.hosts.warm_up"], ["-c", script])
    )
    assert ["Compiling" in warm_up, "Compiling" in runs] == [True, False]
