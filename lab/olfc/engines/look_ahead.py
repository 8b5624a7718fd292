"""What the present tick will show, without closing it to further events.

The line flows of a tick, whether the run ends there, and what the telemetry brings all belong to the first
half of the next step. An event at this tick comes before that half. So the half is taken, read and undone.
"""

from collections.abc import Sequence
from typing import Any

from olfc.engines.simulation import SimulationCore
from olfc_agents.simulation.saved_state import changing_parts
from olfc_core.kernel import columns, memory_of
from olfc_core.runs.status import Ending


class _Undone:
    """What a `with` block writes to these arrays is undone at its end."""

    def __init__(self, *arrays: Any) -> None:
        views = [memory_of(array.reshape(-1)) for array in arrays if array.size]
        self._pairs = [(view, memoryview(bytearray(view))) for view in views]

    def __enter__(self) -> None:
        for view, kept in self._pairs:
            kept[:] = view

    def __exit__(self, *_: object) -> None:
        for view, kept in self._pairs:
            view[:] = kept


class LookAhead:
    def __init__(self, core: SimulationCore) -> None:
        self._core, grid, arrays = core, core.network.arrays, core.areas.arrays
        self._grid = _Undone(grid.progress, grid.lines, grid.gaps, *grid.scores)
        memories = [  # of the channel's effects. The rest of the tables is constant, and can be long
            part
            for number, config in enumerate(core.areas.configs)
            for part in changing_parts(arrays, config, number).values()
            if part.base is arrays.model.tables
        ]
        self._links = _Undone(arrays.model.areas, *arrays.buffers, *memories)

    def ending(self) -> Ending | None:
        """How the run ends at this tick, if it does. The areas keep their couplings, to be read."""
        with self._grid:
            return None if self._core.couple() else self._core.ending()

    def control_errors(self, numbers: Sequence[int]) -> list[float]:
        """What these areas have received by this tick, in p.u. Call `ending` first."""
        areas = self._core.areas
        with self._links:
            errors = areas.take_in_telemetry(numbers)
        if areas.tick == areas.configs[0].ticks:
            # Outages and attacks stop at the last tick. A sample must not get through only for that reason.
            for place, number in enumerate(numbers):
                if any(
                    link.outages or link.jamming or link.attacks for link in areas.configs[number].inbound
                ):
                    errors[place] = float(columns(areas.arrays.model.areas)["control_error"][number])
        return errors
