"""Run olfc's commands on Windows CPython under Wine, and compare their results with this machine's.

`.ci/windows` installs that Python, and then calls this script.

python tests/windows_jobs.py PYTHON_FOLDER VENV_FOLDER [JOB ...]
"""

import json
import os
import pty
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd

import olfc
from support.logs import differing, events, tables

ROOT = Path(__file__).parents[1]
TOLERANCE = 1e-9
"""The most by which the frequency may differ from this machine's, in rad/s."""
TIMEOUT = 1200
"""Seconds for one command, which may have to compile the kernels."""
SHORT = ["duration=15"]
"""Enough for the load step and its dip. Wine's sockets are slow."""
NOISY = [
    "name=δ and ω",
    "communication.delay=200ms",
    "communication.jitter=100ms",
    "communication.loss=10%",
    "areas.area1.load_noise={std: 0.05}",
]
WINDOWS_TESTS = ["tests/failures/test_systems.py"]


class Windows:
    """One installation of olfc under Wine, and the folder in which its commands run."""

    def __init__(self, python, command, folder, **environment):
        self.python, self.olfc, self.folder = python, command, folder
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        inherited.pop("OLFC_CACHE", None)
        self.environment = inherited | environment
        folder.mkdir()

    def call(self, *command, code=0, folder=None):
        """What a command prints into a pipe, for which Windows uses a legacy code page."""
        done = subprocess.run(
            ["wine", *map(str, command)],
            cwd=folder or self.folder,
            env=self.environment,
            input=b"",
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=TIMEOUT,
        )
        said = done.stdout.decode("cp1252", "replace")
        assert done.returncode == code, f"exit code {done.returncode} from {command}:\n{said}"
        assert "Traceback" not in said, said
        return said

    def run(self, *arguments, code=0):
        return self.call(*self.olfc, *arguments, code=code)

    def paste(self, line):
        """Give a printed `olfc` command to cmd.exe."""
        program = " ".join(f'"{on_windows(word)}"' if isinstance(word, Path) else word for word in self.olfc)
        (self.folder / "pasted.bat").write_text(f"@{program}{line.removeprefix('olfc')}\n", newline="\r\n")
        return self.call("cmd", "/c", "pasted.bat")

    @contextmanager
    def in_console(self, *arguments):
        """The command in a console, whose keys can be pressed."""
        keyboard, terminal = pty.openpty()
        command = ["setsid", "--ctty", "wine", *map(str, (*self.olfc, *arguments))]
        streams = dict.fromkeys(["stdin", "stdout", "stderr"], terminal)
        with subprocess.Popen(command, cwd=self.folder, env=self.environment, **streams) as process:
            os.close(terminal)
            try:
                yield Console(process, keyboard)
            finally:
                process.kill()
                os.close(keyboard)


class Console:
    def __init__(self, process, keyboard):
        self._process, self._keyboard, self._screen = process, keyboard, b""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with suppress(OSError):
            while text := os.read(self._keyboard, 4096):
                self._screen += text

    def text(self):
        spaced = re.sub(r"\x1b\[\d*C", " ", self._screen.decode(errors="replace"))
        return re.sub(r"\x1b\[[\d;?]*\w", "", spaced)

    def wait_for(self, condition):
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            assert self._process.poll() is None, f"it ended first:\n{self.text()}"
            assert time.monotonic() < deadline, f"it never happened:\n{self.text()}"
            time.sleep(0.02)

    def press_ctrl_c(self):
        """What the console shows when the command has ended."""
        os.write(self._keyboard, b"\x03")
        code = self._process.wait(TIMEOUT)
        self._reader.join(5)
        assert code == 1, f"exit code {code}:\n{self.text()}"
        assert "Traceback" not in self.text(), self.text()
        return self.text()


def on_windows(path):
    return f"Z:{path}".replace("/", "\\")


def options(settings):
    return [f"--set={setting}" for setting in settings]


def status_of(folder):
    with suppress(FileNotFoundError):
        return json.loads((folder / "coordinator" / "run.json").read_bytes())
    return {"tick": 0}


def within_tolerance(found, expected):
    assert found.shape == expected.shape
    assert np.abs(expected).max() > 1e6 * TOLERANCE
    difference = np.abs(found - expected).max()
    assert difference <= TOLERANCE, f"the frequency differs by {difference:.1e} rad/s"
    return f"{difference:.1e} rad/s"


def compare(folder, scenario, settings):
    """The largest difference in frequency, over all areas and times."""
    for path in folder.rglob("*"):
        if path.suffix in (".csv", ".json", ".jsonl", ".yaml", ".html", ".svg"):
            assert "\r" not in path.read_bytes().decode("utf-8"), f"{path} has the line ends of Windows"
    expected = olfc.run(scenario, settings, engine="inline")
    return within_tolerance(olfc.Result(folder).omega.to_numpy(), expected.omega.to_numpy())


def both_engines(windows, scenario, settings):
    folders = [windows.folder / f"{Path(scenario).stem}-{engine}" for engine in ("processes", "inline")]
    for folder in folders:
        engine = folder.name.rpartition("-")[2]
        windows.run("run", scenario, *options(settings), f"--engine={engine}", f"--out={folder.name}")
        assert (folder / "overview.png").read_bytes().startswith(b"\x89PNG")
    assert not differing(*map(tables, folders)), "the engines differ"
    return folders[0]


def run(windows):
    return compare(both_engines(windows, "paper", SHORT), "paper", SHORT)


def plug_in(windows):
    for file in (ROOT / "examples").glob("event_triggered.*"):
        shutil.copy(file, windows.folder)
    folder = both_engines(windows, "event_triggered.yaml", SHORT)
    return compare(folder, windows.folder / "event_triggered.yaml", SHORT)


def interrupt(windows, engine, duration):
    """Ctrl-C must make the only checkpoint, and the command that it prints must resume from there."""
    folder, settings = (
        windows.folder / f"R&D {engine}",
        [*NOISY, f"duration={duration}", f"record={duration / 200}"],
    )
    arguments = [f"--engine={engine}", "--checkpoint-every=1h", f"--out={folder.name}", *options(settings)]
    with windows.in_console("run", *arguments) as console:
        console.wait_for(lambda: status_of(folder)["tick"] > 0)
        screen = console.press_ctrl_c()
    status = status_of(folder)
    assert status["status"] == "interrupted", status
    windows.paste(re.search(r'olfc resume "[^"]*"', screen)[0])
    (resumed,) = events(folder / "coordinator" / "log.jsonl", "resumed")
    assert 0 < resumed["time"] == status["time"] < duration
    return f"{compare(folder, 'paper', settings)}, resumed at {status['time']:g} of {duration} s"


def ctrl_c_processes(windows):
    return interrupt(windows, "processes", 20)


def ctrl_c_inline(windows):
    return interrupt(windows, "inline", 4000)


def second_resume(windows):
    """A run that goes on cannot be resumed as well."""
    with windows.in_console("run", "--live", "--set=duration=1h", "--out=live") as console:
        console.wait_for(lambda: status_of(windows.folder / "live")["tick"] > 0)
        assert "in use by a running process" in windows.run("resume", "live", code=1)
        console.press_ctrl_c()
    return "refused"


def sweep(windows):
    """It is interrupted once, and continued."""
    results, settings, delays = windows.folder / "sweep" / "results.csv", NOISY[-2:], ["100ms", "300ms"]
    vary = f"--vary=communication.delay={','.join(delays)}"
    arguments = ["sweep", "paper", vary, "--seeds=100", "--workers=2", "--out=sweep", *options(settings)]
    with windows.in_console(*arguments) as console:
        console.wait_for(lambda: results.exists() and results.read_bytes().count(b"\n") > 1)
        console.press_ctrl_c()
    assert "of the 200 runs already" in windows.run(*arguments)
    assert "report.html" in windows.run("report", "sweep")
    expected = olfc.sweep("paper", {"communication.delay": delays}, seeds=100, overrides=settings, workers=1)
    found = pd.read_csv(results)
    assert set(found.status) == {"finished"}
    of_frequency = ["lowest_omega", "highest_omega", "rms_omega", "final_omega"]
    return within_tolerance(found[of_frequency].to_numpy(), expected[of_frequency].to_numpy())


def report(windows):
    windows.run("run", "--engine=inline", "--out=δω", *options(NOISY))
    windows.run("report", "δω", "--format=svg")
    assert "δ and ω" in (windows.folder / "δω" / "report.html").read_text(encoding="utf-8")
    assert "\\u03b4" in windows.run("check", "δω")
    return compare(windows.folder / "δω", "paper", NOISY)


def unit_tests(windows):
    said = windows.call(
        windows.python, "-m", "pytest", "-q", "-pno:cacheprovider", *WINDOWS_TESTS, folder=ROOT
    )
    return said.strip().splitlines()[-1]


JOBS = [run, plug_in, ctrl_c_processes, ctrl_c_inline, second_resume, sweep, report, unit_tests]


def main(python_folder, venv, chosen):
    if unknown := set(chosen) - {job.__name__ for job in JOBS}:
        sys.exit(f"There is no job {unknown.pop()}. The jobs are {', '.join(job.__name__ for job in JOBS)}.")
    scratch, python, failures = Path(tempfile.mkdtemp(prefix="olfc-")), python_folder / "python.exe", 0
    packages = on_windows(venv / "Lib" / "site-packages")
    installations = [
        Windows(venv / "Scripts" / "python.exe", [venv / "Scripts" / "olfc.exe"], scratch / "venv"),
        Windows(python, [python, "-m", "olfc"], scratch / "no venv", PYTHONPATH=packages),
    ]
    for windows in installations:
        for job in (job for job in JOBS if job.__name__ in chosen or not chosen):
            try:
                outcome = job(windows)
            except (AssertionError, subprocess.TimeoutExpired) as error:
                outcome, failures = f"FAILED: {error!s:.5000}", failures + 1
            print(f"{windows.folder.name:9}{job.__name__:18}{outcome}", flush=True)
    if failures:
        sys.exit(f"{failures} of the jobs failed. Their folders are in {scratch}.")
    shutil.rmtree(scratch)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
