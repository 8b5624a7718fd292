"""A run that writes no logs, and keeps only its metrics. Sweeps and `--verify` use it."""

from collections.abc import Sequence

from olfc.engines.simulation import Simulation
from olfc.results.metrics import Meter, Metrics
from olfc_core.arrays import Floats
from olfc_core.kernel import columns
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.runs.status import Ending
from olfc_core.runs.tables import TICK
from olfc_core.study import Study

AREA_STEPS_PER_BLOCK = 12_000
"""Areas × ticks in one block. Its rows fit the CPU's cache, and Dask's own thread can run between blocks."""


def in_memory(configs: Sequence[AreaConfig], seed: int) -> tuple[int, list[AreaConfig]]:
    """The ticks in a block, and the configs, for a run with this seed."""
    seeded = [config.model_copy(update={"seed": seed, "record_messages": False}) for config in configs]
    return max(100, AREA_STEPS_PER_BLOCK // len(configs)), seeded


class MeasuredRun:
    """Call `advance` while the run `is_going`, then `finish`."""

    def __init__(self, study: Study, simulation: Simulation) -> None:
        self._simulation, self._meter, self.is_going = simulation, Meter(study.scenario), True
        self._waiting_row: Floats | None = None

    @property
    def tick(self) -> int:
        return self._simulation.areas.tick

    def advance(self) -> Floats:
        """Take a block of steps, and give its rows up to any divergence. There are none after the end."""
        simulation, arrays = self._simulation, self._simulation.areas.arrays
        if self._waiting_row is not None:
            arrays.rows[:, 0], columns(arrays.clock)["rows_used"] = self._waiting_row, 1
        self.is_going = self.is_going and simulation.advance()
        rows, self._waiting_row = simulation.areas.take_rows(), None
        simulation.network.take_rows()
        if rows.size and rows[0, -1, TICK] == self.tick:
            if self.is_going:  # only the next block shows whether the grid has diverged at this tick
                rows, self._waiting_row = rows[:, :-1], rows[:, -1].copy()
            elif simulation.ending().status == "diverged":
                rows = rows[:, :-1]
        self._meter.feed(rows)
        return rows

    def finish(self) -> tuple[Ending, Metrics]:
        areas, ending = self._simulation.areas, self._simulation.ending()
        for _ in areas.retire_remaining():
            pass
        diverged = ending.status == "diverged"
        totals = [areas.totals(number, diverged=diverged) for number in range(len(areas.configs))]
        return ending, self._meter.finish(totals, self._simulation.network.scores.metrics())
