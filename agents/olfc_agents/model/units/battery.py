"""A battery behind a converter: one lag, a charge that limits it, and virtual inertia."""

from typing import NamedTuple

from olfc_agents.model.units.kind import UnitInputs, UnitKind
from olfc_core.kernel import kernel
from olfc_core.scenario.units import Battery, battery_limits, stopping_time
from olfc_core.text import duration

charge_limits, stopping_time_of = kernel(battery_limits), kernel(stopping_time)


class BatteryStates(NamedTuple):
    power: float
    """In p.u. It is positive while the battery discharges."""
    charge: float
    """A share of the capacity."""
    filtered_omega: float
    """z, in rad/s. It stays zero without virtual inertia."""


def fastest_rate(battery: Battery) -> float:
    filtering = 1 / battery.filter_time_constant if battery.virtual_inertia else 0.0
    return max(1 / (stopping_time(battery) or 1e-300), filtering)


def droop_lag(battery: Battery) -> float:
    return battery.time_constant / (
        1 + battery.droop * battery.virtual_inertia / battery.filter_time_constant
    )


@kernel
def power(battery: Battery, x: BatteryStates) -> float:
    return x.power


@kernel
def limits(battery: Battery, x: BatteryStates) -> tuple[float, float]:
    return charge_limits(battery, x.charge, x.power, stopping_time_of(battery))


@kernel
def measured_acceleration(battery: Battery, x: BatteryStates, omega: float) -> float:
    """ω' as the filter gives it, in rad/s²."""
    return (omega - x.filtered_omega) / battery.filter_time_constant if battery.virtual_inertia else 0.0


@kernel
def inertial_power(battery: Battery, x: BatteryStates, omega: float) -> float:
    return battery.virtual_inertia * measured_acceleration(battery, x, omega)


@kernel
def rates(battery: Battery, x: BatteryStates, inputs: UnitInputs) -> BatteryStates:
    drawn = x.power / battery.efficiency if x.power > 0 else x.power * battery.efficiency
    return BatteryStates(
        power=(inputs.command - x.power) / battery.time_constant,
        charge=-drawn / battery.capacity if inputs.online else 0.0,
        filtered_omega=measured_acceleration(battery, x, inputs.omega),
    )


def with_charge_held(battery: Battery) -> Battery:
    """So large a battery that its charge never limits it, with the limits that it has at the start."""
    low, high = battery.steady_limits(0.0)
    size = {"rating": 1e6 * battery.rating, "capacity": 1e6 * battery.capacity, "charge": 0.5}
    return battery.model_copy(update=size | {"min_power": low, "max_power": high})


def left_out(battery: Battery, power: float) -> list[str]:
    """The charge is held at its starting value, although any steady power uses it up."""
    if abs(power) < 1e-9 * battery.rating:
        return ["its charge"]
    room = battery.charge * battery.efficiency if power > 0 else (1 - battery.charge) / battery.efficiency
    time, state = duration(room * battery.capacity / abs(power), 3), "empty" if power > 0 else "full"
    return [f"its charge (at {power:.4g} p.u. it is {state} after {time}, and the steady state ends)"]


KIND = UnitKind(
    block=Battery,
    states=BatteryStates,
    equilibrium=lambda battery, power, wind: BatteryStates(power, battery.charge, 0.0),
    fastest_rate=fastest_rate,
    response_time=lambda battery: battery.time_constant,
    droop_lag=droop_lag,
    power=power,
    rates=rates,
    limits=limits,
    inertial_power=inertial_power,
    columns=("charge",),
    for_linearisation=with_charge_held,
    left_out=left_out,
)
