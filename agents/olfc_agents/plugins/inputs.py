"""What a user's class is handed. It is all plain Python numbers, and none of it changes afterwards.

A snapshot depends on the names and the fields of the classes that it sees, so they must not change.
"""

import math
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, NoReturn, cast

import numpy as np

from olfc_agents.links.buffer import LinkBuffers, age
from olfc_agents.model import units
from olfc_agents.model.disturbances import disturbances_at
from olfc_agents.model.dynamics import present_inputs
from olfc_agents.model.named_states import read
from olfc_agents.model.state import BusStates, ModelArrays
from olfc_core.arrays import Floats
from olfc_core.kernel import Records, columns, compiled_for, kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.protocol.boundary import Coupling

_NO_TELEMETRY = (
    "now.ace and now.ace_age exist only for a controller whose area has a telemetry block. "
    "Add telemetry: {} to the area. A filter gets the error as message.value"
)


class Constants(NamedTuple):
    """The area, as the constructor gets it."""

    name: str
    seed: int
    """The seed of this instance in this run. It has 32 bits, so that every random generator takes it."""
    step: float
    inertia: float
    damping: float
    droop: float
    time_constant: float
    q: float
    z: float
    """The marginal cost is q·power + z. Both are zero in an area without a cost."""
    start_power: float
    start_price: float
    start_outflow: float
    neighbours: tuple[str, ...]
    """The areas from which it gets messages."""


class Measurements(NamedTuple):
    """The area at one tick. Time is in s, ω in rad/s, the angle in rad, wind in m/s, the rest in p.u."""

    time: float
    online: bool
    omega: float
    voltage: float
    angle: float
    power: float
    outflow: float
    load: float
    wind_speed: float
    min_power: float
    max_power: float

    @property
    def ace(self) -> NoReturn:
        raise AttributeError(_NO_TELEMETRY)

    @property
    def ace_age(self) -> NoReturn:
        raise AttributeError(_NO_TELEMETRY)


TelemeteredMeasurements = cast(Any, NamedTuple)(
    "TelemeteredMeasurements", [*Measurements.__annotations__.items(), ("ace", float), ("ace_age", float)]
)
"""With the control error that the telemetry holds, in p.u., and its age. A timed-out error is zero."""


class Neighbour(NamedTuple):
    """The newest message that has arrived from another area."""

    name: str
    value: float
    """The first of `values`."""
    values: tuple[float, ...]
    age: float
    """The time since it was sent, in seconds."""
    weight: float
    own_value: float
    """The first number of the receiver's own newest message, when this one was sent."""


def constants_of(config: AreaConfig, random_stream: int) -> Constants:
    area, cost = config.area, config.area.objective
    return Constants(
        name=config.name,
        seed=random_stream % 2**32,
        step=config.clock.step,
        inertia=area.inertia,
        damping=area.damping,
        droop=area.droop,
        time_constant=max(units.KINDS.of(unit).response_time(unit) for unit in area.units.values()),
        q=cost.q if cost else 0.0,
        z=cost.z if cost else 0.0,
        start_power=config.start.power,
        start_price=config.start.price,
        start_outflow=config.start.outflow,
        neighbours=tuple(link.sender for link in config.neighbour_links),
    )


class PlugInMemory(NamedTuple):
    """The arrays that plug-in controllers and filters read and write."""

    model: ModelArrays
    buffers: LinkBuffers
    couplings: Records[Coupling]
    outgoing: Floats


@kernel
def measure(memory: PlugInMemory, number: int, time: float) -> tuple[bool, tuple[float, ...]]:
    """`online`, and the fields of `Measurements` after it."""
    model = memory.model
    area, x = model.areas[number], model.states[number]
    bus, inputs = read(BusStates, x, 0), present_inputs(model, area, x)
    load, wind = disturbances_at(area, model.tables, time)
    online, outflow = False, memory.couplings[number].outflow
    for unit in range(area.units.start, area.units.stop):
        online |= model.units[unit].now.online
    return online, (
        bus.omega,
        bus.voltage,
        bus.angle,
        inputs.power,
        outflow,
        load,
        wind,
        inputs.low,
        inputs.high,
    )


@kernel
def read_inputs(
    memory: PlugInMemory, number: int, step: float, received: Floats, tick: int
) -> tuple[bool, tuple[float, ...]]:
    """Also fills a row of `received` for each link: how many numbers are in use, their age, the own value."""
    links, held = memory.model.areas[number].links, memory.buffers.held
    for row, index in enumerate(range(links.start, links.stop)):
        link, count = memory.buffers.links[index], 0
        if link.now.held >= 0 and age(link, tick) <= link.timeout:
            while count < held.shape[1] and not math.isnan(held[index, count]):
                count += 1
        received[row, 0], received[row, 1], received[row, 2] = count, age(link, tick), link.now.own_value
    return measure(memory, number, tick * step)


class InputReader:
    """Reads an area's inputs from the kernels' memory, in one compiled call."""

    def __init__(self, config: AreaConfig, memory: PlugInMemory, number: int) -> None:
        self._name = config.name
        first = int(columns(memory.model.areas)["links"]["start"][number])
        self._links = [
            (link.sender, link.channel.weight, memory.buffers.held[index])
            for index, link in enumerate(config.inbound, first)
        ]
        self._received, step = np.zeros((len(self._links), 3)), config.clock.step
        arguments = (memory, number, step, self._received)
        self._read = partial(compiled_for(read_inputs, *arguments, 0), *arguments)
        # `Clock.seconds` gives the same times, but takes longer than all the rest of a step.
        self._numerator, self._denominator = map(float, Fraction(repr(step)).as_integer_ratio())

    def seconds(self, ticks: float) -> float:
        return ticks * self._numerator / self._denominator

    def measure(self, tick: int) -> Measurements:
        online, measured = self._read(tick)
        return Measurements(self.seconds(tick), online, *measured)

    def read(self, tick: int) -> tuple[Measurements, list[Neighbour]]:
        now, neighbours = self.measure(tick), []
        for (name, weight, held), (count, ticks, own) in zip(
            self._links, self._received.tolist(), strict=True
        ):
            if name == self._name:
                now = TelemeteredMeasurements(*now, float(held[0]) if count else 0.0, self.seconds(ticks))
            elif count:
                values = tuple(held[: int(count)].tolist())
                neighbours.append(Neighbour(name, values[0], values, self.seconds(ticks), weight, own))
        return now, neighbours
