"""A study with each step split into finer ones, and all else as it is: what `--verify` compares a run with.

The ticks stay the same, and so do the events, the messages, the random draws and the calls of a plug-in
controller or a filter. Between two ticks the line flows are exchanged several times, in shorter substeps.
"""

from collections.abc import Sequence

import numpy as np

from olfc.engines.simulation import Simulation
from olfc_agents.model.disturbances import Disturbances, set_step_disturbances
from olfc_agents.model.dynamics import integrate
from olfc_agents.model.named_states import write
from olfc_agents.simulation import step
from olfc_agents.simulation.arrays import AreaArrays
from olfc_coordinator.grid import lines
from olfc_coordinator.grid.network import Network
from olfc_core.arrays import Floats
from olfc_core.kernel import bound, columns, kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.study import Study


@kernel
def _between(before: Disturbances, after: Disturbances, share: float) -> Disturbances:
    return Disturbances(
        before.load + share * (after.load - before.load), before.wind + share * (after.wind - before.wind)
    )


@kernel
def _advance_in_parts(areas: AreaArrays, fine: lines.GridArrays, ends: Floats, parts: int) -> None:
    """As `step.advance`. `ends` has room for each area's load and wind at both ends of the step."""
    clock, model = areas.clock[0], areas.model
    for number in range(len(model.areas)):
        before, after = step.begin_step(areas, number)
        write((before.load, before.wind, after.load, after.wind), ends[number], 0)
    for part in range(parts):
        lines.couple(fine, areas.boundaries, areas.couplings)
        fine.progress[0].rows_used = 0
        for number in range(len(model.areas)):
            area, end = model.areas[number], ends[number]
            before, after = Disturbances(end[0], end[1]), Disturbances(end[2], end[3])
            middle = (clock.tick + (part + 0.5) / parts) * clock.step
            first, last = _between(before, after, part / parts), _between(before, after, (part + 1) / parts)
            set_step_disturbances(area, model.tables, first, last, middle)
        integrate(model, areas.couplings, clock.step / parts)
        for number in range(len(model.areas)):
            step.publish(areas, number)
    clock.tick += 1
    step.open_tick(areas)


class RefinedSimulation(Simulation):
    def __init__(self, study: Study, block: int, configs: Sequence[AreaConfig], parts: int) -> None:
        super().__init__(study, block, configs)
        fine, ends = Network(study.scenario, 1).arrays, np.zeros((len(configs), 4))
        columns(fine.switchings)["tick"] *= parts
        self._integrate = bound(_advance_in_parts, self.areas.arrays, fine, ends, parts)

    def advance(self, steps: int | None = None) -> bool:
        for _ in range(steps or self.areas.block):
            if not self.couple():
                return False
            self.areas.receive()
            self._integrate()
        return True
