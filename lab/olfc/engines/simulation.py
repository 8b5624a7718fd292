"""A whole study in one compiled loop, without sockets or files."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

from olfc.engines.preflight import check_plug_ins, sources_of
from olfc_agents.simulation import step
from olfc_agents.simulation.area_group import AreaGroup
from olfc_agents.simulation.arrays import AreaArrays
from olfc_agents.simulation.build import ArrayBuilder
from olfc_coordinator.area_configs import configure_areas
from olfc_coordinator.grid import lines
from olfc_coordinator.grid.network import Network
from olfc_core.arrays import Floats
from olfc_core.kernel import bound, columns, compiled_for, kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.runs.status import Ending
from olfc_core.runs.tables import TICK
from olfc_core.scenario import Scenario
from olfc_core.study import Study


@kernel
def _run(areas: AreaArrays, network: lines.GridArrays, steps: int) -> bool:
    for _ in range(steps):
        if not lines.couple(network, areas.boundaries, areas.couplings):
            return False
        step.receive(areas)
        step.advance(areas)
    return True


class SimulationCore:
    """What the inline engine, sweeps, `--verify` and `olfc.Simulation` all step.

    Between two calls the present tick is open, and not yet coupled. Its logs have room for one `advance`.
    """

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
        return self._take_steps(steps)

    def blocks(self) -> Iterator[Floats]:
        """Run to the end, and give the areas' `take_rows` for each block. A tick that diverged has no row."""
        arrays, is_going = self.areas.arrays, True
        while is_going:
            is_going = self.advance()
            self.network.take_rows()
            rows = self.areas.take_rows()
            ends_now = rows.size and rows[0, -1, TICK] == self.areas.tick
            is_sound = not (is_going or self.ending().status == "diverged")
            yield rows[:, :-1] if ends_now and not is_sound else rows
            if ends_now and is_going:  # only the next block shows whether the grid has diverged at this tick
                arrays.rows[:, 0], columns(arrays.clock)["rows_used"] = rows[:, -1], 1

    def skip(self, steps: int) -> None:
        """Take any number of steps, and keep no rows. The tick at which the run ends is left open too."""
        while steps > 0:
            is_going = self.advance(min(steps, self.areas.block))
            self.network.take_rows()
            self.areas.take_rows()
            if not is_going:
                columns(self.network.arrays.progress)["tick"] -= 1
                break
            steps -= self.areas.block

    def set_events(self, scenario: Scenario, configs: Sequence[AreaConfig]) -> None:
        """Go on with further events, at the present tick or later. The scores do not follow them."""
        self.areas.set_events(configs)
        self.network.set_events(scenario)
        for name in ("_take_steps", "couple"):  # they are bound to the earlier events
            vars(self).pop(name, None)

    @cached_property
    def _take_steps(self) -> Callable[[int], bool]:
        arguments = self.areas.arrays, self.network.arrays
        return partial(compiled_for(_run, *arguments, 0), *arguments)

    @cached_property
    def couple(self) -> Callable[[], bool]:
        """The coordinator's half of a step."""
        return bound(
            lines.couple, self.network.arrays, self.areas.arrays.boundaries, self.areas.arrays.couplings
        )

    def ending(self) -> Ending:
        """How the run has ended, once `advance` has returned False."""
        return self.network.ending(self.areas.arrays.boundaries)
