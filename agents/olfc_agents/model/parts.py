"""The kernels that call an area's controller and units, whatever their kinds.

For each kind, a small closure picks its named states out of the area's vector `x` and calls the kernels
that the kind declares. `switch` then chooses among the closures by a record's kind.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from olfc_agents.model import controllers, units
from olfc_agents.model.controllers.kind import ControllerInputs, ControllerKind
from olfc_agents.model.named_states import move, read, write
from olfc_agents.model.state import ABSENT, FIRST_CONTROLLER_STATE, UnitRecord
from olfc_agents.model.units.kind import UnitInputs, UnitKind
from olfc_core.arrays import Floats
from olfc_core.kernel import inner_kernel, kernel
from olfc_core.kernel_switch import in_turn


class Control(NamedTuple):
    """What a controller gives. The setpoint and δ are in p.u."""

    setpoint: float
    delta: float
    marginal_cost: float


class Stage(NamedTuple):
    """Where the rates of one Runge–Kutta stage go. The three vectors are laid out like `x`."""

    total: Floats
    weight: float
    """Each rate is added to `total` with this weight."""
    start: Floats
    probe: Floats
    ahead: float
    """`probe`, the states for the next stage, is `start` moved on by the rates for this time."""


@kernel
def add_rates(rates: tuple[float, ...], stage: Stage, first: int) -> None:
    move(stage.total, stage.weight, rates, stage.total, first)
    move(stage.start, stage.ahead, rates, stage.probe, first)


def _control(kind: ControllerKind[Any, Any]) -> Callable[[Any, Floats, ControllerInputs], Control]:
    named, setpoint_of, cost_of = kind.states, kind.setpoint, kind.marginal_cost
    delta = FIRST_CONTROLLER_STATE + named._fields.index("delta") if "delta" in named._fields else ABSENT

    def control(parameters: Any, x: Floats, inputs: ControllerInputs) -> Control:
        states = read(named, x, FIRST_CONTROLLER_STATE)
        setpoint, cost = setpoint_of(parameters, states, inputs), cost_of(parameters, states, inputs)
        return Control(setpoint, setpoint if delta == ABSENT else x[delta], cost)

    return inner_kernel(control)


def _controller_rates(
    kind: ControllerKind[Any, Any],
) -> Callable[[Any, Floats, ControllerInputs, Stage], None]:
    named, rates_of = kind.states, kind.rates

    def controller_rates(parameters: Any, x: Floats, inputs: ControllerInputs, stage: Stage) -> None:
        rates = rates_of(parameters, read(named, x, FIRST_CONTROLLER_STATE), inputs)
        add_rates(rates, stage, FIRST_CONTROLLER_STATE)

    return inner_kernel(controller_rates)


def _measure(kind: UnitKind[Any, Any]) -> Callable[[UnitRecord, Floats, float], None]:
    named, power_of, limits_of, inertial_power_of = kind.states, kind.power, kind.limits, kind.inertial_power

    def measure(unit: UnitRecord, x: Floats, omega: float) -> None:
        states, own = read(named, x, unit.first_state), unit.generation
        low, high = limits_of(unit.parameters, states)
        own.power, own.low, own.high = (
            power_of(unit.parameters, states),
            max(unit.low, low),
            min(unit.high, high),
        )
        own.inertial_power = inertial_power_of(unit.parameters, states, omega)

    return inner_kernel(measure)


def _unit_rates(kind: UnitKind[Any, Any]) -> Callable[[UnitRecord, Floats, UnitInputs, Stage], None]:
    named, rates_of = kind.states, kind.rates

    def unit_rates(unit: UnitRecord, x: Floats, inputs: UnitInputs, stage: Stage) -> None:
        rates = rates_of(unit.parameters, read(named, x, unit.first_state), inputs)
        add_rates(rates, stage, unit.first_state)

    return inner_kernel(unit_rates)


def _unit_outputs(kind: UnitKind[Any, Any]) -> Callable[[UnitRecord, Floats, UnitInputs, Floats], None]:
    named, outputs_of = kind.states, kind.outputs

    def unit_outputs(unit: UnitRecord, x: Floats, inputs: UnitInputs, row: Floats) -> None:
        states = read(named, x, unit.first_state)
        write(outputs_of(unit.parameters, states, inputs), row, unit.first_column + 1 + len(states))

    return inner_kernel(unit_outputs)


# Each of these takes the kind from a record, and then the arguments of its closures.
control_of = controllers.KINDS.switch(_control)
add_controller_rates = controllers.KINDS.switch(_controller_rates)
control_error_of = controllers.KINDS.switch(lambda kind: kind.control_error)
measure_unit = units.KINDS.switch(_measure)
add_unit_rates = units.KINDS.switch(_unit_rates)
log_outputs = in_turn({name: _unit_outputs(k) for name, k in units.KINDS.by_name.items() if k.output_names})
