"""A process beside a Dask worker, for the runs whose Python code may use the global random generators.

All threads of a process share those generators. Dask's own threads draw from them, and so may any other task
of the worker. Each such draw would take a number from a run's sequence. Here, no other thread draws.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from subprocess import Popen
from typing import IO, NoReturn, TypeVar

from olfc_core import operating_system
from olfc_core.errors import RunError
from olfc_core.streams import fill_closed_descriptors, protect_output

T = TypeVar("T")

_ENTRY = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from olfc.sweeps.separate_process import main_of_new_process; main_of_new_process()"
)


class ProcessDiedError(Exception):
    """The separate process has ended during a call. The next call starts a new one."""


class SeparateProcess:
    """It starts at the first call, and ends with the worker."""

    def __init__(self) -> None:
        self.is_expected = False
        """Whether the workers of the next local cluster will need it."""
        self._pid: int | None = None
        self._process: Popen[bytes] | None = None
        self._surroundings: object = None
        operating_system.after_fork(self._forget)

    def fork_if_expected(self) -> None:
        """A local worker calls this before Dask starts its threads.

        Only a worker that was itself forked knows what is expected. Its own fork saves the imports of a new
        process, and has the modules as the user's script has left them.
        """
        if self.is_expected:
            (requests, to_child), (from_child, answers) = os.pipe(), os.pipe()
            self._pid = os.fork()
            if self._pid == 0:
                os.close(to_child)
                _serve(requests, answers)
            os.close(requests)
            os.close(answers)
            self._requests: IO[bytes] = os.fdopen(to_child, "wb")
            self._answers: IO[bytes] = os.fdopen(from_child, "rb")

    def call(self, function: Callable[[], T]) -> T:
        if self._process is not None and self._surroundings != _surroundings():
            self._end()
        if self._pid is None:
            self._start()
        try:
            pickle.dump(pickle.dumps(function), self._requests)
            self._requests.flush()
            answer: T | Exception = pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._end()
            raise ProcessDiedError from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _start(self) -> None:
        fill_closed_descriptors()
        try:
            process = operating_system.start_python("-P", "-c", _ENTRY, *map(str, sys.path))
        except OSError as error:
            raise RunError(f"it cannot start a process ({error.strerror})") from None
        assert process.stdin is not None
        assert process.stdout is not None
        self._process, self._pid, self._surroundings = process, process.pid, _surroundings()
        with process.stdin, process.stdout:  # these have no buffer, and so may transfer only a part
            self._requests = os.fdopen(os.dup(process.stdin.fileno()), "wb")
            self._answers = os.fdopen(os.dup(process.stdout.fileno()), "rb")

    def _end(self) -> None:
        assert self._pid is not None
        operating_system.kill(self._pid)
        with suppress(ChildProcessError):  # the worker's program collects every child itself
            operating_system.exit_code_of(self._pid, self._process, wait=True)
        self._forget()

    def _forget(self) -> None:
        """A forked child does this too, because the process is its parent's."""
        if self._pid is not None:
            with suppress(OSError):
                self._requests.close()
            self._answers.close()
        if self._process is not None:
            self._process.returncode = 0  # or it would warn that the process still runs
        self._pid = self._process = None


def _surroundings() -> object:
    """What a new process takes from the worker. A client can change it, as by uploading a module again."""
    files = (getattr(module, "__dict__", {}).get("__file__") for module in sys.modules.copy().values())
    libraries, changed = (sys.prefix, sys.base_prefix), {}
    for file in files:
        if isinstance(file, str) and not file.startswith(libraries):
            with suppress(OSError):
                changed[file] = Path(file).stat().st_mtime_ns
    return list(sys.path), dict(os.environ), changed


def main_of_new_process() -> NoReturn:
    # A user's controller must neither read from the worker's pipes nor print to them.
    requests, answers = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _serve(requests, answers)


def _serve(requests: int, answers: int) -> NoReturn:
    waiting = queue.SimpleQueue[bytes]()

    def receive() -> NoReturn:
        """The pipe ends with the worker, and then so does a run that is going on."""
        try:
            with os.fdopen(requests, "rb") as pipe:
                while True:
                    waiting.put(pickle.load(pipe))
        finally:
            os._exit(0)

    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        protect_output()
        threading.Thread(target=receive, daemon=True).start()
        with os.fdopen(answers, "wb") as pipe:
            while True:
                try:
                    answer = pickle.loads(waiting.get())()
                except Exception as error:
                    answer = error
                sys.stdout.flush()
                pipe.write(pickle.dumps(answer))
                pipe.flush()
    finally:
        os._exit(1)
