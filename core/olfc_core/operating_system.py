"""What differs between Linux, macOS and Windows. No other module asks Python which of them this is."""

import ctypes
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

_Result = TypeVar("_Result")

IS_LINUX = sys.platform == "linux"
IS_WINDOWS = sys.platform == "win32"
HAS_UNIX_SOCKETS = not IS_WINDOWS and hasattr(socket, "AF_UNIX")
HAS_SHARED_LOCKS = not IS_WINDOWS
CAN_REUSE_ADDRESS = not IS_WINDOWS
"""Whether SO_REUSEADDR is safe. On Windows it lets a socket take a port on which another one listens."""
HANGUP: int | None = getattr(signal, "SIGHUP", None)
"""The signal of a terminal that was closed."""
IN_USE_TIMEOUT = 5.0
"""Seconds to wait on Windows for another program to close a file."""
_PIPE_BYTES = 2**16
_WINDOWS_CRASH = 0xC0000000
"""Windows gives a process that it ends an exit code of at least this."""
_PR_SET_PDEATHSIG = 1
"""Linux's option for a signal that a process gets when its parent dies."""
_OPEN_UNTIL_EXIT: list[int] = []
"""The pipes of `remove_after_exit`. Every child holds them too."""


# Processes


def start_python(*arguments: str) -> "subprocess.Popen[bytes]":
    """Start this Python again, with unbuffered pipes for its input and output."""
    python, environment, flags = sys.executable, None, 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP  # Ctrl-C does not reach it
        if sys.prefix != sys.base_prefix:
            # A venv's python.exe only starts the real one. This does the same, to get the real one's handle.
            environment = os.environ | {"__PYVENV_LAUNCHER__": python}
            python = getattr(sys, "_base_executable", python)
    return subprocess.Popen(
        [python, *arguments],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        pass_fds=_OPEN_UNTIL_EXIT,
        env=environment,
        creationflags=flags,
    )


def exit_code_of(pid: int, process: "subprocess.Popen[bytes] | None", *, wait: bool) -> int | None:
    """A child's exit code, or None while it runs. Raises ChildProcessError if the code is lost."""
    if sys.platform == "win32":
        assert process is not None
        return process.wait() if wait else process.poll()
    ended, status = os.waitpid(pid, 0 if wait else os.WNOHANG)  # Popen would take a lost exit code for 0
    return os.waitstatus_to_exitcode(status) if ended else None


def describe_exit(code: int) -> str:
    if code < 0:
        return f"killed by signal {-code}: {signal.strsignal(-code)}"
    return f"exit code 0x{code:X}" if code >= _WINDOWS_CRASH else f"exit code {code}"


def kill(pid: int) -> None:
    """End a child at once. It may have ended already."""
    with suppress(ProcessLookupError, PermissionError):  # Windows gives the second for one that is ending
        os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))


def keep_exit_codes() -> None:
    """Undo an inherited order to ignore SIGCHLD, under which nobody can tell what ended a child."""
    if sys.platform != "win32" and signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)


def after_fork(action: Callable[[], object]) -> None:
    """Call `action` in every forked child."""
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=action)


def continue_when_orphaned() -> None:
    """If this process is suspended when its parent dies, let it go on, so that it can end. Only Linux can."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGCONT))


def schedule_in_batches() -> None:
    """Under Linux's batch policy a woken thread waits its turn. A policy that the user chose is kept."""
    if sys.platform == "linux":
        with suppress(OSError):
            if os.sched_getscheduler(0) == os.SCHED_OTHER:
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def read_available(pipe: int) -> bytes:
    """What a pipe holds now. This never waits."""
    with suppress(OSError):
        if sys.platform == "win32":
            import _winapi
            import msvcrt

            size = _winapi.PeekNamedPipe(msvcrt.get_osfhandle(pipe))[0]
            return os.read(pipe, size) if size else b""
        os.set_blocking(pipe, False)
        return os.read(pipe, _PIPE_BYTES)
    return b""


# Files


def when_not_in_use(action: Callable[[], _Result]) -> _Result:
    """Call `action`, and on Windows repeat it for a while if it is denied.

    Windows neither replaces nor removes a file that is open, and does not open one that is being replaced.
    """
    deadline = time.monotonic() + IN_USE_TIMEOUT
    while True:
        try:
            return action()
        except PermissionError:
            if not IS_WINDOWS or time.monotonic() > deadline:
                raise
        time.sleep(0.01)


def remove_after_exit(prefix: Path) -> None:
    """Remove all whose path begins with `prefix`, once this process and its children have ended in any way.

    A shell waits for the end of a pipe that they hold. It has its own session, so that a signal to their
    process group does not reach it. On Windows nothing is removed.
    """
    if IS_WINDOWS:
        return
    script = 'exec 3<&0; (read -r _ <&3; command -p rm -rf -- "$1"*) &'
    reader, writer = os.pipe()
    _OPEN_UNTIL_EXIT.append(writer)
    with os.fdopen(reader, "rb") as pipe:
        subprocess.call(
            ["/bin/sh", "-c", script, "sh", prefix.absolute()],
            stdin=pipe,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd="/",
            start_new_session=True,
        )


def remove_and_close(path: Path, descriptor: int) -> None:
    """Give up a lock file, but never remove one that another process has locked since."""
    if IS_WINDOWS:
        os.close(descriptor)
    with suppress(OSError):  # Windows refuses while any process has it open
        path.unlink()
    if not IS_WINDOWS:
        os.close(descriptor)


@contextmanager
def open_for_locking(folder: Path) -> Iterator[int]:
    """A descriptor whose lock stands for the folder's on this host, also after the folder is renamed.

    Windows locks only files, and cannot rename a folder with an open file. There it is a temporary file.
    """
    stand_in = _lock_file_of(folder) if IS_WINDOWS else None
    flags = os.O_RDWR | os.O_CREAT if stand_in else os.O_RDONLY
    descriptor = when_not_in_use(lambda: os.open(stand_in or folder, flags))
    try:
        yield descriptor
    finally:
        if stand_in:
            remove_and_close(stand_in, descriptor)
        else:
            os.close(descriptor)


def _lock_file_of(folder: Path) -> Path:
    from platformdirs import user_runtime_path  # only Windows needs it

    found = folder.stat()
    # Some network drives do not number their files.
    number = found.st_ino or zlib.crc32(os.fsencode(os.path.normcase(folder.resolve())))
    locks = user_runtime_path("olfc-locks", appauthor=False, ensure_exists=True)
    return locks / f"{found.st_dev:x}-{number:x}"


# Commands that the user can copy


def command_line(*words: str | os.PathLike[str]) -> str:
    """A command, quoted for this system's shell."""
    quote = _quote_for_windows if IS_WINDOWS else shlex.quote
    return " ".join(quote(os.fspath(word)) for word in words)


def _quote_for_windows(word: str) -> str:
    """cmd.exe keeps single quotes. Both it and PowerShell take double quotes, and "" for one within them."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    # A program takes backslashes as escapes only before a quote.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
