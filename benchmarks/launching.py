"""Runs commands in parallel until they end, and leaves none of their processes running."""

import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from benchmarks.memory import MemoryGauge
from benchmarks.trials import NotMeasuredError

ROOT = Path(__file__).resolve().parent.parent
Command = Sequence[object]


@dataclass(frozen=True)
class Outcome:
    launched: float
    """The time of the launch in seconds, on the wall clock, which the processes also use in their logs."""
    seconds: float
    output: str
    peak_bytes: int
    """The peak memory. It is zero unless memory was measured."""


def python(module: str, *arguments: object, environment: Mapping[str, object] | None = None) -> Command:
    """`environment` has variables to set, for the command and for the processes that it starts."""
    prefix = ["env", *(f"{name}={value}" for name, value in environment.items())] if environment else []
    return [*prefix, sys.executable, "-m", module, *arguments]


def in_batches(command: Command) -> Command:
    """Under Linux's batch scheduling policy, which olfc's processes choose for themselves."""
    return ["chrt", "--batch", 0, *command]


def launch(commands: Sequence[Command], scratch: Path, timeout: float, *, memory: bool = False) -> Outcome:
    """Raises NotMeasuredError as soon as one of them fails, or after `timeout` seconds."""
    with ExitStack() as stack:
        launched, began = time.time(), time.monotonic()
        children = [_Child(command, scratch, number, stack) for number, command in enumerate(commands)]
        gauge = MemoryGauge([child.pid for child in children])
        running = children
        while running:
            if (left := began + timeout - time.monotonic()) <= 0:
                raise NotMeasuredError(f"timed out after {timeout:g} s")
            ended, _, _ = select.select(running, [], [], min(left, gauge.sample()) if memory else left)
            for child in ended:
                child.check_exit()
            running = [child for child in running if child not in ended]
        seconds = time.monotonic() - began
    return Outcome(launched, seconds, "".join(child.output() for child in children), gauge.peak_bytes)


class _Child:
    """Leads a process group, so that whatever it starts can be ended with it."""

    def __init__(self, command: Command, scratch: Path, number: int, stack: ExitStack) -> None:
        self._output, self._errors = scratch / f"{number}.out", scratch / f"{number}.err"
        with self._output.open("ab") as output, self._errors.open("ab") as errors:
            self._process = subprocess.Popen(
                [str(word) for word in command],
                cwd=ROOT,
                env=os.environ | {"TMPDIR": str(scratch)},  # a killed process leaves its files
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                process_group=0,
            )
            stack.callback(self._end)
        self.pid = self._process.pid
        self._handle = os.pidfd_open(self.pid)
        stack.callback(os.close, self._handle)

    def fileno(self) -> int:
        """Readable once the process has ended."""
        return self._handle

    def output(self) -> str:
        return self._output.read_text(errors="replace")

    def check_exit(self) -> None:
        # It is not reaped yet, so no other process can take the number of its group.
        ending = os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOWAIT)
        if ending and ending.si_status:
            how = "exit code" if ending.si_code == os.CLD_EXITED else "signal"
            said = self._errors.read_text(errors="replace").strip() or self.output().strip() or "no message"
            last_lines = " ".join(line.strip() for line in said.splitlines()[-2:])[:500]
            raise NotMeasuredError(f"ended with {how} {ending.si_status}: {last_lines}")

    def _end(self) -> None:
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
