"""What a process inherits or finds: signals, closed streams, a file in a socket's place."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import zmq

import olfc
from olfc.engines import children
from olfc.terminal.program import run_program
from olfc_core.errors import InputError
from olfc_core.shutdown import stop_on_signals
from olfc_core.transport.sockets import Sockets
from support.grids import pair
from support.launching import OLFC, TIMEOUT, until


@pytest.fixture
def disposition():
    """Sets how this process treats a signal, for one test."""
    earlier = {}
    yield lambda number, handler: earlier.setdefault(number, signal.signal(number, handler))
    for number, handler in earlier.items():
        signal.signal(number, handler)


@pytest.mark.parametrize(("inherited", "stops"), [(signal.SIG_DFL, True), (signal.SIG_IGN, False)])
def test_a_hangup_is_a_request_to_stop_except_under_nohup(disposition, inherited, stops):
    disposition(signal.SIGHUP, inherited)
    with stop_on_signals() as stop:
        signal.raise_signal(signal.SIGHUP)
        assert bool(stop) == stops
    assert signal.getsignal(signal.SIGHUP) == inherited


def test_a_command_gets_one_sigterm_for_the_two_hangups_of_a_terminal(disposition):
    received = []
    disposition(signal.SIGHUP, signal.SIG_DFL)
    disposition(signal.SIGTERM, lambda number, _: received.append(number))
    run_program(lambda: signal.raise_signal(signal.SIGHUP) or signal.raise_signal(signal.SIGHUP))
    assert received == [signal.SIGTERM]


def test_a_run_finishes_though_sigchld_is_ignored(disposition):
    disposition(signal.SIGCHLD, signal.SIG_IGN)
    assert olfc.run(pair(duration=0.1)).status == "finished"


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_failed_child_is_noticed_though_sigchld_is_ignored(disposition, monkeypatch):
    def refuse(_):
        raise InputError("No.")

    disposition(signal.SIGCHLD, signal.SIG_IGN)
    monkeypatch.setattr(children, "can_fork", lambda: True)
    refusing, dying = children.Child("a", refuse), children.Child("b", lambda _: os._exit(9))
    until(lambda: not refusing.is_running() and not dying.is_running())
    assert (refusing.exit_code, refusing.error_message) == (2, "No.")
    assert (dying.exit_code, dying.error_message) == (1, "")


def test_a_controller_may_print_to_a_broken_pipe_and_to_a_closed_descriptor(tmp_path):
    (tmp_path / "loud.py").write_text(
        "import os, sys\nclass Loud:\n    def __init__(self, area): self.power = area.start_power\n"
        "    def step(self, now, neighbours):\n"
        "        print('out', flush=True); sys.stderr.write('err'); os.write(2, b'raw'); return self.power\n"
    )
    settings = ["duration=0.1", "areas.*.controller={kind: python, file: loud.py, class: Loud}"]
    run = [*OLFC, "run", "--out=run", "--no-figure", *(f"--set={setting}" for setting in settings)]
    reader, writer = os.pipe()
    os.close(reader)
    shell = ["sh", "-c", 'exec "$@" <&- 2>&-', "sh", *run]
    code = subprocess.call(shell, stdout=writer, cwd=tmp_path, timeout=TIMEOUT)
    os.close(writer)
    assert (code, olfc.Result(tmp_path / "run").status) == (0, "finished")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_that_does_not_fit_on_the_disk_is_still_an_error():
    script = "from olfc_core.streams import protect_output; protect_output(); print(1, flush=True)"
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [sys.executable, "-c", script], stdout=full, stderr=subprocess.PIPE, check=False
        )
    assert b"No space left" in done.stderr


@pytest.mark.parametrize("role", [["coordinator", "paper"], ["agent", "area1", "--coordinator=ipc://hub"]])
@pytest.mark.parametrize("name", ["mine.txt", "@mine", "link", "folder", "missing/socket"])
def test_a_socket_never_takes_the_place_of_a_file(invoke, tmp_path, role, name):
    for file in ("mine.txt", "@mine"):
        (tmp_path / file).write_text("mine")
    (tmp_path / "link").symlink_to("nowhere")
    (tmp_path / "folder").mkdir()
    before = {path: path.lstat().st_mode for path in tmp_path.iterdir()}
    done = invoke(*role, "--bind", f"ipc://{name}", "--wait", 1)
    assert done.exit_code == 2
    assert f"cannot listen on ipc://{name}" in done.output
    assert {path: path.lstat().st_mode for path in tmp_path.iterdir()} == before


def test_a_socket_is_refused_while_it_listens_and_replaced_afterwards():
    with tempfile.TemporaryDirectory() as folder, Sockets(None) as sockets:
        address, mine = f"ipc://{folder}/hub", sockets.open(zmq.PULL)
        with socket.socket(socket.AF_UNIX) as other:
            other.bind(f"{folder}/hub")
            other.listen()
            with pytest.raises(InputError, match="a running process listens there"):
                sockets.bind(mine, address)
        assert sockets.bind(mine, address) == address
