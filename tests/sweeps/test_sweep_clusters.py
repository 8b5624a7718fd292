"""Sweeps on a Dask cluster that was started separately, and sweeps that are stopped from outside."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import distributed
import psutil
import pytest
from distributed import Client

import olfc
from olfc.sweeps.local_cluster import LocalCluster
from olfc.sweeps.user_scores import UserScore
from support.grids import pair
from support.launching import until

EXAMPLE = Path(__file__).parents[2] / "examples" / "event_triggered.py"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    """A Dask cluster, started as a user would start it. Its scheduler cannot import olfc."""

    def __init__(self, home):
        self.home, self.workers, file = home, [], home / "scheduler.json"
        arguments = ["scheduler", "--port", "0", "--scheduler-file", str(file)]
        self.scheduler = self._start(arguments, "raise ImportError('No module named olfc')")
        until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start_workers(self, count, in_place_of_olfc=None):
        arguments = ["worker", self.address, "--nthreads", "1", "--no-nanny"]
        self.workers += [self._start(arguments, in_place_of_olfc) for _ in range(count)]
        self._wait_for_workers()

    def stop_workers(self):
        while self.workers:
            (worker := self.workers.pop()).kill()
            worker.wait()
        if self.scheduler.poll() is None:
            self._wait_for_workers()

    def _wait_for_workers(self):
        with Client(self.address, set_as_default=False) as client:
            until(lambda: len(client.nthreads()) == len(self.workers))

    def _start(self, arguments, in_place_of_olfc):
        folder = self.home / str(len(list(self.home.iterdir())))
        folder.mkdir()
        if in_place_of_olfc:
            (folder / "olfc.py").write_text(in_place_of_olfc)
        environment = os.environ | {"PYTHONPATH": str(folder), "DASK_TEMPORARY_DIRECTORY": str(folder)}
        if arguments[0] == "scheduler":  # it would try for 30 s to fetch a result from the killed worker
            environment["DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT"] = "2s"
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        return subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    dask = Dask(tmp_path_factory.mktemp("dask"))
    yield dask
    dask.scheduler.kill()
    dask.scheduler.wait()


@pytest.fixture
def dask(started):
    yield started
    started.stop_workers()


@pytest.mark.slow
def test_a_sweep_that_loses_one_of_two_workers_gives_the_table_of_a_local_one(dask, tmp_path):
    controller, trace = tmp_path / "controller.py", tmp_path / "delays.csv"
    controller.write_text(EXAMPLE.read_text())
    trace.write_text("delay_ms\n20\n140\n60\n")
    options = {
        "scenario": pair(duration=2, communication={"trace": str(trace)}),
        "overrides": {
            "areas.a.controller": {"kind": "python", "file": controller, "class": "EventTriggered"}
        },
        "vary": {"areas.b.load_noise.std": [0.01, 0.02, 0.04], "areas.a.controller.parameters.gain": [1, 2]},
        "seeds": 4,
        "figure": False,
    }
    local = olfc.sweep(out=tmp_path / "local", **options)
    dask.start_workers(2)
    killed_at = []

    class FaultInjector(olfc.Watcher):
        def progress(self, done, total):
            controller.unlink(missing_ok=True)  # as on another host, the workers find neither file
            trace.unlink(missing_ok=True)
            if done and not killed_at:
                dask.workers[0].kill()
                killed_at.append(done)

    olfc.sweep(
        out=tmp_path / "remote", scheduler=dask.address, watcher=FaultInjector(), timeout=60, **options
    )
    assert killed_at[0] < 5
    assert dask.workers[0].poll() == -signal.SIGKILL
    assert local["status"].tolist() == ["finished"] * 24
    assert local["rms_omega"].nunique() == 24
    assert (tmp_path / "remote/results.csv").read_bytes() == (tmp_path / "local/results.csv").read_bytes()


SEARCH = {"vary": {"areas.a.damping": (1, 2)}, "minimize": "itae", "runs": 8}


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [
        lambda **where: olfc.sweep(pair(), seeds=4, **where),
        lambda **where: olfc.search(pair(), **SEARCH, **where).table,
    ],
    ids=["sweep", "search"],
)
def test_an_adaptive_cluster_starts_a_worker(table):
    options = {"n_workers": 0, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        assert table(scheduler=cluster.scheduler_address, timeout=120).equals(table(workers=1))


@pytest.mark.slow
def test_a_long_sweep_asks_an_adaptive_cluster_for_more_workers():
    targets = []

    class Asking(olfc.Watcher):
        def progress(self, done, total):
            if done:
                targets.append(client.sync(client.scheduler.adaptive_target))
                if targets[-1] > 1:
                    raise KeyboardInterrupt

    with LocalCluster(1) as cluster, Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(1)
        with suppress(KeyboardInterrupt):
            slow = {"scores": lambda _: time.sleep(0.6), "seeds": 16}
            olfc.sweep(pair(duration=0.1), scheduler=cluster.address, watcher=Asking(), **slow)
    assert targets[-1] > 1


def test_a_worker_with_another_python_refuses_the_code_of_a_score_and_nothing_else(monkeypatch):
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    with LocalCluster(1) as cluster:
        sweep = partial(olfc.sweep, pair(duration=0.1), scheduler=cluster.address, timeout=60)
        monkeypatch.setattr(UserScore.__new__, "__defaults__", ("3.9",))
        with pytest.raises(olfc.RunError, match=rf"has Python {ours}, and the score one .* Python 3\.9"):
            sweep(scores={"one": lambda _: 1})
        assert sweep()["status"].tolist() == ["finished"]
        assert sweep(scores={"by_name": bool})["by_name"].tolist() == [1]


def test_a_scheduler_without_workers_is_named(dask):
    with pytest.raises(olfc.RunError, match=f"no workers for 2 s.*dask worker {dask.address}"):
        olfc.sweep(pair(), scheduler=dask.address, timeout=2)


@pytest.mark.parametrize(
    ("module", "words"),
    [
        ("raise ImportError('No module named olfc')", "cannot import olfc"),
        ("__version__ = '0.0.1'", "has olfc 0.0.1"),
    ],
)
def test_a_worker_without_our_olfc_is_named(dask, module, words):
    dask.start_workers(1, in_place_of_olfc=module)
    with pytest.raises(olfc.RunError, match=f"The worker at tcp://127.0.0.1:.* {words}.*Install olfc"):
        olfc.sweep(pair(), scheduler=dask.address, timeout=60)


@pytest.mark.parametrize("is_listening", [False, True])
def test_a_scheduler_that_does_not_answer_is_named(is_listening):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if is_listening:
            silent.listen()
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(olfc.RunError, match=f"No Dask scheduler answers at tcp://{address}"):
            olfc.sweep(pair(), scheduler=address, timeout=0.3)


@pytest.mark.parametrize("signal_number", [signal.SIGSTOP, signal.SIGKILL])
def test_a_scheduler_that_freezes_or_dies_is_named_and_the_rows_so_far_are_kept(tmp_path, signal_number):
    before = set(psutil.Process().children())
    with LocalCluster(1) as cluster:
        scheduler = min(set(psutil.Process().children()) - before, key=lambda child: child.pid)
        with Client(cluster.address, set_as_default=False) as client:
            client.wait_for_workers(1)

        class FaultInjector(olfc.Watcher):
            def progress(self, done, total):
                if done:
                    scheduler.send_signal(signal_number)

        with pytest.raises(olfc.RunError, match="has stopped answering"):
            olfc.sweep(
                seeds=1000, scheduler=cluster.address, timeout=2, out=tmp_path, watcher=FaultInjector()
            )
    assert ",finished," in (tmp_path / "results.csv").read_text()


def test_a_scheduler_with_another_dask_is_named_as_the_cause(monkeypatch):
    def submit_in_an_unknown_form(client, *_, **__):
        client._send_to_scheduler({"op": "update-graph", "key_of_another_version": 1})
        return submit(client, int)

    submit = Client.submit
    monkeypatch.setattr("olfc.sweeps.cluster._DASK_VERSION", "2020.1.0")
    with LocalCluster(1) as cluster, monkeypatch.context() as patch:
        patch.setattr(Client, "submit", submit_in_an_unknown_form)
        with pytest.raises(olfc.RunError, match=r"It has Dask 20.*, and this machine has 2020\.1\.0"):
            olfc.sweep(pair(), scheduler=cluster.address)


def test_ctrl_c_keeps_the_rows_so_far_and_leaves_no_process(tmp_path):
    command = [
        sys.executable,
        "-m",
        "olfc",
        "sweep",
        "--seeds",
        "100000",
        "--workers",
        "2",
        "--out",
        tmp_path,
    ]
    table = tmp_path / "results.csv"
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            until(lambda: table.exists() and table.read_text().count("\n") > 2)
            children = psutil.Process(process.pid).children()
            os.killpg(process.pid, signal.SIGINT)
            stderr = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    saved = table.read_text().count("\n") - 1
    assert process.returncode == 1
    assert stderr.endswith(
        f"Interrupted.\n{saved} of 100,000 runs are saved in {tmp_path}. "
        "Run the same command again to continue.\n"
    )
    assert "Traceback" not in stderr
    assert [child.is_running() for child in children] == [False] * 3


def test_a_script_needs_no_main_guard(tmp_path):
    script = f"import olfc\nprint('once')\nprint(len(olfc.sweep({pair(duration=1)}, seeds=2, workers=1)))\n"
    (tmp_path / "study.py").write_text(script)
    done = subprocess.run(
        [sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert (done.stdout, done.stderr) == ("once\n2\n", "")
