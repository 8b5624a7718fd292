"""The differential equations of one area, and their integration over a step.

`x` is the area's vector of states, and `plant` holds the records of its units.
"""

from typing import NamedTuple

import numpy as np

from olfc_agents.model.controllers.kind import ControllerInputs
from olfc_agents.model.named_states import read
from olfc_agents.model.parts import (
    Control,
    Stage,
    add_controller_rates,
    add_rates,
    add_unit_rates,
    control_of,
    measure_unit,
)
from olfc_agents.model.shared_arrays import own_part
from olfc_agents.model.sharing import beyond_band, share_setpoint, update_offer
from olfc_agents.model.state import (
    OMEGA,
    AreaRecord,
    BusStates,
    ModelArrays,
    StepDisturbances,
    UnitRecord,
)
from olfc_agents.model.units.kind import UnitInputs
from olfc_core.arrays import Floats
from olfc_core.kernel import Records, kernel
from olfc_core.kernel_switch import usually
from olfc_core.protocol.boundary import Coupling

STAGES = np.array([(0.0, 1 / 6, 0.5), (0.5, 1 / 3, 0.5), (0.5, 1 / 3, 1.0), (1.0, 1 / 6, 0.0)])
"""The classical Runge–Kutta method: the time of each stage, its weight, and the time of the next one."""
AREAS_IN_TURN = 8
"""So few that their records stay in the processor's fastest cache."""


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
    power = -0.0  # adding to this zero changes no bit of a number, not even the sign of a zero
    low = high = -area.setpoint_offset
    for number in range(len(plant)):
        unit = plant[number]
        own = unit.generation
        if unit.now.online:
            measure_unit(unit.kind, unit, x, omega)
        else:
            own.power = own.low = own.high = own.inertial_power = 0.0
        least, most = own.low, own.high
        if len(plant) > 1:
            if not area.keeps_targets:
                update_offer(unit, least, most)
            least, most = unit.offer.low, unit.offer.high
        power, low, high = power + own.power, low + least, high + most
    received = area.link_weight, area.neighbour_sum, area.control_error
    return ControllerInputs(omega, power, low, high, area.droop, area.q, area.z, *received)


@kernel
def present_inputs(model: ModelArrays, area: AreaRecord, x: Floats) -> ControllerInputs:
    """What the controller sees between two steps."""
    return controller_inputs(area, own_part(model.units, area.units), x[OMEGA], x)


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
    return UnitInputs(command, around.wind, around.predicted_wind, omega, control.delta, unit.now.online)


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
def add_area_rates(
    area: AreaRecord, plant: Records[UnitRecord], x: Floats, around: Surroundings, stage: Stage
) -> None:
    """Add the rates of all states to `stage`.

    `x` may be the stage's own `probe`: no part reads another's states once the rates are being added.
    """
    bus = read(BusStates, x, 0)
    inputs = controller_inputs(area, plant, bus.omega, x)
    control = control_of(area.controller_kind, area.controller, x, inputs)
    add_controller_rates(area.controller_kind, area.controller, x, inputs, stage)
    share_setpoint(area, plant, control.setpoint)
    for number in range(len(plant)):
        unit = plant[number]
        acting = unit_inputs(area, unit, bus.omega, control, around)
        add_unit_rates(unit.kind, unit, x, acting, stage)
    bus_rates = BusStates(
        angle=bus.omega,
        omega=swing_acceleration(area, bus.omega, inputs.power, around.load, around.outflow),
        voltage=voltage_rate(area, bus.voltage, around.support),
    )
    add_rates(bus_rates, stage, 0)


@kernel
def surroundings_at(s: float, grid: Coupling, own: StepDisturbances) -> Surroundings:
    """The surroundings at a part s of the way through the step."""
    return Surroundings(
        grid.outflow + s * (grid.outflow_slope + s * grid.outflow_curve),
        grid.support + s * (grid.support_slope + s * grid.support_curve),
        own.load + s * own.load_rise,
        own.wind + s * own.wind_rise,
        own.predicted_wind,
    )


@kernel
def take_stage(
    model: ModelArrays, number: np.uint64, grid: Coupling, step: float, substep: int, order: int
) -> None:
    """One of the four stages of an area's substep."""
    area, x = model.areas[number], model.states[number]
    start, probe = model.scratch[number, 0], model.scratch[number, 1]
    if order == 0:
        for place in range(area.state_count):
            start[place] = probe[place] = x[place]
    h = step * area.substep_share
    stage = Stage(x, h * STAGES[order, 1], start, probe, h * STAGES[order, 2])
    around = surroundings_at((substep + STAGES[order, 0]) * area.substep_share, grid, area.disturbances)
    plant = own_part(model.units, area.units)
    if usually(len(plant) == 1):  # the same code, but the compiler can drop its loops over the units
        add_area_rates(area, plant[:1], probe, around, stage)
    else:
        add_area_rates(area, plant, probe, around, stage)


@kernel
def integrate(model: ModelArrays, couplings: Records[Coupling], step: float) -> None:
    """Take the states of all areas over one step of `step` seconds.

    Each stage needs the result of the one before. So a few areas take their stages in turn, and the processor
    works on one area while it waits for the divisions of another.
    """
    for first in range(0, len(model.areas), AREAS_IN_TURN):
        last, most_substeps = min(first + AREAS_IN_TURN, len(model.areas)), 0
        for number in range(first, last):
            most_substeps = max(most_substeps, model.areas[number].substeps)
        for substep in range(most_substeps):
            for order in range(len(STAGES)):
                for index in range(first, last):
                    unsigned = np.uint64(index)  # this spares each array a test for a negative index
                    if substep < model.areas[unsigned].substeps:
                        take_stage(model, unsigned, couplings[unsigned], step, substep, order)
