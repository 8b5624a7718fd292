"""Trial runs, for what the linearised loop cannot tell: how much noise and records disturb the grid.

A trial has its own seeds, perfect links, and droop in place of a plug-in controller. So its result is the
same for every seed of the study, and whatever happens to the messages.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from olfc.analysis.measured_run import in_memory, largest_difference
from olfc.analysis.operating_points import with_droop_for_a_plug_in
from olfc.analysis.undersampling import Disturbance, corrected
from olfc.engines.simulation import SimulationCore
from olfc.results.step_report import AT_REST
from olfc_coordinator.area_configs import configure_areas
from olfc_core.arrays import Floats
from olfc_core.protocol.area_config import AreaConfig, InboundLink
from olfc_core.runs.tables import OMEGA
from olfc_core.scenario.channel import Channel
from olfc_core.study import Study


class TrialRuns:
    """Both errors are shares of the largest frequency deviation."""

    def __init__(self, study: Study) -> None:
        self._study = replace(study, scenario=study.scenario.model_copy(update={"record": None}))
        configs = configure_areas(self._study)
        self._configs = [_without_user_code_and_faults(config, study) for config in configs]

    def sampling_error(self, disturbances: Sequence[Disturbance]) -> float:
        """The difference that it makes to correct these disturbances."""
        keys: dict[str, list[str]] = {config.name: [] for config in self._configs}
        for area, key in disturbances:
            keys[area].append(key)
        better = [corrected(config, keys[config.name], config.clock.step) for config in self._configs]
        runs = [self._simulation(configs, 0).blocks() for configs in (self._configs, better)]
        error, peak = 0.0, AT_REST
        for sampled, true in zip(*runs, strict=False):
            error, peak = max(error, largest_difference(sampled, true)), max(peak, _peak(true))
        return float(error / peak)

    def flow_error(self, seed: int, decay_time: float | None) -> float:
        """What the run will make of the gap between its predicted and its actual line flows."""
        simulation = self._simulation(self._configs, seed)
        peak = max([AT_REST, *map(_peak, simulation.blocks())])
        return float(
            simulation.network.flow_gap.omega_error(self._study.scenario.clock.step, decay_time) / peak
        )

    def _simulation(self, configs: Sequence[AreaConfig], seed: int) -> SimulationCore:
        return SimulationCore(self._study, *in_memory(configs, seed))


def _peak(rows: Floats) -> float:
    return float(np.abs(rows[:, :, OMEGA]).max(initial=0.0))


def _without_user_code_and_faults(config: AreaConfig, study: Study) -> AreaConfig:
    links = [link for link in config.inbound if not {link.sender, config.name} & study.controllers.keys()]
    return with_droop_for_a_plug_in(config).model_copy(update={"inbound": list(map(_perfect, links))})


def _perfect(link: InboundLink) -> InboundLink:
    channel = Channel(weight=link.channel.weight, own_value=link.channel.own_value)
    return InboundLink(
        sender=link.sender,
        period=link.period,
        lookahead=0,
        horizon=0,
        channel=channel,
        outages=[],
        trace=None,
        replayed=False,
    )
