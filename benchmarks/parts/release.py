"""Today's code against the first release: runs within a sweep, and the first run."""

import atexit
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path

from benchmarks.from_tests import support
from benchmarks.launching import ROOT, launch, python
from benchmarks.parts import sweeping
from benchmarks.runs import TIMEOUT
from benchmarks.table import Row, at_least
from benchmarks.trials import NotMeasuredError, Quantity, Readings, Trial

INSTALLER_NEEDS = ("pytest", "hatchling")
PLUG_IN = ROOT / "examples" / "event_triggered.yaml"


def rows(quick: bool) -> list[Row]:
    seconds, runs = sweeping.size(quick)

    def row(what: str, quantity: Quantity, measure: Callable[..., Readings], speed_up: float) -> Row:
        today = Trial(f"{what}, today's code", partial(measure, released=False))
        released = Trial("the release", partial(measure, released=True))
        return Row(what, quantity, today, [released], at_least(speed_up), speed_up=True)

    with_plug_in = partial(sweep, PLUG_IN, seconds, runs // 4)
    return [
        row("A run of `paper` within a sweep", Quantity.PER_RUN, partial(sweep, "paper", seconds, runs), 1),
        row("A run of the example plug-in within a sweep", Quantity.PER_RUN, with_plug_in, 2),
        row("The first run, with an empty cache", Quantity.TIME, first_run, 1),
    ]


def sweep(scenario: str | Path, seconds: int, runs: int, scratch: Path, *, released: bool) -> Readings:
    return sweeping.sweep(seconds, runs, 1, scratch, scenario=scenario, environment=_environment(released))


def first_run(scratch: Path, *, released: bool) -> Readings:
    """One simulated second, so that nearly all of the time goes into compiling."""
    environment = _environment(released) | {"OLFC_CACHE": scratch / "cache"}
    options = "--set=duration=1", f"--out={scratch / 'run'}", "--no-figure"
    outcome = launch([python("olfc", "run", *options, environment=environment)], scratch, TIMEOUT)
    return {Quantity.TIME: outcome.seconds}


def _environment(released: bool) -> dict[str, object]:
    """Both sides run the same programs, and differ only in the olfc that these import."""
    return {"PYTHONPATH": import_path()} if released else {}


@cache
def import_path() -> str:
    """The release's PYTHONPATH. It is installed once, in a folder that is removed at exit."""
    if missing := [package for package in INSTALLER_NEEDS if find_spec(package) is None]:
        raise NotMeasuredError(
            f"installing the release needs {' and '.join(missing)}. Run `pip install -e '.[test]'`"
        )
    import pytest

    folder = Path(tempfile.mkdtemp(prefix="bench-release-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        releases = support("release")
        return str(releases.install(folder, releases.FIRST).environment["PYTHONPATH"])
    except (
        pytest.skip.Exception,  # the installer is the tests', and reports a missing commit as a test does
        pytest.fail.Exception,
        AssertionError,
        OSError,
        subprocess.SubprocessError,
    ) as error:
        raise NotMeasuredError(f"the release could not be installed: {error}") from None
