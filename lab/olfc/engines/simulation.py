"""A whole study in one compiled loop, without sockets or files."""

from olfc_agents import stepping
from olfc_agents.areas import Areas
from olfc_agents.plug_ins import Source
from olfc_coordinator import lines
from olfc_coordinator.briefing import brief_areas
from olfc_coordinator.network import Divergence, Network
from olfc_core.brief import digest
from olfc_core.kernel import kernel
from olfc_core.scenario.controllers import PlugIn
from olfc_core.study import Study


def sources_of(study: Study) -> dict[str, Source]:
    """The study's plug-in controllers, by digest."""
    blocks = {name: area.controller for name, area in study.scenario.areas.items()}
    files = {name: block.file for name, block in blocks.items() if isinstance(block, PlugIn)}
    return {digest(text): Source(files[name], text) for name, text in study.controllers.items()}


@kernel
def _run(areas: stepping.Arrays, network: lines.Arrays, steps: int) -> bool:
    for _ in range(steps):
        if not lines.couple(network, areas.terminals, areas.couplings):
            return False
        stepping.listen(areas)
        stepping.advance(areas)
    return True


class Simulation:
    """Call `advance`, then take the rows of `areas` and `network`, until it returns False."""

    def __init__(self, study: Study, block: int) -> None:
        self.areas = Areas(brief_areas(study), block, sources_of(study))
        self.network = Network(study.scenario, block)

    def advance(self, steps: int | None = None) -> bool:
        """Take a block of steps, or fewer. Returns whether the run goes on."""
        steps = steps or self.areas.block
        if not self.areas.plug_ins:
            return _run(self.areas.arrays, self.network.arrays, steps)
        for _ in range(steps):
            if not self.couple():
                return False
            self.areas.step()
        return True

    def couple(self) -> bool:
        """The coordinator's half of a step."""
        return lines.couple(self.network.arrays, self.areas.arrays.terminals, self.areas.arrays.couplings)

    @property
    def divergence(self) -> Divergence | None:
        return self.network.divergence(self.areas.arrays.terminals)
