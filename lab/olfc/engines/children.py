"""Child processes: forked from this one where that is safe, to save their imports, or else started anew.

A forked child is asked to stop by SIGTERM, and knows that its parent has gone when its parent id changes.
Windows has neither. So a new process keeps a pipe from its parent: a byte asks it to stop, and the pipe ends
with the parent.
"""

import gc
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from subprocess import Popen
from typing import BinaryIO, NoReturn

from olfc_core import operating_system
from olfc_core.errors import OlfcError, RunError
from olfc_core.shutdown import StopRequest, hangup_as_termination
from olfc_core.streams import fill_closed_descriptors, protect_output

Work = Callable[[StopRequest], object]
PARENT_POLL_INTERVAL = 1.0
"""Seconds between a forked child's checks that its parent is still running."""
ORPHAN_GRACE = 5.0
"""Seconds that a child gets to stop by itself, once its parent has gone."""
_STOP = b"s"
_ENTRY = "from olfc.engines.children import main_of_new_process; main_of_new_process()"


def can_fork() -> bool:
    """Whether a fork is safe. A lock that another thread holds would stay locked in the child."""
    return operating_system.IS_LINUX and threading.active_count() == 1


class Child:
    """Runs `work`. An OlfcError in it becomes the child's `error_message`."""

    def __init__(self, name: str, work: Work) -> None:
        self.name = name
        self.exit_code: int | None = None
        """It is negative if a signal ended the process."""
        self.how_it_ended = ""
        self.error_message = ""
        self._process: Popen[bytes] | None = None
        self._report = b""
        """What the child writes last: its exit code in one byte, and then its error message."""
        try:
            self._start(work)
        except OSError as error:
            raise RunError(f"cannot start a process: {error.strerror}. Try --engine inline.") from None

    def _start(self, work: Work) -> None:
        fill_closed_descriptors()
        if can_fork():
            _flush_output()
            parent, (self._pipe, writer) = os.getpid(), os.pipe()
            self.pid = os.fork()
            if self.pid == 0:
                _run_and_exit(work, lambda _: _wait_until_orphaned(parent), writer)
            os.close(writer)
        else:
            # Packed twice, so that the child reads it all before its slow imports, and the next can start.
            packed = pickle.dumps((sys.path, pickle.dumps(work)))
            self._process = process = operating_system.start_python("-P", "-c", _ENTRY)
            assert process.stdout is not None
            with process.stdout:
                self.pid, self._pipe = process.pid, os.dup(process.stdout.fileno())
            self._send(packed)  # through our own pipe, never the network

    def is_running(self) -> bool:
        if self.exit_code is None:
            self._collect_exit(wait=False)
        return self.exit_code is None

    def ask_to_stop(self) -> None:
        if not self.is_running():
            return
        if self._process is not None:
            self._send(_STOP)
        else:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGTERM)

    def kill(self) -> None:
        if self.is_running():
            operating_system.kill(self.pid)
            self._collect_exit(wait=True)

    def _send(self, data: bytes) -> None:
        """Write to the input of a new process."""
        assert self._process is not None
        assert self._process.stdin is not None
        with suppress(OSError):  # it has ended, which `is_running` finds
            while data:
                data = data[self._process.stdin.write(data) :]

    def _collect_exit(self, wait: bool) -> None:
        try:
            code = operating_system.exit_code_of(self.pid, self._process, wait=wait)
            has_ended = code is not None
        except ChildProcessError:  # the caller's program ignores SIGCHLD, or collects every child itself
            code, has_ended = None, True
        # Also while it runs, because it cannot end with a report that is longer than the pipe holds.
        self._report += operating_system.read_available(self._pipe)
        if not has_ended:
            return
        os.close(self._pipe)
        self.error_message = self._report[1:].decode(errors="replace")
        if code is None and not self._report:
            self.exit_code, self.how_it_ended = 1, "its process ended abruptly"
        else:
            self.exit_code = self._report[0] if code is None else code
            self.how_it_ended = operating_system.describe_exit(self.exit_code)
        if self._process is not None:
            assert self._process.stdin is not None
            self._process.stdin.close()
            self._process.returncode = self.exit_code


def main_of_new_process() -> NoReturn:
    operating_system.continue_when_orphaned()  # also during the slow imports
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    fill_closed_descriptors()
    # A user's controller must neither read from the parent's pipes nor print to them.
    from_parent, writer = os.fdopen(os.dup(0), "rb"), os.dup(1)
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    sys.path[:], packed = pickle.load(from_parent)  # a controller finds the modules that it would in a fork
    _run_and_exit(pickle.loads(packed), partial(_wait_for_end_of_input, from_parent), writer)


def _run_and_exit(work: Work, wait_for_parent: Callable[[StopRequest], None], writer: int) -> NoReturn:
    code, message, stop = 1, "", StopRequest()
    try:
        operating_system.continue_when_orphaned()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches us too, but the parent decides
        signal.signal(signal.SIGTERM, lambda *_: stop.make())
        threading.Thread(target=_watch_parent, args=(wait_for_parent, stop), daemon=True).start()
        gc.freeze()  # a collection would write to, and so copy, every page that the children share
        operating_system.schedule_in_batches()  # so that a step's frames leave together
        protect_output()
        with hangup_as_termination():
            work(stop)
        code = 0
    except OlfcError as error:
        code, message = error.exit_code, str(error)
    except BaseException:
        traceback.print_exc()
    finally:
        _flush_output()
        with suppress(OSError):  # the parent may be gone
            os.write(writer, bytes([code]) + message.encode(errors="replace")[-30_000:])
        os._exit(code)


def _flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):  # it may be closed, or not there at all
            stream.flush()


def _watch_parent(wait_for_parent: Callable[[StopRequest], None], stop: StopRequest) -> None:
    """Without its parent, a child stops at a checkpoint if it can, and soon afterwards in any case."""
    wait_for_parent(stop)
    stop.make()
    time.sleep(ORPHAN_GRACE)
    os._exit(1)


def _wait_until_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(PARENT_POLL_INTERVAL)


def _wait_for_end_of_input(from_parent: BinaryIO, stop: StopRequest) -> None:
    with suppress(OSError):
        while from_parent.read(len(_STOP)):
            stop.make()
