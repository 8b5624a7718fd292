"""Keeps an agent on one core while its run has the machine to itself. Only Linux calls this.

The agent and ZeroMQ's thread then wake each other without a signal to another core, and their caches stay
warm. But an agent that is bound to a core cannot avoid other work there, so then it is set free for a while.
"""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

_Key = TypeVar("_Key")

FREE_FOR = 3.0
"""Seconds after other work was last seen, until the agent is bound again."""


def share_cores(areas: Sequence[_Key]) -> dict[_Key, int]:
    """A core for each area, in their order. It is empty if there are more cores than areas."""
    cores = sorted(os.sched_getaffinity(0))
    if len(areas) < len(cores):
        return {}
    return {area: cores[number * len(cores) // len(areas)] for number, area in enumerate(areas)}


class Affinity:
    def __init__(self, core: int) -> None:
        self._own_core, self._all_cores = {core}, os.sched_getaffinity(0)
        self._cores, self._free_until = self._all_cores, -math.inf

    def update(self, now: float, *, is_core_busy: bool) -> None:
        if is_core_busy:
            self._free_until = now + FREE_FOR
        cores = self._all_cores if now < self._free_until else self._own_core
        if cores != self._cores:
            self._cores = cores
            with suppress(OSError):  # it only changes the speed
                for thread in Path("/proc/self/task").iterdir():
                    os.sched_setaffinity(int(thread.name), cores)
