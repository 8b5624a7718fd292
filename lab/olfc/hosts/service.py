"""The main process of each service of a Compose file: `python -m olfc.hosts.service ROLE [ARGUMENTS]`.

Two rules of Docker shape this module.

- `up --exit-code-from` stops every container as soon as one exits. So each service waits until the
  coordinator has gone.
- Docker restarts a container after every exit code but 0, or never. So the areas exit with 0 however the run
  ends, and only one that was killed restarts. The coordinator exits with the run's code and never restarts.
  If it is killed, the standby continues the run.

The services tell each other how far they are through two folders of a shared volume, which are a `Duty` each.
"""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from olfc.hosts import container
from olfc.hosts.compose.launch import COORDINATOR, KEYS, SETUP, Launch
from olfc.hosts.compose.ownership import USER
from olfc.terminal.program import run_program
from olfc_core.errors import RunError
from olfc_core.runs.store import Folder, is_locked
from olfc_core.shutdown import stop_on_signals
from olfc_core.timeouts import POLL_INTERVAL, Timeouts

STARTING_TIME = 15.0
"""The least time in seconds that another container gets to start."""
_EXIT_CODE, _ADDRESS = "exit-code", "address"


@dataclass(frozen=True)
class Duty:
    """Setting up or coordinating. The process that does it locks this folder, and leaves notes in it."""

    folder: Path

    @property
    def is_held(self) -> bool:
        return is_locked(self.folder)

    @property
    def exit_code(self) -> int | None:
        """None until the duty is done."""
        text = self.read(_EXIT_CODE)
        return int(text) if text else None

    def read(self, name: str) -> str:
        try:
            return (self.folder / name).read_text()
        except FileNotFoundError:
            return ""

    def write(self, name: str, value: object) -> None:
        Folder(self.folder).replace(name, str(value).encode())

    @contextmanager
    def held(self) -> Iterator[None]:
        """Take the duty, as soon as no other process has it."""
        with ExitStack() as stack:
            while True:
                with suppress(RunError):
                    stack.enter_context(Folder(self.folder).locked())
                    break
            yield

    def reset(self) -> None:
        store = Folder(self.folder)
        for name in store.names():
            store.remove(name)
        os.chown(self.folder, USER, USER)


SETTING_UP, COORDINATING = Duty(Path("/duties", SETUP)), Duty(Path("/duties", COORDINATOR))


def set_up(*arguments: str) -> int:
    """Prepare this `up`. Its notes are cleared before the lock is taken, so that nobody reads old ones."""
    is_under_way = COORDINATING.is_held and COORDINATING.exit_code is None
    if not is_under_way:
        _wait_until(lambda: not COORDINATING.is_held)
        SETTING_UP.reset()
        COORDINATING.reset()
    with SETTING_UP.held():
        with stop_on_signals() as stop:  # a process of its own gives its memory back during the run
            code = subprocess.call([sys.executable, "-m", "olfc.hosts.setup", *arguments])
        if not is_under_way:
            SETTING_UP.write(_EXIT_CODE, code if code >= 0 else 1)
        if not stop and not (is_under_way and code):
            _wait_for_the_end()
    return code


def coordinate() -> int:
    """Coordinate the run, or wait while the standby does. Returns the run's exit code."""
    setup_code = _wait_for_setup()
    with COORDINATING.held():
        if (code := COORDINATING.exit_code) is not None:
            return code
        code = 1
        try:
            if setup_code:
                code = setup_code
                print("The run has not started. The service `setup` says why.", file=sys.stderr)
            else:
                COORDINATING.write(_ADDRESS, socket.gethostbyname(socket.gethostname()))
                with stop_on_signals() as stop:
                    code = run_program(lambda: container.coordinate(_launch(), stop))
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)  # Compose may stop it now, and must get this code
            COORDINATING.write(_EXIT_CODE, code)
    return code


def stand_by() -> None:
    """Continue the run if its coordinator is killed."""
    if _wait_for_setup() == 0 and _coordinator_address():
        _wait_until(lambda: not COORDINATING.is_held)
        if COORDINATING.exit_code is None:
            print("The coordinator was killed. The standby continues the run.", file=sys.stderr)
            coordinate()


def simulate(area: str) -> None:
    if _wait_for_setup() == 0 and (address := _coordinator_address()):
        threading.Thread(target=_follow_the_coordinator, args=[address], daemon=True).start()
        with stop_on_signals() as stop:
            run_program(lambda: container.simulate(_launch(), area, address, stop))
        if stop:
            sys.exit(0)


def _follow_the_coordinator(address: str) -> None:
    """Start this agent again when the standby takes over. It returns to a checkpoint, as after a kill."""
    while COORDINATING.read(_ADDRESS) in (address, ""):
        time.sleep(1)
    os.execv(sys.executable, sys.orig_argv)


def _launch() -> Launch:
    launch = Launch.read(KEYS)
    assert launch is not None, "setup has written it"
    return launch


def _wait_for_setup() -> int:
    """The exit code of this `up`'s setup. Notes count only while a duty is held, or they may be old."""

    def is_up() -> bool:
        return SETTING_UP.is_held or COORDINATING.is_held

    while _wait_until(is_up, STARTING_TIME):
        if (code := SETTING_UP.exit_code) is not None:
            return code
        time.sleep(POLL_INTERVAL)
    raise RunError("The service `setup` is not running. Start the study with `docker compose up`.")


def _coordinator_address() -> str:
    """Empty if the run ends before it has a coordinator."""
    if not _wait_until(lambda: COORDINATING.read(_ADDRESS) or COORDINATING.exit_code is not None, _wait()):
        raise RunError("The coordinator has not started. See `docker compose ps`, or raise OLFC_WAIT.")
    return COORDINATING.read(_ADDRESS)


def _wait_for_the_end() -> None:
    """Wait until the coordinator has ended the run and gone, or until nobody has coordinated for long."""
    while _wait_until(lambda: COORDINATING.is_held or COORDINATING.exit_code is not None, _wait()):
        _wait_until(lambda: not COORDINATING.is_held)
        if COORDINATING.exit_code is not None:
            return


def _wait() -> float:
    launch = Launch.read(KEYS) or Launch.read(KEYS / COORDINATOR)
    return max(launch.wait if launch else Timeouts.wait, STARTING_TIME)


def _wait_until(condition: Callable[[], object], seconds: float = float("inf")) -> bool:
    """Whether the condition came true in time."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(2 * POLL_INTERVAL)
    return True


def main(role: str, *arguments: str) -> int:
    # Process 1 ignores SIGTERM by default. Only for the coordinator does a stop mean an interrupted run.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1 if role == COORDINATOR else 0))
    if role == SETUP:
        return run_program(lambda: set_up(*arguments))
    if role == COORDINATOR:
        code = run_program(coordinate)
        sys.stdout.flush()
        os._exit(code)  # Python's clean-up is slow, and Compose kills what has not stopped in time
    run_program(stand_by if role == "standby" else lambda: simulate(*arguments))
    if SETTING_UP.is_held or COORDINATING.is_held:
        _wait_for_the_end()
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
