"""A study with each step split into finer ones, and all else as it is: what `--verify` compares a run with.

The ticks stay the same, and so do the events, the messages, the random draws and the calls of a plug-in
controller or a filter. Between two ticks the line flows are exchanged and the records are read several times.
"""

from collections.abc import Sequence

from olfc.engines.simulation import SimulationCore
from olfc_agents.model.disturbances import set_step_disturbances
from olfc_agents.model.dynamics import integrate
from olfc_agents.simulation import step
from olfc_agents.simulation.arrays import AreaArrays
from olfc_coordinator.grid import lines
from olfc_coordinator.grid.network import Network
from olfc_core.kernel import bound, columns, kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.study import Study


@kernel
def _advance_in_parts(areas: AreaArrays, fine: lines.GridArrays, parts: int) -> None:
    """As `step.advance`."""
    clock, model = areas.clock[0], areas.model
    for part in range(parts):
        lines.couple(fine, areas.boundaries, areas.couplings)
        fine.progress[0].rows_used = 0
        start, end = clock.tick + part / parts, clock.tick + (part + 1) / parts
        for number in range(len(model.areas)):
            set_step_disturbances(model.areas[number], model.tables, start, end, clock.step)
        integrate(model, areas.couplings, clock.step / parts)
        for number in range(len(model.areas)):
            step.publish(areas, number)
    clock.tick += 1
    step.open_tick(areas)


class RefinedSimulation(SimulationCore):
    def __init__(self, study: Study, block: int, configs: Sequence[AreaConfig], parts: int) -> None:
        super().__init__(study, block, configs)
        fine = Network(study.scenario, 1).arrays
        columns(fine.switchings)["tick"] *= parts
        self._integrate = bound(_advance_in_parts, self.areas.arrays, fine, parts)

    def advance(self, steps: int | None = None) -> bool:
        for _ in range(steps or self.areas.block):
            if not self.couple():
                return False
            self.areas.receive()
            self._integrate()
        return True
