"""`olfc coordinator` and `olfc agent` as processes. A working directory stands for each host."""

import json
import multiprocessing
import os
import socket
from functools import cache
from multiprocessing import forkserver
from pathlib import Path
from unittest import mock

from olfc.cli import main
from support.launching import TIMEOUT, until

PAUSING_CONTROLLER = Path(__file__).with_name("pausing_controller.py")


@cache
def _forks():
    """The context of a fork server with olfc loaded. Its children start in a tenth of the usual time."""
    multiprocessing.set_forkserver_preload(["support.forkserver_preload", "olfc.cli", "olfc.hosts.agent"])
    paths = filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")])
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(paths)):
        forkserver.ensure_running()
    return multiprocessing.get_context("forkserver")


def _main(arguments, home, output):
    os.chdir(home)
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream)
    main(arguments, prog_name="olfc")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Process:
    def __init__(self, arguments, home, output):
        home.mkdir(exist_ok=True)
        output.touch()
        self._output_file = output
        self._process = _forks().Process(target=_main, args=(list(map(str, arguments)), home, output))
        self._process.start()
        self.terminate = self._process.terminate

    @property
    def output(self):
        return self._output_file.read_text()

    def wait_for_output(self, words):
        until(lambda: words in self.output or not self._process.is_alive())
        assert words in self.output
        return self

    def end(self):
        self._process.join(TIMEOUT)
        assert "Traceback" not in self.output
        return self._process.exitcode

    def kill(self):
        self._process.kill()
        self._process.join()


class Hosts:
    def __init__(self, folder):
        self.folder, self.address, self.started = folder, f"127.0.0.1:{free_port()}", []

    def save(self, scenario):
        (self.folder / "study.yaml").write_text(json.dumps(scenario))
        return self.folder / "study.yaml"

    def coordinator(self, *arguments, host="."):
        return self._start(host, "coordinator", "--bind", self.address, "--no-figure", *arguments)

    def agent(self, area, *arguments, host="."):
        return self._start(host, "agent", area, "--coordinator", self.address, *arguments)

    def _start(self, host, *arguments):
        self.started.append(Process(arguments, self.folder / host, self.folder / f"{len(self.started)}.txt"))
        return self.started[-1]
