"""Child processes: forked from this one where that is safe, to save their imports, or else started anew."""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from olfc_core.errors import OlfcError, RunError
from olfc_core.shutdown import StopRequest, hangup_as_termination
from olfc_core.streams import fill_closed_descriptors, protect_output

Work = Callable[[StopRequest], object]
PARENT_POLL_INTERVAL = 1.0
"""Seconds between a child's checks that its parent is still running."""
_ENTRY = "from olfc.engines.children import main_of_new_process; main_of_new_process()"


def can_fork() -> bool:
    """Whether a fork is safe. A lock that another thread holds would stay locked in the child."""
    return sys.platform == "linux" and threading.active_count() == 1


class Child:
    """Runs `work`. An OlfcError in it becomes the child's `error_message`."""

    def __init__(self, name: str, work: Work) -> None:
        self.name = name
        self.exit_code: int | None = None
        """It is negative if a signal ended the process."""
        self.how_it_ended = ""
        self.error_message = ""
        self._process: subprocess.Popen[bytes] | None = None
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
                _run_and_exit(work, parent, writer)
            os.close(writer)
        else:
            command = [sys.executable, "-P", "-c", _ENTRY]
            self._process = process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            assert process.stdin is not None
            assert process.stdout is not None
            with process.stdout, suppress(BrokenPipeError), process.stdin:
                self.pid, self._pipe = process.pid, os.dup(process.stdout.fileno())
                pickle.dump((work, os.getpid()), process.stdin)  # through our own pipe, never the network

    def is_running(self) -> bool:
        if self.exit_code is None:
            self._collect_exit(wait=False)
        return self.exit_code is None

    def ask_to_stop(self) -> None:
        if self.is_running():
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGTERM)

    def kill(self) -> None:
        if self.is_running():
            with suppress(ProcessLookupError):
                os.kill(self.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            self._collect_exit(wait=True)

    def _collect_exit(self, wait: bool) -> None:
        try:
            if (code := self._wait(wait)) is None:
                return
        except ChildProcessError:
            code = None  # the caller's program ignores SIGCHLD, or collects every child itself
        report = self._read_report()
        self.error_message = report[1:].decode(errors="replace")
        if code is None and not report:
            self.exit_code, self.how_it_ended = 1, "its process ended abruptly"
        else:
            self.exit_code = code = report[0] if code is None else code
            self.how_it_ended = (
                f"killed by signal {-code}: {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
            )
        if self._process is not None:
            self._process.returncode = self.exit_code

    def _wait(self, wait: bool) -> int | None:
        if sys.platform == "win32":
            assert self._process is not None
            return self._process.wait() if wait else self._process.poll()
        pid, status = os.waitpid(self.pid, 0 if wait else os.WNOHANG)  # Popen takes a lost exit code for 0
        return os.waitstatus_to_exitcode(status) if pid else None

    def _read_report(self) -> bytes:
        """What the child wrote last: its exit code in one byte, and then its error message."""
        try:
            os.set_blocking(self._pipe, False)  # a process that the child started may hold it open
            return os.read(self._pipe, 2**16)
        except (OSError, AttributeError):
            return b""
        finally:
            os.close(self._pipe)


def main_of_new_process() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    fill_closed_descriptors()
    writer = os.dup(1)
    os.dup2(2, 1)  # what a user's controller prints must not end up in the pipe
    work, parent = pickle.load(sys.stdin.buffer)
    _run_and_exit(work, parent, writer)


def _run_and_exit(work: Work, parent: int, writer: int) -> NoReturn:
    code, message, stop = 1, "", StopRequest()
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches us too, but the parent decides
        signal.signal(signal.SIGTERM, lambda *_: stop.make())
        threading.Thread(target=_watch_parent, args=(parent, stop), daemon=True).start()
        gc.freeze()  # a collection would write to, and so copy, every page that the children share
        _schedule_in_batches()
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


def _watch_parent(parent: int, stop: StopRequest) -> None:
    """Without its parent, a child stops at a checkpoint if it can, and soon afterwards in any case."""
    pause = threading.Event().wait
    while os.getppid() == parent:
        pause(PARENT_POLL_INTERVAL)
    stop.make()
    pause(5.0)
    os._exit(1)


def _schedule_in_batches() -> None:
    """Under Linux's batch policy a woken thread waits its turn, so a step's frames leave together."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
