import json
import os
import re
import shutil
import subprocess
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pandas as pd
import pytest

import olfc
from support.containers import docker
from support.grids import FOUR_AREAS, pair, random_grid
from support.hosts import PAUSING_CONTROLLER, free_port
from support.launching import until
from support.logs import differing, events, tables

pytestmark = [pytest.mark.docker, pytest.mark.xdist_group("docker")]  # one worker builds the image
ROOT = Path(__file__).parents[2]
USER_ID = 4321


def status(run):
    return json.loads((run / "coordinator/run.json").read_bytes())


def test_the_shipped_file_runs_the_study_as_olfc_run_does_and_leaves_it_to_the_user(project, image):
    as_user = {"user": USER_ID, "group": USER_ID, "extra_groups": []} if os.getuid() == 0 else {}
    if as_user:
        os.chown(project.folder, USER_ID, USER_ID)
    outage = "communication.outages=[{between: [area1, area2], from: 2, until: 4}]"
    variables = {"OLFC_DURATION": "8", "OLFC_DELAY": "200ms", "OLFC_LOSS": "10 %", "OLFC_SEED": "7"}
    project.compose("up", **variables, OLFC_SET=f"'{outage}'", OLFC_LOG="detailed")
    assert project.exit_codes() == dict.fromkeys(["setup", "coordinator", "standby", *FOUR_AREAS], 0)
    settings = ["duration=8", "communication.delay=0.2", "communication.loss=0.1", outage]
    olfc.run("paper", settings, seed=7, engine="inline", out="expected", figure=False)
    assert not differing(tables(Path("runs/paper")), tables(Path("expected")))
    assert json.loads(Path("runs/paper/summary.json").read_bytes())["status"] == "finished"
    assert Path("runs/paper/overview.png").read_bytes().startswith(b"\x89PNG")

    log = project.compose("logs", "--no-color", "area2").stdout
    messages = pd.read_csv("runs/paper/agents/area2/messages.csv").query("sender == 'area1'")
    back = messages.query("sent >= 4").arrived.min()
    assert "Link from area1: a message every 10 ms, delay 200 ms, loss 10 %, 1 outage." in log
    assert "t = 5 s: The load steps to 2.1 p.u." in log
    assert re.search(r"t = 2\.4\d* s: area1 has fallen silent", log)
    assert f"t = {back:g} s: area1 is back" in log
    assert re.search(rf"Link from area1: 800 messages, .* {sum(messages.fate == 'lost')} lost", log)
    assert log.count("State: ") > 250

    for service, container in project.containers().items():
        assert "/home/olfc/kernels/" not in docker("diff", container["Id"]), f"{service} compiled a kernel"
    assert Path("runs/paper/agents/area1/series.csv").stat().st_uid != 0
    volume = f"{project.name}_keys-area1:/keys"
    secrets = docker(
        "run",
        "--rm",
        "-v",
        volume,
        "--entrypoint",
        "find",
        image,
        "/keys",
        "/work",
        "/home",
        "/usr/local/lib",
        "-name",
        "secret.key",
    )
    assert secrets.split() == ["/keys/agents/area1/secret.key"]

    script = "cat runs/paper/*.* runs/paper/agents/*/* && touch runs/paper/*/*.csv && rm -r runs"
    subprocess.run(["sh", "-c", script], stdout=subprocess.DEVNULL, check=True, **as_user)


def test_killed_containers_restart_and_the_run_recovers_to_the_same_bytes(project, write_compose_file):
    """The grid has three areas with unusual names, a plug-in controller and a data file."""
    grid = random_grid(3, name="grid", duration=4, communication={"trace": "../$data: 1/ping.csv"})
    parameters = {"folder": "runs/grid", "at": 2.5, "seconds_per_step": 0.025}  # a checkpoint is due at 5 s
    grid["areas"]["a0"]["controller"] = {
        "kind": "python",
        "file": "pausing_controller.py",
        "class": "PausingController",
        "parameters": parameters,
    }
    text = json.dumps(grid).replace("a0", "St. John's (2)").replace("a1", "coordinator").replace("a2", "華東")
    for folder in ("study", "$data: 1"):
        Path(folder).mkdir()
    Path("study/my grid.yaml").write_text(text)
    Path("$data: 1/ping.csv").write_text("rtt_ms\n120\n40\n300\n80\n200\n")
    shutil.copy(PAUSING_CONTROLLER, "study")
    write_compose_file("study/my grid.yaml")

    run = Path("runs/grid")
    project.compose("up", "--detach")
    until((run / "reached").exists)
    project.crash("st-john-s-2")
    (run / "reached").unlink()
    until((run / "reached").exists)
    project.crash("coordinator")
    until(lambda: len(events(run / "coordinator/log.jsonl", "started")) == 2)  # the standby has taken over
    project.compose("start", "coordinator")
    (run / "continue").touch()
    assert set(project.exit_codes().values()) == {0}
    assert project.containers()["st-john-s-2"]["RestartCount"] == 1
    assert events(run / "coordinator/log.jsonl", "resumed")
    assert list(Path("runs").iterdir()) == [run]
    olfc.run("study/my grid.yaml", engine="inline", out="expected", figure=False)
    assert not differing(tables(run), tables(Path("expected")))


def test_a_live_run_survives_a_disconnection_from_the_peer_network_and_replays(project, write_compose_file):
    scenario = pair(name="cut", duration=3600, clock={"step": 0.05}, communication={"timeout": 1})
    scenario["events"][0]["at"] = 40  # the load steps while the areas cannot communicate
    for area in scenario["areas"].values():
        area["generator"] = {"time_constant": 0.5, "droop": 0.5}
    Path("cut.yaml").write_text(json.dumps(scenario))
    write_compose_file("cut.yaml", "--speed", "10")
    run, network = Path("runs/cut"), f"{project.name}_peers"

    def run_for(seconds):
        end = status(run)["time"] + seconds
        until(lambda: status(run)["time"] >= end or time.sleep(0.1))
        return end

    project.compose("--profile", "watch", "up", "--detach", OLFC_WATCH_PORT=str(port := free_port()))
    target = project.containers()["b"]["Id"]
    until(lambda: (run / "coordinator/run.json").exists())
    run_for(1)
    docker("network", "disconnect", network, target)
    cut = status(run)["time"]
    joined = run_for(max(30, 50 - cut))
    docker("network", "connect", network, target)
    run_for(60)
    published = project.containers()["watch"]["NetworkSettings"]["Ports"]
    assert published == {"8765/tcp": [{"HostIp": "127.0.0.1", "HostPort": str(port)}]}
    with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/plotly.min.js") as answer:
        assert b"plotly.js" in answer.read()
    project.compose("stop", "coordinator")
    project.compose("--profile", "watch", "stop")
    assert project.exit_codes()["coordinator"] == 1  # it took SIGTERM, and was not killed
    assert status(run)["status"] == "interrupted"

    for area in "ab":
        messages = pd.read_csv(run / f"agents/{area}/messages.csv")
        delivered = messages[messages.fate == "delivered"]
        assert not delivered.arrived.between(cut + 2, joined).any()
        assert (messages[messages.sent.between(cut, joined)].fate == "lost").sum() > 100
        assert delivered.arrived.min() < cut < joined < delivered.arrived.max()
        series = pd.read_csv(run / f"agents/{area}/series.csv")
        assert abs(series.omega.iloc[-1]) < 1e-4 < 0.01 < series.omega.abs().max()
        # With q = 1 and 2, the load of 1.7 is met at a price of 1.7 / (1/1 + 1/2).
        assert series.marginal_cost.iloc[-1] == pytest.approx(1.7 / 1.5, abs=1e-3)
    olfc.replay(run, out="again")
    assert not differing(tables(Path("again")), tables(run))


def test_a_build_leaves_the_image_of_the_user_alone(project, image):
    shutil.copy(ROOT / "Dockerfile", project.folder)
    before = docker("image", "inspect", "--format={{.Id}}", image)
    done = project.compose("up", "--build", check=False, OLFC_BASE_IMAGE=image)
    assert done.returncode
    assert f"OLFC_IMAGE names your own image, {image}" in done.stdout
    assert docker("image", "inspect", "--format={{.Id}}", image) == before
