"""Automatic generation control: PID on the area control error e, as the telemetry brings it."""

from dataclasses import dataclass
from typing import NamedTuple, cast

from olfc_agents.model.controllers.kind import ControllerInputs, ControllerKind, SteadyResponse, droop_alone
from olfc_core.kernel import kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.controllers import Agc


class AgcStates(NamedTuple):
    delta: float
    """The integral part of the setpoint, P₀ − ki ∫e, in p.u."""
    filtered_error: float
    """z, in p.u. It stays zero without a derivative term."""


@dataclass
class ErrorTerms:
    """What the control error needs beside ω and the outflow."""

    bias: float
    scheduled_outflow: float
    """The net outflow at the start, in p.u."""


@dataclass
class AgcGains(ErrorTerms):
    kp: float
    ki: float
    kd: float
    filter_time_constant: float
    anti_windup: bool
    stopping_time: float
    """Half a step. The integral slows down over this time, as Runge–Kutta would overshoot a sudden stop."""


def gains_of(config: AreaConfig) -> AgcGains:
    area, block = config.area, cast(Agc, config.area.controller)
    return AgcGains(
        area.frequency_bias,
        config.start.outflow,
        block.kp,
        block.ki,
        block.kd,
        block.filter_time_constant,
        block.anti_windup,
        config.clock.step / 2,
    )


def fastest_rate(config: AreaConfig) -> float:
    gains = gains_of(config)
    return 1 / gains.filter_time_constant if gains.kd else 0.0


def steady_response(config: AreaConfig, load: float) -> SteadyResponse:
    """The integral cancels the error. Without it, kp goes a part of the way there from the droop."""
    if config.telemetry_times_out:
        return droop_alone(config, load)
    area, start, gains = config.area, config.start, gains_of(config)
    if gains.kp <= -1 and not gains.ki:
        cause = "without ki, a kp of −1 or less feeds all of the control error back. Raise kp, or set ki"
        return SteadyResponse(start.power, runs_away=cause)
    weight = 1.0 if gains.ki else gains.kp / (1 + gains.kp)
    return SteadyResponse(
        level=weight * (load + start.outflow) + (1 - weight) * start.power,
        slope=weight * (area.damping - gains.bias),
        power_weight=weight,
        stops_at_limits=gains.anti_windup and gains.ki > 0,
    )


@kernel
def control_error(terms: ErrorTerms, omega: float, outflow: float) -> float:
    return terms.bias * omega + (outflow - terms.scheduled_outflow)


@kernel
def error_rate(gains: AgcGains, x: AgcStates, inputs: ControllerInputs) -> float:
    """e' as the filter gives it, in p.u./s."""
    return (inputs.control_error - x.filtered_error) / gains.filter_time_constant if gains.kd else 0.0


@kernel
def setpoint(gains: AgcGains, x: AgcStates, inputs: ControllerInputs) -> float:
    without_derivative = x.delta - gains.kp * inputs.control_error
    return without_derivative - gains.kd * error_rate(gains, x, inputs) if gains.kd else without_derivative


@kernel
def rates(gains: AgcGains, x: AgcStates, inputs: ControllerInputs) -> AgcStates:
    push = -gains.ki * inputs.control_error
    if gains.anti_windup:
        wanted = setpoint(gains, x, inputs)
        room_below, room_above = min(0.0, inputs.low - wanted), max(0.0, inputs.high - wanted)
        push = min(max(push, room_below / gains.stopping_time), room_above / gains.stopping_time)
    return AgcStates(push, error_rate(gains, x, inputs))


KIND = ControllerKind(
    block=Agc,
    states=AgcStates,
    equilibrium=lambda config, setpoint: AgcStates(setpoint, 0.0),
    steady_response=steady_response,
    parameters=AgcGains,
    parameters_of=gains_of,
    fastest_rate=fastest_rate,
    setpoint=setpoint,
    rates=rates,
    control_error=control_error,
    columns=(),
)
