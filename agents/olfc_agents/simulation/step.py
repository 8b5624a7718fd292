"""One tick for the areas of a process: one area in an agent, and all of them in the inline engine.

`open_tick` publishes each area's state at tick k. Once the coordinator has answered and the neighbours'
values are in, `receive` takes in the messages, and `advance` integrates to k + 1 and opens that tick.
"""

import math

from olfc_agents.links.buffer import SILENT, admit_due, age, place, retire, take_in
from olfc_agents.links.effects import NEVER
from olfc_agents.model.controllers.agc import control_error
from olfc_agents.model.disturbances import (
    apply_changes,
    disturbances_at,
    predicted_wind_at,
    set_step_disturbances,
)
from olfc_agents.model.divergence import symptom_of
from olfc_agents.model.dynamics import (
    Surroundings,
    integrate,
    present_inputs,
    unit_inputs,
)
from olfc_agents.model.named_states import read, write
from olfc_agents.model.parts import Control, control_error_of, control_of, log_outputs
from olfc_agents.model.shared_arrays import own_part
from olfc_agents.model.sharing import share_setpoint
from olfc_agents.model.state import (
    ABSENT,
    FIRST_CONTROLLER_STATE,
    OMEGA,
    AreaRecord,
    BusStates,
)
from olfc_agents.simulation.arrays import RECEIPT, AreaArrays, ClockRecord
from olfc_core.kernel import kernel
from olfc_core.runs.tables import ROW_COLUMNS


@kernel
def count_frequency(area: AreaRecord, omega: float, clock: ClockRecord) -> None:
    totals, earlier = area.now.totals, area.earlier_totals
    earlier.lowest, earlier.lowest_tick, earlier.highest = totals.lowest, totals.lowest_tick, totals.highest
    earlier.sum_of_squares, earlier.last_unsettled_tick = totals.sum_of_squares, totals.last_unsettled_tick
    if omega < totals.lowest:
        totals.lowest, totals.lowest_tick = omega, clock.tick
    totals.highest = max(totals.highest, omega)
    totals.sum_of_squares += omega * omega
    if not abs(omega) <= clock.settling_band:
        totals.last_unsettled_tick = clock.tick


@kernel
def publish(arrays: AreaArrays, number: int) -> Control:
    """Set an area's boundary state for the coordinator, and its marginal cost for its neighbours."""
    model, state = arrays.model, arrays.boundaries[number]
    area, x = model.areas[number], model.states[number]
    bus, inputs = read(BusStates, x, 0), present_inputs(model, area, x)
    control = control_of(area.controller_kind, area.controller, x, inputs)
    state.angle, state.voltage, state.omega, state.power = bus.angle, bus.voltage, bus.omega, inputs.power
    state.symptom = symptom_of(area, x)
    if not area.sends_own_messages:
        arrays.outgoing[number, 0] = control.marginal_cost
        area.now.message_tick = arrays.clock[0].tick
    return control


@kernel
def true_error(arrays: AreaArrays, number: int, outflow: float) -> float:
    """An area's control error before the telemetry, in p.u."""
    area, omega = arrays.model.areas[number], arrays.model.states[number, OMEGA]
    if area.defines_error:
        return control_error_of(area.controller_kind, area.controller, omega, outflow)
    return control_error(area.usual_error, omega, outflow)


@kernel
def write_row(arrays: AreaArrays, number: int, control: Control) -> None:
    """Log an area whose boundary state has just been published."""
    model, clock, state = arrays.model, arrays.clock[0], arrays.boundaries[number]
    area, x = model.areas[number], model.states[number]
    row = own_part(arrays.whole_rows[clock.rows_used], area.columns)
    time, cost = clock.tick * clock.step, control.marginal_cost if area.q > 0 else math.nan
    load, wind = disturbances_at(area, model.tables, time)
    common = clock.tick, state.omega, state.voltage, state.power, cost, control.delta, load, state.angle, wind
    write(common, arrays.rows[number, clock.rows_used], 0)
    write(common, row, 0)
    for index in range(FIRST_CONTROLLER_STATE, area.first_unit_state):
        row[len(ROW_COLUMNS) + index - FIRST_CONTROLLER_STATE] = x[index]
    around = Surroundings(math.nan, math.nan, load, wind, predicted_wind_at(area, model.tables, time))
    plant = own_part(model.units, area.units)
    share_setpoint(area, plant, control.setpoint)
    for index in range(len(plant)):
        unit = plant[index]
        row[unit.first_column] = unit.generation.power
        for offset in range(unit.state_count):
            row[unit.first_column + 1 + offset] = x[unit.first_state + offset]
        log_outputs(unit.kind, unit, x, unit_inputs(area, unit, state.omega, control, around), row)
    if area.error_column != ABSENT:
        last = arrays.couplings[number]
        predicted_outflow = last.outflow + last.outflow_slope + last.outflow_curve
        row[area.error_column] = true_error(arrays, number, predicted_outflow)


@kernel
def correct_logged_error(arrays: AreaArrays, number: int) -> None:
    """A row is written before the coordinator has given the outflow of its tick. Now that is known."""
    area, clock = arrays.model.areas[number], arrays.clock[0]
    error = true_error(arrays, number, arrays.couplings[number].outflow)
    if clock.rows_used:
        arrays.whole_rows[clock.rows_used - 1, area.columns.start + area.error_column] = error
    else:
        area.taken_row_error = error


@kernel
def open_tick(arrays: AreaArrays) -> None:
    """Apply the events that are due, and publish and log the result."""
    clock, model = arrays.clock[0], arrays.model
    recording = clock.tick in (clock.next_row_tick, clock.last_tick)
    assert clock.rows_used < arrays.rows.shape[1], "the rows were not taken"
    for number in range(len(model.areas)):
        area = model.areas[number]
        apply_changes(model, area, clock.tick)
        control = publish(arrays, number)
        count_frequency(area, model.states[number, OMEGA], clock)
        if recording:
            write_row(arrays, number, control)
    if recording:
        clock.next_row_tick += clock.record
        clock.rows_used += 1


@kernel
def apply_new_changes(arrays: AreaArrays) -> None:
    """Apply and publish the events that were added to a tick after it was opened."""
    for number in range(len(arrays.model.areas)):
        apply_changes(arrays.model, arrays.model.areas[number], arrays.clock[0].tick)
        publish(arrays, number)


@kernel
def is_unsent(message_tick: int, tick: int, period: int) -> bool:
    """Whether a link has yet to carry the sender's newest message."""
    return message_tick > tick - period


@kernel
def stamp(arrays: AreaArrays, number: int, link_number: int) -> None:
    """Stamp the message that is sent at this tick, and fetch it if its sender is in this process."""
    buffers, tick = arrays.buffers, arrays.clock[0].tick
    link = buffers.links[link_number]
    index = place(link.slots, link.now.stamped)
    link.now.stamped += 1
    buffers.slots[index].own_value = arrays.outgoing[number, 0]
    if link.sender < 0:
        return
    link.now.received += 1
    unsent = not link.is_telemetry and is_unsent(
        arrays.model.areas[link.sender].now.message_tick, tick, link.period
    )
    for column in range(buffers.values.shape[1]):
        buffers.values[index, column] = arrays.outgoing[link.sender, column] if unsent else math.nan
    if link.is_telemetry:
        buffers.values[index, 0] = true_error(arrays, number, arrays.couplings[number].outflow)


@kernel
def retire_sent_at(arrays: AreaArrays, area: AreaRecord, sent: int) -> None:
    """Log the area's messages of one tick, whose fates are settled."""
    buffers, clock = arrays.buffers, arrays.clock[0]
    for number in range(area.links.start, area.links.stop):
        link = buffers.links[number]
        sequence = link.now.retired
        if sequence * link.period != sent:
            continue
        index = retire(buffers, link, arrays.model.tables, clock.tick, clock.step)
        slot = buffers.slots[index]
        if slot.fate == SILENT or area.receipts.start == area.receipts.stop:
            continue
        assert area.receipts.start + area.receipts_used < area.receipts.stop, "the receipts were not taken"
        receipt = arrays.receipts[area.receipts.start + area.receipts_used]
        area.receipts_used += 1
        for column, value in enumerate((number - area.links.start, sequence, sent, slot.arrival, slot.fate)):
            receipt[column] = value
        width = buffers.values.shape[1]
        for column in range(width):
            receipt[len(RECEIPT) + column] = buffers.values[index, column]
            if link.is_attacked:
                receipt[len(RECEIPT) + width + column] = buffers.true_values[index, column]


@kernel
def admit_messages(arrays: AreaArrays, number: int) -> None:
    """Decide an area's arrivals ahead of `receive`, so that its filters can see them before they are held."""
    buffers, clock, area = arrays.buffers, arrays.clock[0], arrays.model.areas[number]
    retire_sent_at(arrays, area, clock.tick - 1 - buffers.links[area.links.start].horizon)
    for link_number in range(area.links.start, area.links.stop):
        link = buffers.links[link_number]
        if link.now.stamped * link.period == clock.tick:
            stamp(arrays, number, link_number)
        admit_due(buffers, link, arrays.model.tables, clock.tick, clock.step)


@kernel
def receive(arrays: AreaArrays) -> None:
    """Take in the messages that are due, and sum the values in use for each controller."""
    buffers, clock = arrays.buffers, arrays.clock[0]
    for number in range(len(arrays.model.areas)):
        area = arrays.model.areas[number]
        area.link_weight = area.neighbour_sum = area.control_error = 0.0
        if area.error_column != ABSENT and clock.tick % clock.record == 0:
            correct_logged_error(arrays, number)
        if area.links.start < area.links.stop:
            retire_sent_at(arrays, area, clock.tick - 1 - buffers.links[area.links.start].horizon)
        for link_number in range(area.links.start, area.links.stop):
            link = buffers.links[link_number]
            if link.now.stamped * link.period == clock.tick:
                stamp(arrays, number, link_number)
            take_in(buffers, link_number, arrays.model.tables, clock.tick, clock.step)
            if age(link, clock.tick) > link.timeout:
                continue
            if link.is_telemetry:
                area.control_error += link.now.value
            elif link.matched:
                area.neighbour_sum += link.weight * (link.now.value - link.now.own_value)
            else:
                area.neighbour_sum += link.weight * link.now.value
                area.link_weight += link.weight


@kernel
def advance(arrays: AreaArrays) -> None:
    """Integrate every area over the step, and open the next tick."""
    clock, model = arrays.clock[0], arrays.model
    for number in range(len(model.areas)):
        set_step_disturbances(model.areas[number], model.tables, clock.tick, clock.tick + 1, clock.step)
    integrate(model, arrays.couplings, clock.step)
    clock.tick += 1
    open_tick(arrays)


@kernel
def retire_remaining(arrays: AreaArrays, most_ticks: int) -> bool:
    """At the end of a run, log the messages of up to `most_ticks` ticks. Returns whether any are left."""
    left = False
    for number in range(len(arrays.model.areas)):
        area = arrays.model.areas[number]
        for turn in range(most_ticks + 1):
            oldest = NEVER
            for link_number in range(area.links.start, area.links.stop):
                link = arrays.buffers.links[link_number]
                if link.now.retired < link.now.stamped:
                    oldest = min(oldest, link.now.retired * link.period)
            if oldest == NEVER or turn == most_ticks:
                left |= oldest != NEVER
                break
            retire_sent_at(arrays, area, oldest)
    return left
