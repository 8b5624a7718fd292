"""What a kind of unit declares. The engines, the logs, the checkpoints and the analysis read nothing else.

What the coordinator must know too, such as the limits and whether it needs wind, is in its `UnitBlock`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from olfc_agents.model.registry import ModelKind, NoLinearisation
from olfc_core.findings import Finding
from olfc_core.kernel import kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.units import UnitBlock

P = TypeVar("P")
S = TypeVar("S", bound=tuple[float, ...])


class UnitInputs(NamedTuple):
    """What acts on a unit."""

    command: float
    """The power that it should give, in p.u.: its target less its droop, within its limits."""
    wind: float
    """The wind speed, in m/s."""
    predicted_wind: float
    """The wind speed as the unit's own control knows it, without gusts or turbulence, in m/s."""
    omega: float
    """The area's frequency deviation, in rad/s."""
    delta: float
    """The controller's δ, in p.u."""
    online: bool
    """After a trip its states run down, but its power does not reach the grid."""


@kernel
def no_limits(parameters: object, states: object) -> tuple[float, float]:
    return -math.inf, math.inf


@kernel
def no_outputs(parameters: object, states: object, inputs: UnitInputs) -> tuple[float, ...]:
    return ()


@kernel
def no_inertial_power(parameters: object, states: object, omega: float) -> float:
    return 0.0


@dataclass(frozen=True, kw_only=True)
class UnitKind(ModelKind, Generic[P, S]):
    """A kernel takes the unit's parameters and its states. By default the parameters are its block."""

    block: type[UnitBlock]
    states: type[S]
    """A NamedTuple of floats, of any length. The names go into the logs and the checkpoints."""
    equilibrium: Callable[[Any, float, float], S]
    """The states at which a block gives a power in p.u. in a wind in m/s. A ValueError says why none do."""
    fastest_rate: Callable[[P], float]
    """The fastest rate of its states, in 1/s. The number of substeps follows from it."""
    response_time: Callable[[Any], float]
    """The time in seconds in which its power follows its command."""
    power: Callable[[P, S], float]
    """A kernel for the power that it gives to the grid, in p.u."""
    rates: Callable[[P, S, UnitInputs], S]
    """A kernel for the rate of change of each state."""

    limits: Callable[[P, S], tuple[float, float]] = no_limits
    """A kernel for the lowest and highest command that it can take now. The block's limits apply too."""
    inertial_power: Callable[[P, S, float], float] = no_inertial_power
    """A kernel for what it takes off its command before the limits, in p.u., from ω in rad/s."""
    droop_lag: Callable[[Any], float] | None = None
    """The one lag, in seconds, that would answer a step of ω as steeply. By default `response_time`."""
    outputs: Callable[[P, S, UnitInputs], tuple[float, ...]] = no_outputs
    """A kernel for further values to log."""
    output_names: tuple[str, ...] = ()
    columns: tuple[str, ...] | None = None
    """The states and outputs that `series.csv` gets, in order. By default all."""
    parameters: type[P] | None = None
    parameters_of: Callable[[Any, float, float], P] = lambda block, power, wind: block
    """A record to take the place of the block, and how it follows from the arguments of `equilibrium`."""

    no_linearisation: NoLinearisation | None = None
    """Unless this is given, the analysis linearises `power` and `rates` numerically."""
    for_linearisation: Callable[[Any], Any] = lambda block: block
    """The block without what the linearisation leaves out, such as a ramp limit."""
    left_out: Callable[[Any, float], list[str]] = lambda block, power: []
    """What the linearisation at a power in p.u. leaves out of a block, each as in "its ramp limit"."""
    lyapunov_weight: Callable[[Any], float | None] = lambda block: None
    """τ in the term ½ ξ τ (P − P̄)² of the paper's Lyapunov function. None if that function does not apply."""
    assumptions: Callable[[Any, AreaConfig], list[Finding]] = lambda block, config: []
    """What `olfc check` should say of a block in its area."""

    def __post_init__(self) -> None:
        if self.block.can_run_out == (self.limits is no_limits):
            raise TypeError(f"{self.block.__name__} must have can_run_out and a limits kernel, or neither")
