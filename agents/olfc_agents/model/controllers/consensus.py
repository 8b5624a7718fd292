"""The paper's controller: neighbours agree on one marginal cost, which is the optimal dispatch."""

from dataclasses import dataclass
from typing import NamedTuple, cast

from olfc_agents.model.controllers.kind import (
    ControllerInputs,
    ControllerKind,
    clip,
    disagreement,
    follow_price,
)
from olfc_core.kernel import kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.controllers import Consensus


class ConsensusStates(NamedTuple):
    delta: float
    """The setpoint δ, in p.u. It is not limited, so an area at a limit still relays the price."""


@dataclass
class ConsensusGains:
    time_constant: float
    consensus_gain: float
    """q/ξ."""


def gains_of(config: AreaConfig) -> ConsensusGains:
    area, cost = config.area, config.area.objective
    return ConsensusGains(
        cast(Consensus, area.controller).time_constant, cost.q / area.droop if cost else 0.0
    )


def fastest_rate(config: AreaConfig) -> float:
    controller, cost = cast(Consensus, config.area.controller), config.area.objective
    weight = sum(link.channel.weight for link in config.neighbour_links)
    stiffness = weight * cost.q**2 / config.area.droop if cost else 0.0
    return (1 + stiffness) / controller.time_constant


@kernel
def setpoint(controller: ConsensusGains, x: ConsensusStates, inputs: ControllerInputs) -> float:
    return x.delta


@kernel
def marginal_cost(controller: ConsensusGains, x: ConsensusStates, inputs: ControllerInputs) -> float:
    return inputs.q * x.delta + inputs.z


@kernel
def rates(controller: ConsensusGains, x: ConsensusStates, inputs: ControllerInputs) -> ConsensusStates:
    consensus_term = controller.consensus_gain * disagreement(inputs, marginal_cost(controller, x, inputs))
    return ConsensusStates((inputs.power - clip(inputs, x.delta) - consensus_term) / controller.time_constant)


KIND = ControllerKind(
    block=Consensus,
    states=ConsensusStates,
    equilibrium=lambda config, setpoint: ConsensusStates(setpoint),
    steady_response=follow_price,
    parameters=ConsensusGains,
    parameters_of=gains_of,
    fastest_rate=fastest_rate,
    setpoint=setpoint,
    rates=rates,
    marginal_cost=marginal_cost,
    lyapunov_weight=lambda controller: controller.time_constant,
)
