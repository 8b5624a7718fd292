"""The differential equations of one area, and their integration over a step.

`x` is the area's vector of states, and `plant` holds the records of its units.
"""

from typing import NamedTuple

import numpy as np

from olfc_agents.model.controllers.kind import ControllerInputs
from olfc_agents.model.disturbances import Disturbances
from olfc_agents.model.named_states import read, write
from olfc_agents.model.parts import (
    Control,
    Stage,
    add_controller_rates,
    add_unit_rates,
    control_of,
    measure_unit,
)
from olfc_agents.model.sharing import beyond_band, share_setpoint, update_offer
from olfc_agents.model.state import (
    FIRST_CONTROLLER_STATE,
    OMEGA,
    AreaRecord,
    BusStates,
    ModelArrays,
    UnitRecord,
)
from olfc_agents.model.units.kind import UnitInputs
from olfc_core.arrays import Floats
from olfc_core.kernel import Records, kernel
from olfc_core.protocol.boundary import Coupling

STAGES = np.array([(0.0, 1 / 6, 0.5), (0.5, 1 / 3, 0.5), (0.5, 1 / 3, 1.0), (1.0, 1 / 6, 0.0)])
"""The classical Runge–Kutta method: the time of each stage, its weight, and the time of the next one."""


class Surroundings(NamedTuple):
    """What acts on an area at one instant."""

    outflow: float
    """Net power flowing out over the lines, F, in p.u."""
    support: float
    """The neighbours' support of the voltage, G, in p.u."""
    load: float
    """In p.u."""
    wind: float
    predicted_wind: float
    """The wind speed in m/s, with and without its gusts and turbulence."""


@kernel
def controller_inputs(
    area: AreaRecord, plant: Records[UnitRecord], omega: float, x: Floats
) -> ControllerInputs:
    """The power and the limits are the sums over the units. Also updates their `generation` and `offer`."""
    power = low = high = -0.0  # adding to this zero changes no bit of a number, not even the sign of a zero
    for number in range(len(plant)):
        unit = plant[number]
        own = unit.generation
        if unit.now.online:
            measure_unit(unit.kind, unit, x, omega)
        else:
            own.power = own.low = own.high = own.inertial_power = 0.0
        least, most = (own.low, own.high) if len(plant) == 1 else update_offer(unit, own.low, own.high)
        power, low, high = power + own.power, low + least, high + most
    received = area.link_weight, area.neighbour_sum, area.control_error
    return ControllerInputs(omega, power, low, high, area.droop, area.q, area.z, *received)


@kernel
def present_inputs(model: ModelArrays, area: AreaRecord, x: Floats) -> ControllerInputs:
    """What the controller sees between two steps."""
    return controller_inputs(area, model.units[area.units.start : area.units.stop], x[OMEGA], x)


@kernel
def unit_inputs(
    area: AreaRecord, unit: UnitRecord, omega: float, control: Control, around: Surroundings
) -> UnitInputs:
    """A unit's command is its target less its droop, within its limits. The setpoint must be shared first."""
    own = unit.generation
    command = unit.target - own.inertial_power
    if area.adds_droop:
        felt = beyond_band(omega, unit.band_low, unit.band_high) if unit.has_band else omega
        command -= felt / unit.droop
    command = min(max(command, own.low), own.high)
    return UnitInputs(command, around.wind, around.predicted_wind, omega, control.delta)


@kernel
def swing_acceleration(area: AreaRecord, omega: float, power: float, load: float, outflow: float) -> float:
    """Rate of change of the frequency deviation, in rad/s²."""
    return (power - load - outflow - area.damping * omega) / area.inertia


@kernel
def voltage_rate(area: AreaRecord, voltage: float, support: float) -> float:
    """Rate of change of the voltage, in p.u./s."""
    machine = area.voltage
    if machine.time_constant == 0:
        return 0.0
    decay = (1 - machine.chi * area.now.self_susceptance) * voltage
    return (machine.exciter - decay + machine.chi * support) / machine.time_constant


@kernel
def area_rates(
    area: AreaRecord,
    plant: Records[UnitRecord],
    bus: BusStates,
    x: Floats,
    around: Surroundings,
    stage: Stage,
) -> BusStates:
    """The rates of the bus's states. Those of the others are added to `stage`.

    The bus's states are passed by themselves, because that keeps them in the processor's registers.
    `x` may be the stage's own `probe`: no part reads another's states once the rates are being added.
    """
    inputs = controller_inputs(area, plant, bus.omega, x)
    control = control_of(area.controller_kind, area.controller, x, inputs)
    add_controller_rates(area.controller_kind, area.controller, x, inputs, stage)
    share_setpoint(plant, control.setpoint)
    for number in range(len(plant)):
        unit = plant[number]
        acting = unit_inputs(area, unit, bus.omega, control, around)
        add_unit_rates(unit.kind, unit, x, acting, stage)
    return BusStates(
        angle=bus.omega,
        omega=swing_acceleration(area, bus.omega, inputs.power, around.load, around.outflow),
        voltage=voltage_rate(area, bus.voltage, around.support),
    )


class StepInputs(NamedTuple):
    """What acts on an area over one step."""

    grid: Coupling
    before: Disturbances
    after: Disturbances
    predicted_wind: float


@kernel
def surroundings_at(s: float, inputs: StepInputs) -> Surroundings:
    """The surroundings at a part s of the way through the step."""
    grid, before, after, predicted_wind = inputs
    return Surroundings(
        grid.outflow + s * (grid.outflow_slope + s * grid.outflow_curve),
        grid.support + s * (grid.support_slope + s * grid.support_curve),
        before.load + s * (after.load - before.load),
        before.wind + s * (after.wind - before.wind),
        predicted_wind,
    )


@kernel
def moved(bus: BusStates, time: float, rate: BusStates) -> BusStates:
    return BusStates(
        bus.angle + time * rate.angle, bus.omega + time * rate.omega, bus.voltage + time * rate.voltage
    )


@kernel
def runge_kutta(
    area: AreaRecord, plant: Records[UnitRecord], x: Floats, scratch: Floats, step: float, inputs: StepInputs
) -> None:
    bus, start, probe = read(BusStates, x, 0), scratch[0], scratch[1]
    share = 1 / area.substeps
    h = step * share
    for substep in range(area.substeps):
        bus_start = bus_probe = bus
        place = FIRST_CONTROLLER_STATE
        while place < area.state_count:  # a `for` would be vectorised, which is slower for so few states
            start[place] = probe[place] = x[place]
            place += 1
        for number in range(len(STAGES)):
            here, weight, ahead = STAGES[number, 0], h * STAGES[number, 1], h * STAGES[number, 2]
            around = surroundings_at((substep + here) * share, inputs)
            rates = area_rates(area, plant, bus_probe, probe, around, Stage(x, weight, start, probe, ahead))
            bus, bus_probe = moved(bus, weight, rates), moved(bus_start, ahead, rates)
    write(bus, x, 0)


@kernel
def integrate(
    area: AreaRecord, plant: Records[UnitRecord], x: Floats, scratch: Floats, step: float, inputs: StepInputs
) -> None:
    """Take the states of an area over one step of `step` seconds."""
    if len(plant) == 1:  # the same code, but the compiler can drop its loops over the units
        runge_kutta(area, plant[:1], x, scratch, step, inputs)
    else:
        runge_kutta(area, plant, x, scratch, step, inputs)
