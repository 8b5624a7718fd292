"""Kill a process of a run with SIGKILL at a random moment, resume, and compare the logs byte for byte.

python tests/kill_and_resume.py [TRIALS]
"""

import os
import random
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import olfc
from support.grids import FOUR_AREAS
from support.launching import command, launched, until
from support.logs import differing, events, tables

SETTINGS = [
    "duration=300",
    "communication.delay=200ms",
    "communication.jitter=100ms",
    "communication.loss={p: 0.02, r: 0.02}",
    "areas.area1.load_noise={std: 0.05}",
]


class Trial(NamedTuple):
    victim: str
    resumed_at: float
    differing: list[str]
    in_burst: bool
    """At the checkpoint, one link was in a loss burst and some message was in flight."""
    named_after: float
    output: str


def undisturbed():
    return olfc.run("paper", SETTINGS, engine="inline")


def trial(expected, folder, rng, area):
    """`area` is None for the coordinator."""
    options = ["--no-figure", "--checkpoint-every", "100ms"]
    with launched(folder, "run", "--out", folder, *options, *(f"--set={s}" for s in SETTINGS)) as run:
        victim, moment = run.pid(area), rng.randint(300, 6000)
        run.until(lambda: run.status()["tick"] >= moment)
        time.sleep(rng.uniform(0, 0.05))
        os.kill(victim, signal.SIGKILL)
        killed, said = time.monotonic(), ""
        while "stopped answering" not in said and (line := run.process.stdout.readline()):
            said += line
        named_after = time.monotonic() - killed
        said += run.process.stdout.read()
        assert run.process.wait() == 1, said
        until(lambda: not run.survivors())
    resumed = command("resume", folder, *options)
    assert resumed.returncode == 0, resumed.stderr
    at = max((entry["time"] for entry in events(run.log(), "resumed")), default=0.0)
    messages = expected.messages
    around = messages[(messages.sent - at).abs() < 0.025].groupby(["sender", "receiver"]).fate
    in_flight = (messages.sent < at) & (messages.arrived > at)
    in_burst = around.agg(lambda fates: (fates == "lost").all()).any() and in_flight.any()
    wrong = differing(tables(folder), tables(expected.folder))
    return Trial(area or "the coordinator", at, wrong, bool(in_burst), named_after, said)


def main(count):
    expected, rng, trials = undisturbed(), random.Random(1), []
    for number in range(1, count + 1):
        with tempfile.TemporaryDirectory() as scratch:
            done = trial(expected, Path(scratch, "run"), rng, rng.choice([None, *FOUR_AREAS]))
        trials.append(done)
        print(
            f"{number:3}  killed {done.victim}, resumed at {done.resumed_at:g} s:",
            done.differing or "identical",
        )
    identical = sum(not done.differing for done in trials)
    in_burst = sum(done.in_burst for done in trials)
    print(f"{identical} of {count} identical; {in_burst} resumed inside a loss burst.")
    print(f"The dead process was named after at most {max(done.named_after for done in trials):.2f} s.")
    return identical != count


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 50))
