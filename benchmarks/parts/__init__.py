"""The parts of the benchmark. Each gives its rows of the table, at full size or at the size of --quick."""

from collections.abc import Callable

from benchmarks.parts import release, scaling, starting, stepping, sweeping
from benchmarks.table import Row

PARTS: dict[str, Callable[[bool], list[Row]]] = {
    "steps4": stepping.four_areas,
    "steps16": stepping.sixteen_areas,
    "sweep": sweeping.rows,
    "release": release.rows,
    "help": starting.rows,
    "duration": scaling.duration,
    "areas": scaling.areas,
    "processes": scaling.processes,
}
