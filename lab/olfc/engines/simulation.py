"""A whole study in one compiled loop, without sockets or files."""

from collections.abc import Callable, Sequence
from functools import cached_property

from olfc.engines.preflight import check_plug_ins, sources_of
from olfc_agents.simulation import step
from olfc_agents.simulation.area_group import AreaGroup
from olfc_agents.simulation.arrays import AreaArrays
from olfc_agents.simulation.build import ArrayBuilder
from olfc_coordinator.area_configs import configure_areas
from olfc_coordinator.grid import lines
from olfc_coordinator.grid.network import Network
from olfc_core.kernel import bound, kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.runs.status import Ending
from olfc_core.study import Study


@kernel
def _run(areas: AreaArrays, network: lines.GridArrays, steps: int) -> bool:
    for _ in range(steps):
        if not lines.couple(network, areas.boundaries, areas.couplings):
            return False
        step.receive(areas)
        step.advance(areas)
    return True


class Simulation:
    """Call `advance`, then take the rows of `areas` and `network`, until it returns False."""

    def __init__(
        self,
        study: Study,
        block: int,
        configs: Sequence[AreaConfig] | None = None,
        builder: ArrayBuilder | None = None,
    ) -> None:
        """`configs` and their `builder` save making them again, for runs that differ only in their seed."""
        if configs is None:
            configs = configure_areas(study)
            check_plug_ins(study, configs)
        self.areas = AreaGroup(configs, block, sources_of(study), builder)
        self.network = Network(study.scenario, block)

    def advance(self, steps: int | None = None) -> bool:
        """Take a block of steps, or fewer. Returns whether the run goes on."""
        steps = steps or self.areas.block
        if self.areas.has_user_code:
            return self.areas.take_steps(steps, self.couple)
        return _run(self.areas.arrays, self.network.arrays, steps)

    @cached_property
    def couple(self) -> Callable[[], bool]:
        """The coordinator's half of a step."""
        return bound(
            lines.couple, self.network.arrays, self.areas.arrays.boundaries, self.areas.arrays.couplings
        )

    def ending(self) -> Ending:
        """How the run has ended, once `advance` has returned False."""
        return self.network.ending(self.areas.arrays.boundaries)
