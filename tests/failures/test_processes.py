"""Real processes that die, freeze, dawdle or are told to stop."""

import json
import os
import random
import signal
import time

import pytest
import zmq

import kill_and_resume
import olfc
from olfc.loading import load_study
from olfc_coordinator.area_configs import configure_areas
from olfc_coordinator.runtime.process import CoordinatorJob, serve
from olfc_core.protocol import messages
from olfc_core.runs.status import RUN, RunStatus
from olfc_core.runs.store import Folder
from olfc_core.shutdown import StopRequest
from olfc_core.timeouts import Timeouts
from support.grids import FOUR_AREAS, pair
from support.launching import command, launched, until
from support.logs import differing, events, tables

LONG = ["--set", "duration=1d", "--no-figure"]


@pytest.mark.slow
def test_a_run_that_is_killed_and_resumed_ends_with_the_undisturbed_logs(tmp_path):
    expected, rng = kill_and_resume.undisturbed(), random.Random(1)
    trials = [kill_and_resume.trial(expected, tmp_path / str(a), rng, a) for a in (None, "area1", "area4")]
    for trial in trials:
        assert trial.differing == []
        assert f"{trial.victim} stopped answering at t = " in trial.output.replace("The coord", "the coord")
        assert "killed by signal 9" in trial.output
        assert "Continue with: olfc resume" in trial.output
        assert "Traceback" not in trial.output
    assert any(trial.resumed_at > 0 and trial.in_burst for trial in trials)


@pytest.mark.parametrize(
    ("engine", "number", "resume_with"),
    [
        ("processes", signal.SIGINT, "inline"),
        pytest.param("processes", signal.SIGTERM, "inline", marks=pytest.mark.slow),
        pytest.param("processes", signal.SIGHUP, "inline", marks=pytest.mark.slow),
        pytest.param("inline", signal.SIGINT, "inline", marks=pytest.mark.slow),
    ],
)
def test_a_signal_stops_at_a_checkpoint_and_leaves_no_process(tmp_path, engine, number, resume_with):
    settings = ["duration=3000", "record=1", "communication={period: 0.1, delay: 0.5, loss: 0.1}"]
    folder, options = tmp_path / "run", ["--engine", engine, "--checkpoint-every", "1h"]
    with launched(folder, "run", "--out", folder, *options, *(f"--set={s}" for s in settings)) as run:
        run.until(lambda: run.status()["tick"] > 100)
        os.killpg(run.process.pid, number)  # a terminal signals the whole group
        code, output = run.end()
        assert not run.survivors()
    assert code == 1
    assert "Interrupted at t = " in output
    assert "Traceback" not in output
    assert json.loads((folder / "summary.json").read_text())["status"] == "interrupted"
    stopped_at = run.status()["time"]

    olfc.resume(folder, engine=resume_with, figure=False)
    assert events(run.log(), "resumed")[0]["time"] == stopped_at
    expected = olfc.run("paper", settings, engine="inline")
    assert differing(tables(folder), tables(expected.folder)) == []
    assert not list(folder.rglob("checkpoint-*"))


@pytest.mark.parametrize(("area", "named"), [("area2", "area2"), (None, "coordinator")])
@pytest.mark.slow
def test_a_frozen_process_is_named_after_the_timeout(tmp_path, area, named):
    folder = tmp_path / "run"
    with launched(folder, "run", "--out", folder, "--timeout", "1.5", *LONG) as run:
        run.until(lambda: run.status()["tick"] > 0)
        os.kill(run.pid(area), signal.SIGSTOP)
        code, output = run.end()
        assert not run.survivors()
    assert code == 1
    reason = run.status()["reason"]
    assert named in reason
    assert "frozen" in reason
    assert "--timeout" in reason
    assert reason in output


@pytest.mark.slow
def test_a_slow_controller_is_waited_for_beyond_the_timeout_with_a_notice(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time\n"
        "class Slow:\n"
        "    def __init__(self, area):\n"
        "        self.power, self.steps = area.start_power, 0\n"
        "    def step(self, now, neighbours):\n"
        "        self.steps += 1\n"
        "        time.sleep(4 if self.steps == 5 else 0)\n"
        "        return self.power\n"
    )
    scenario = pair(duration=0.2)
    scenario["areas"]["b"]["controller"] = {"kind": "python", "file": "slow.py", "class": "Slow"}
    (tmp_path / "study.yaml").write_text(json.dumps(scenario))
    done = command("run", "study.yaml", "--timeout", "1.5", "--no-figure", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Waiting for b at t = " in done.stderr


def test_a_run_whose_launcher_is_killed_stops_by_itself_at_a_checkpoint(tmp_path):
    folder = tmp_path / "run"
    with launched(folder, "run", "--out", folder, *LONG) as run:
        run.until(lambda: run.status()["tick"] > 0)
        run.process.kill()
        until(lambda: not run.survivors())
    assert run.status()["status"] == "interrupted"
    assert all(
        (folder / "agents" / area / f"checkpoint-{run.status()['tick']}.bin").exists() for area in FOUR_AREAS
    )


@pytest.mark.slow
def test_a_folder_in_use_is_not_resumed(tmp_path):
    folder = tmp_path / "run"
    with launched(folder, "run", "--out", folder, "--speed", "0.1", *LONG) as run:
        run.until(lambda: run.status()["tick"] > 0)
        with pytest.raises(olfc.RunError, match="in use by a running process"):
            olfc.resume(folder)
        assert run.process.poll() is None


def test_the_reason_of_an_agent_is_given_though_it_has_left_before_the_coordinator_reads_it(tmp_path):
    study, status = load_study(pair()), RunStatus("run")
    Folder(tmp_path / "coordinator").replace(RUN, status.encode())
    configs, timeouts = configure_areas(study), Timeouts(wait=3)
    job = CoordinatorJob(study.scenario, configs, tmp_path, "run", status, "tcp://127.0.0.1:*", timeouts)
    context = zmq.Context()
    agent = context.socket(zmq.DEALER)

    def between_reads():
        if agent.closed:
            return
        if not agent.last_endpoint:
            agent.connect(events(tmp_path / "coordinator/log.jsonl", "listening")[0]["address"])
            agent.send(messages.Hello(name="a", address="tcp://127.0.0.1:1").encode())
        elif agent.poll(0):
            agent.send(messages.Failed(reason="a has no licence").encode())
            context.destroy(linger=1000)
            time.sleep(0.2)  # for the coordinator's ZeroMQ to see the end of the connection

    serve(job, StopRequest(), between_reads)
    assert (status.status, status.reason) == ("failed", "a has no licence")
