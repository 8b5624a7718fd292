"""What a kind of controller declares. The engines, logs, checkpoints and analysis read nothing else.

What the coordinator must know too, such as whether it has links or telemetry, is in its `ControllerBlock`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from olfc_agents.model.registry import ModelKind, NoLinearisation
from olfc_core.kernel import kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.controllers import ControllerBlock, Sends

P = TypeVar("P")
S = TypeVar("S", bound=tuple[float, ...])


class ControllerInputs(NamedTuple):
    """What a controller sees. To it, the area's units are one generator."""

    omega: float
    """The frequency deviation, in rad/s."""
    power: float
    low: float
    high: float
    """The power, and the limits within which the units share the setpoint, in p.u."""
    droop: float
    """ξ, in rad/s per p.u."""
    q: float
    z: float
    """The marginal cost of a power P is q P + z. Both are zero in an area without a cost."""
    link_weight: float
    """Σ w over the links that compare a neighbour's value with the area's present one."""
    neighbour_sum: float
    """Σ w m̂ over all links in use, less Σ w m over those that compare with a matched own value m."""
    control_error: float
    """The newest area control error that the telemetry has brought, in p.u."""


class SteadyResponse(NamedTuple):
    """What a controller holds in equilibrium, for its setpoint u and its area's power P:

    (1 − w) u + w P = level + slope · ω
    """

    level: float
    """In p.u."""
    slope: float = 0.0
    """In p.u. per rad/s."""
    power_weight: float = 0.0
    """w. It is 1 under integral action, which takes u past a limit if P cannot get there."""
    follows_price: bool = False
    """Whether the level moves until ω is zero, at one marginal cost with the other areas that do."""
    stops_at_limits: bool = False
    """Whether u stays within the area's limits."""
    runs_away: str | None = None
    """Why it finds no equilibrium once it is disturbed, with the way out."""


def follow_price(config: AreaConfig, load: float) -> SteadyResponse:
    return SteadyResponse(config.start.power, power_weight=1.0, follows_price=True)


def droop_alone(config: AreaConfig, load: float) -> SteadyResponse:
    return SteadyResponse(config.start.power)


@kernel
def clip(inputs: ControllerInputs, power: float) -> float:
    """A power, kept within the area's limits."""
    return min(max(power, inputs.low), inputs.high)


@kernel
def disagreement(inputs: ControllerInputs, marginal_cost: float) -> float:
    """Σ w (m − m̂) over the area's links, for its own marginal cost m."""
    return inputs.link_weight * marginal_cost - inputs.neighbour_sum


@kernel
def cost_of_power(parameters: object, states: object, inputs: ControllerInputs) -> float:
    """The marginal cost of the power that is being generated."""
    return inputs.q * inputs.power + inputs.z


@kernel
def no_control_error(parameters: object, omega: float, outflow: float) -> float:
    return 0.0


@dataclass(frozen=True, kw_only=True)
class ControllerKind(ModelKind, Generic[P, S]):
    """A kernel takes the controller's parameters and its states. By default the parameters are its block."""

    block: type[ControllerBlock]
    states: type[S]
    """A NamedTuple of floats, of any length. The names go into the logs and the checkpoints.

    A state named `delta` is the area's δ. Without one, the setpoint stands in for δ.
    """
    equilibrium: Callable[[AreaConfig, float], S]
    """The states that hold a setpoint in p.u., with no control error and no disagreement."""
    steady_response: Callable[[AreaConfig, float], SteadyResponse]
    """Where it takes its area under a load in p.u. The analysis finds the grid's equilibrium from this."""
    fastest_rate: Callable[[AreaConfig], float]
    """The fastest rate of its states, in 1/s. The number of substeps follows from it."""
    setpoint: Callable[[P, S, ControllerInputs], float]
    """A kernel for the area's setpoint, in p.u. The units share it, and add their droop."""
    rates: Callable[[P, S, ControllerInputs], S]
    """A kernel for the rate of change of each state."""

    marginal_cost: Callable[[P, S, ControllerInputs], float] = cost_of_power
    """A kernel for the marginal cost that is logged, and that is sent if the block says so.

    It may not read what the links have brought, or a message would depend on others of the same instant.
    """
    control_error: Callable[[P, float, float], float] = no_control_error
    """A kernel for what the telemetry carries, in p.u., from ω in rad/s and the net outflow in p.u."""
    columns: tuple[str, ...] | None = None
    """The states that `series.csv` gets beside δ. By default all."""
    parameters: type[P] | None = None
    parameters_of: Callable[[AreaConfig], Any] = lambda config: config.area.controller
    """A record to take the place of the block, and how it follows from the area's config."""

    no_linearisation: NoLinearisation | None = None
    """Unless this is given, the analysis linearises the kernels numerically."""
    lyapunov_weight: Callable[[Any], float | None] = lambda block: None
    """τδ in the term ½ ξ τδ (δ − δ̄)² of the paper's Lyapunov function. None if that does not apply."""

    def __post_init__(self) -> None:
        if self.block.needs_telemetry == (self.control_error is no_control_error):
            raise TypeError(
                f"{self.block.__name__} must have needs_telemetry and a control_error, or neither"
            )

    def starting_setpoint(self, config: AreaConfig) -> float:
        """A controller that relays the price starts at that price, even if its units are at a limit."""
        return config.start.delta if self.block.sends is Sends.MARGINAL_COST else config.start.power
