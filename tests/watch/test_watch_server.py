"""The server answers only this machine, reads only its folder, and finds the run to follow."""

import asyncio
import os
import re
import shutil
import signal
import socket
import sys
from contextlib import nullcontext

import psutil
import pytest

from olfc.cli import watch
from olfc.watch import server
from support.data import ROOT
from support.launching import TIMEOUT
from support.watching import Client, watching

pytestmark = pytest.mark.xdist_group("watch")


@pytest.mark.asyncio
async def test_only_a_local_host_header_is_answered(finished):
    local = ["localhost", "LOCALHOST:9", "127.0.0.1:8765", "[::1]:80"]
    foreign = [
        "other.example",
        "localhost.other.example",
        "127.0.0.1.other.example:80",
        "xlocalhost",
        "0.0.0.0",
    ]
    async with watching(finished.folder) as client:
        for path in ("", "page.js", "api/run"):
            codes = {host: (await client.get(path, headers={"Host": host})).code for host in local + foreign}
            assert codes == dict.fromkeys(local, 200) | dict.fromkeys(foreign, 403)
        assert finished.summary["run"].encode() not in (await client.get(path, headers={"Host": "a"})).body


@pytest.mark.asyncio
async def test_no_request_names_a_file(copy):
    (copy.parent / "log.jsonl").write_text('{"event": "private"}\n')
    async with watching(copy) as client:
        for path in ("scenario.yaml", "../server.py", "%2e%2e/server.py", "static/page.js", "api/other"):
            assert (await client.get(path)).code == 404
        assert "has no area" in (await client.ask("log", area="../..", time=0))["problem"]
        assert (await client.ask("run", run=".."))["run"] == ""
        assert "moved or replaced" in (await client.ask("state", id="../first/x", time=0))["problem"]


@pytest.mark.asyncio
async def test_a_bad_question_is_refused(finished):
    questions = ["state", "state?time=nan", "state?time=-1", "log?time=1e999", "curves?start=2&end=2"]
    async with watching(finished.folder) as client:
        assert [(await client.get(f"api/{question}")).code for question in questions] == [400] * 5
        assert (await client.get("api/run", method="POST", body="")).code == 405


def move_out_and_link(path, outside):
    path.rename(outside)
    path.symlink_to(outside)


@pytest.mark.asyncio
@pytest.mark.parametrize("name", ["scenario.yaml", "coordinator", "coordinator/run.json"])
async def test_a_run_behind_a_link_that_leads_out_is_not_shown(copy, tmp_path, name):
    move_out_and_link(copy / name, tmp_path / "outside")
    async with watching(copy) as client:
        assert "leads out of" in client.run["problem"]


@pytest.mark.asyncio
@pytest.mark.parametrize("names", [["."], ["series.csv", "messages.csv", "log.jsonl"]])
async def test_logs_behind_a_link_that_leads_out_are_not_shown(copy, tmp_path, names):
    for number, name in enumerate(names):
        move_out_and_link(copy / "agents/b" / name, tmp_path / f"outside-{number}")
    async with watching(copy) as client:
        assert "leads out of" in client.run["warnings"][0]
        assert [bool(area) for area in (await client.ask("state", time=1))["areas"]] == [True, False, True]
        assert (await client.link(1, "a", "b"))["state"] == "unknown"
        assert [line["name"] for line in (await client.curves("omega", 20))["lines"]] == ["a", "c"]
        assert "leads out of" in (await client.ask("log", area="b", time=1))["problem"]


@pytest.mark.asyncio
async def test_the_folder_itself_may_be_a_link_but_a_run_in_it_may_not_lead_out(copy, finished, tmp_path):
    (tmp_path / "link").symlink_to(copy.parent)
    (copy.parent / "elsewhere").symlink_to(finished.folder)
    async with watching(tmp_path / "link") as client:
        assert (client.run["runs"], client.run["end"]) == (["first"], 20)


@pytest.mark.asyncio
async def test_a_pipe_in_place_of_a_log_does_not_block(copy):
    (copy / "agents/a/series.csv").unlink()
    os.mkfifo(copy / "agents/a/series.csv")
    async with watching(copy) as client:
        assert "is not a plain file" in client.run["warnings"][0]


@pytest.mark.asyncio
async def test_the_folder_is_only_read(copy):
    def listing():
        return {path: path.stat().st_mtime_ns for path in [copy, *copy.rglob("*")]}

    before = listing()
    async with watching(copy) as client:
        await client.curves("omega", 20)
        await client.ask("state", time=3)
        await client.ask("log", area="a", time=3)
    assert listing() == before


def set_times(run, begun, written):
    os.utime(run / "scenario.yaml", (begun, begun))
    os.utime(run / "coordinator/run.json", (written, written))


@pytest.mark.asyncio
async def test_it_waits_for_a_folder_and_follows_its_newest_run(finished, tmp_path):
    runs = tmp_path / "runs"
    async with watching(runs) as client:
        assert client.run == {"problem": f"Waiting for a run in {runs}."}
        assert not runs.exists()
        set_times(shutil.copytree(finished.folder, runs / "z"), 100, 200)
        (runs / "notes.txt").touch()
        assert "grid" in await client.ask("run")
        assert "grid" not in await client.ask("run")
        set_times(shutil.copytree(finished.folder, runs / "y"), 150, 199)  # both go on
        assert (await client.ask("run"))["runs"] == ["y", "z"]
        set_times(runs / "z", 100, 300)  # the older one was resumed
        assert (await client.ask("run"))["run"] == "z"
        assert (await client.ask("run", run="y"))["run"] == "y"


@pytest.mark.asyncio
async def test_a_folder_that_is_used_for_another_run_shows_that_one(copy):
    async with watching(copy) as client:
        shutil.rmtree(copy)
        shutil.copytree(ROOT / "tests/formats/version-1/finished", copy)
        assert "replaced" in (await client.ask("state", time=0))["problem"]
        assert (await client.ask("run"))["grid"]["name"] == "sample"


@pytest.mark.asyncio
async def test_a_sweep_is_sent_to_the_report():
    async with watching(ROOT / "tests/formats/version-1/sweep") as client:
        assert "Use olfc report" in client.run["problem"]


@pytest.mark.asyncio
@pytest.mark.parametrize(("options", "address"), [([], "127.0.0.1"), (["--container"], "0.0.0.0")])
async def test_the_command_listens_where_it_should_and_stops_on_a_signal(tmp_path, options, address):
    command = [sys.executable, "-m", "olfc", "watch", "--port", "0", *options]
    process = await asyncio.create_subprocess_exec(*command, cwd=tmp_path, stdout=asyncio.subprocess.PIPE)
    try:
        line = (await asyncio.wait_for(process.stdout.readline(), TIMEOUT)).decode()
        client = Client(int(re.match(r"Watching runs at http://127.0.0.1:(\d+)/", line)[1]))
        assert [tuple(c.laddr) for c in psutil.Process(process.pid).net_connections()] == [
            (address, client.port)
        ]
        assert b"<title>olfc watch" in (await client.get("")).body
        assert (await client.get("", headers={"Host": "other.example"})).code == 403
    finally:
        process.send_signal(signal.SIGTERM if options else signal.SIGINT)
    assert await asyncio.wait_for(process.wait(), TIMEOUT) == 0


def test_a_port_in_use_a_file_and_a_missing_plotly_each_say_the_way_out(invoke, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = invoke("watch", "--port", taken.getsockname()[1])
    assert (done.exit_code, "Choose another with --port" in done.stderr) == (1, True)
    (tmp_path / "study.yaml").touch()
    done = invoke("watch", "study.yaml")
    assert (done.exit_code, "Name the folder of a run" in done.stderr) == (2, True)
    monkeypatch.setattr(server, "find_spec", lambda _: None)
    done = invoke("watch")
    assert (done.exit_code, "pip install plotly" in done.stderr) == (1, True)


def test_a_default_port_that_is_in_use_gives_way_to_a_free_one(invoke, monkeypatch):
    monkeypatch.setattr(watch, "stop_on_signals", lambda **_: nullcontext(True))  # it stops at once
    with socket.create_server(("127.0.0.1", 0)) as taken:
        monkeypatch.setattr(watch, "PORT", taken.getsockname()[1])
        done = invoke("watch")
    assert done.exit_code == 0
    assert int(re.search(r":(\d+)/", done.stdout)[1]) not in (0, watch.PORT)
