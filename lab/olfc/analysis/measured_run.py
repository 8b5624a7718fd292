"""A run that writes no logs, and keeps only its metrics. Sweeps and `--verify` use it."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from olfc.engines.simulation import SimulationCore
from olfc.results.metrics import Meter, Metrics
from olfc_core.arrays import Floats
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.runs.status import Ending
from olfc_core.runs.tables import OMEGA
from olfc_core.study import Study

AREA_STEPS_PER_BLOCK = 12_000
"""Areas × ticks in one block. Its rows fit the CPU's cache, and Dask's own thread can run between blocks."""


def in_memory(configs: Sequence[AreaConfig], seed: int) -> tuple[int, list[AreaConfig]]:
    """The ticks in a block, and the configs, for a run with this seed."""
    seeded = [config.model_copy(update={"seed": seed, "record_messages": False}) for config in configs]
    return max(100, AREA_STEPS_PER_BLOCK // len(configs)), seeded


def largest_difference(first: Floats, second: Floats) -> float:
    """In ω, between the same block of two runs. One of them may end within it."""
    both = min(first.shape[1], second.shape[1])
    return float(np.abs(first[:, :both, OMEGA] - second[:, :both, OMEGA]).max(initial=0.0))


class MeasuredRun:
    """`finish` runs it to the end. Before that, `blocks` shows its rows as they come."""

    def __init__(self, study: Study, simulation: SimulationCore) -> None:
        self._simulation, self._meter = simulation, Meter(study.scenario)
        self._blocks = simulation.blocks()

    def blocks(self) -> Iterator[Floats]:
        for rows in self._blocks:
            self._meter.feed(rows)
            yield rows

    def finish(self, most_blocks: int | None = None) -> tuple[Ending, Metrics]:
        for _ in islice(self.blocks(), most_blocks):
            pass
        areas, ending = self._simulation.areas, self._simulation.ending()
        for _ in areas.retire_remaining():
            pass
        diverged = ending.status == "diverged"
        totals = [areas.totals(number, diverged=diverged) for number in range(len(areas.configs))]
        return ending, self._meter.finish(totals, self._simulation.network.scores.metrics())
