"""Distributed averaging integral control: τ m′ = −ω/q − Σ w (m − m̂), with the setpoint (m − z)/q."""

import math
from typing import NamedTuple, cast

from olfc_agents.model.controllers.kind import ControllerInputs, ControllerKind, disagreement, follow_price
from olfc_core.kernel import kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.areas import Quadratic
from olfc_core.scenario.controllers import Dapi


class DapiStates(NamedTuple):
    price: float
    """The marginal cost m. It is not limited, so an area at a limit still relays the price."""


def equilibrium(config: AreaConfig, setpoint: float) -> DapiStates:
    cost = cast(Quadratic, config.area.objective)
    return DapiStates(cost.q * setpoint + cost.z)


def fastest_rate(config: AreaConfig) -> float:
    """That of the averaging, or that of the integral's loop through the inertia if the units had no lag."""
    area, weight = config.area, sum(link.channel.weight for link in config.neighbour_links)
    time_constant, q = cast(Dapi, area.controller).time_constant, cast(Quadratic, area.objective).q
    return max(weight / time_constant, 1 / q / math.sqrt(time_constant) / math.sqrt(area.inertia))


@kernel
def setpoint(controller: Dapi, x: DapiStates, inputs: ControllerInputs) -> float:
    return (x.price - inputs.z) / inputs.q


@kernel
def marginal_cost(controller: Dapi, x: DapiStates, inputs: ControllerInputs) -> float:
    return x.price


@kernel
def rates(controller: Dapi, x: DapiStates, inputs: ControllerInputs) -> DapiStates:
    return DapiStates((-inputs.omega / inputs.q - disagreement(inputs, x.price)) / controller.time_constant)


KIND = ControllerKind(
    block=Dapi,
    states=DapiStates,
    equilibrium=equilibrium,
    steady_response=follow_price,
    fastest_rate=fastest_rate,
    setpoint=setpoint,
    rates=rates,
    marginal_cost=marginal_cost,
    columns=(),
)
