"""How long the command takes to start."""

import sys
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.launching import Command, launch, python
from benchmarks.runs import TIMEOUT
from benchmarks.table import Row, at_most
from benchmarks.trials import Quantity, Readings, Trial


def rows(quick: bool) -> list[Row]:
    starts = 3 if quick else 11
    own = Trial("`olfc --help`", partial(start, python("olfc", "--help"), starts))
    numpy = Trial(
        '`python -c "import numpy"`', partial(start, [sys.executable, "-c", "import numpy"], starts)
    )
    return [Row(own.name, Quantity.TIME, own, [numpy], at_most(2))]


def start(command: Command, starts: int, scratch: Path) -> Readings:
    """The median of several starts, because one is too short to be steady."""
    return {Quantity.TIME: median(launch([command], scratch, TIMEOUT).seconds for _ in range(starts))}
