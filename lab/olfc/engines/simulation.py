"""A whole study in one compiled loop, without sockets or files."""

from collections.abc import Sequence

from olfc.engines.rehearsal import check_plug_ins, sources_of
from olfc_agents import stepping
from olfc_agents.areas import Areas
from olfc_coordinator import lines
from olfc_coordinator.briefing import brief_areas
from olfc_coordinator.network import Divergence, Network
from olfc_core.brief import Brief
from olfc_core.kernel import kernel
from olfc_core.study import Study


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

    def __init__(self, study: Study, block: int, briefs: Sequence[Brief] | None = None) -> None:
        """`briefs` saves making them again, for runs that differ only in their seed."""
        if briefs is None:
            briefs = brief_areas(study)
            check_plug_ins(study, briefs)
        self.areas = Areas(briefs, block, sources_of(study))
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
