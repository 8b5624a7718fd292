"""`up` as a script uses it. CONTRIBUTING.md says how to run more of these, and with another Compose."""

import json
import os
from pathlib import Path

import pytest

from support.logs import differing, tables

pytestmark = [pytest.mark.docker, pytest.mark.xdist_group("docker")]
thorough = pytest.mark.skipif(not os.environ.get("OLFC_THOROUGH"), reason="OLFC_THOROUGH is not set")

FOR_A_SCRIPT = ("--exit-code-from", "coordinator")
CONTROLLER = """
class Steady:
    def __init__(self, area, fails):
        self.fails = fails

    def step(self, now, neighbours):
        if self.fails and now.time > 0.1:
            raise ValueError("as it was told to")
        return 1.0
"""
ENDINGS = {
    "refused": (2, "communication.delay=soon", "communication.delay=soon"),
    "diverged": (3, "events.0.load=10000 clock.step=0.05", "Set clock.step to"),
    "finished": (0, "", "The run takes"),
    "failed": (1, "areas.watch.controller.parameters.fails=true", "as it was told to"),
}
"""For each: the exit code, the settings that lead to it, and words that `up` must show."""


@pytest.fixture
def up(project, write_compose_file):
    """Runs a grid that is too stiff for a step of 10 ms. Its areas have the names of two other services."""
    area = {"inertia": 2, "damping": 1, "load": 1.0}
    steady = {"kind": "python", "file": "steady.py", "class": "Steady", "parameters": {"fails": False}}
    scenario = {
        "duration": 2,
        "areas": {"standby": area, "watch": area | {"controller": steady}},
        "lines": [{"between": ["standby", "watch"], "susceptance": 3000}],
        "events": [{"at": 0.2, "area": "standby", "load": 1.1}],
    }
    Path("steady.py").write_text(CONTROLLER)
    Path("stiff.yaml").write_text(json.dumps(scenario))
    write_compose_file("stiff.yaml")

    def up(ending, *options):
        code, settings, words = ENDINGS[ending]
        earlier = {run: tables(run) for run in Path().glob("runs/*")}
        done = project.compose("up", "--no-color", *options, check=False, OLFC_SET=settings)
        assert words in done.stdout
        assert done.returncode == (code if options else 0), done.stdout
        codes = project.exit_codes()
        assert codes.pop("coordinator") == code
        assert set(codes.values()) <= {0, codes["setup"]}
        assert not any(container["RestartCount"] for container in project.containers().values())

        assert not any(differing(tables(run), logs) for run, logs in earlier.items())
        new = set(Path().glob("runs/*")) - set(earlier)
        assert len(new) == (ending != "refused")
        if ending in ("finished", "diverged"):
            summary = json.loads((new.pop() / "summary.json").read_bytes())
            assert (summary["status"], summary["step_ok"]) == (ending, ending == "finished")
            assert words in summary["step_note"]
            assert summary["step_note"] in done.stdout
            assert ("diverged" in done.stdout) == (ending == "diverged")

    return up


def test_a_script_gets_the_exit_code_of_each_ending(up):
    for ending in ENDINGS:
        up(ending, *FOR_A_SCRIPT)


@thorough
def test_nothing_restarts_after_any_ending_of_a_plain_up(up):
    for ending in ENDINGS:
        up(ending)


@thorough
@pytest.mark.parametrize("options", [FOR_A_SCRIPT, ()], ids=["script", "plain"])
def test_ten_ups_that_diverge_and_finish_in_turn_each_have_their_own_summary(up, options):
    for ending in ["diverged", "finished"] * 5:
        up(ending, *options)
