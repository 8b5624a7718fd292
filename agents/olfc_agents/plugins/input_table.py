"""Reads what a user's class is handed from the kernels' memory. It runs at every step, so it is kept lean."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olfc_agents.links.buffer import LinkBuffers, age
from olfc_agents.model.disturbances import disturbances_at
from olfc_agents.model.dynamics import present_inputs
from olfc_agents.model.named_states import read, write
from olfc_agents.model.shared_arrays import as_slice
from olfc_agents.model.state import BusStates, ModelArrays
from olfc_agents.plugins.inputs import Measurements, Neighbour, TelemeteredMeasurements
from olfc_agents.plugins.unread_inputs import NEIGHBOURS, TELEMETRY, UnreadInputs
from olfc_core.arrays import Floats
from olfc_core.kernel import Records, columns, compiled_for, kernel, memory_of, pack
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.protocol.boundary import Coupling

_new = tuple.__new__
"""Makes a named tuple from its fields, in half the time of its own constructor."""


class PlugInMemory(NamedTuple):
    """The arrays that plug-in controllers and filters read and write."""

    model: ModelArrays
    buffers: LinkBuffers
    couplings: Records[Coupling]
    outgoing: Floats


@dataclass
class _AreaInputs:
    """The fields of `Measurements`, as a record."""

    time: float = 0.0
    online: bool = False
    omega: float = 0.0
    voltage: float = 0.0
    angle: float = 0.0
    power: float = 0.0
    outflow: float = 0.0
    load: float = 0.0
    wind_speed: float = 0.0
    min_power: float = 0.0
    max_power: float = 0.0


_unpack_area, _unpack_link = struct.Struct("d?9d").unpack, struct.Struct("4d").unpack
"""For that record, and a link's row: how many numbers are in use, the first, its age, the own value."""
Step = tuple[float, float, float]
"""The step in seconds, and its numerator and denominator."""


@kernel
def measure(memory: PlugInMemory, number: int, time: float, now: _AreaInputs) -> None:
    model = memory.model
    area, x = model.areas[number], model.states[number]
    bus, inputs = read(BusStates, x, 0), present_inputs(model, area, x)
    now.omega, now.voltage, now.angle = bus.omega, bus.voltage, bus.angle
    now.power, now.min_power, now.max_power = inputs.power, inputs.low, inputs.high
    now.load, now.wind_speed = disturbances_at(area, model.tables, time)
    now.outflow, now.online = memory.couplings[number].outflow, False
    for unit in range(area.units.start, area.units.stop):
        now.online |= model.units[unit].now.online


@kernel
def read_inputs(
    memory: PlugInMemory,
    numbers: NDArray[np.int64],
    areas: Records[_AreaInputs],
    links: Floats,
    step: Step,
    tick: int,
) -> None:
    """For each area in `numbers`, fill its record of `areas`, and the next rows of `links` with its links."""
    held, row, (seconds, numerator, denominator) = memory.buffers.held, 0, step
    for place in range(len(numbers)):
        own = memory.model.areas[numbers[place]].links
        areas[place].time = tick * numerator / denominator
        measure(memory, numbers[place], tick * seconds, areas[place])
        for index in range(own.start, own.stop):
            link, count = memory.buffers.links[index], 0
            if link.now.held >= 0 and age(link, tick) <= link.timeout:
                while count < held.shape[1] and not math.isnan(held[index, count]):
                    count += 1
            since_sent = age(link, tick) * numerator / denominator
            write((float(count), held[index, 0], since_sent, link.now.own_value), links[row], 0)
            row += 1


class InputTable:
    """The inputs of some areas. `update(tick)` reads them all from the kernels' memory, in one call."""

    def __init__(self, memory: PlugInMemory, numbers: Sequence[int], step: float) -> None:
        spans = [as_slice(links) for links in columns(memory.model.areas)["links"][numbers]]
        held = [memory.buffers.held[span] for span in spans]
        areas, links = pack(_AreaInputs, [_AreaInputs()] * len(numbers)), np.zeros((sum(map(len, held)), 4))
        rows = iter(links)
        self.parts = {
            number: (
                memory_of(areas[place : place + 1]),
                [(next(rows).data, row.data) for row in held[place]],
            )
            for place, number in enumerate(numbers)
        }
        """By area: its record, and for each link its row and all the numbers that it holds."""
        # `Clock.seconds` gives the same times, but takes longer than all the rest of a step.
        self._numerator, self._denominator = map(float, Fraction(repr(step)).as_integer_ratio())
        arguments = (
            memory,
            np.array(numbers, np.int64),
            areas,
            links,
            (step, self._numerator, self._denominator),
        )
        self.update = partial(compiled_for(read_inputs, *arguments, 0), *arguments)

    def seconds(self, ticks: float) -> float:
        return ticks * self._numerator / self._denominator


class InputReader:
    """Gives one area's inputs, as they were at the table's last update."""

    def __init__(self, config: AreaConfig, table: InputTable, number: int) -> None:
        record, rows = table.parts[number]
        self._record = record
        links = {
            link.sender: (link.sender, link.channel.weight, row, held)
            for link, (row, held) in zip(config.inbound, rows, strict=True)
        }
        self._telemetry = links.pop(config.name)[2] if config.name in links else None
        self._links = list(links.values())

    def measure(self) -> Measurements:
        return _new(Measurements, _unpack_area(self._record))

    def read(self, unread: UnreadInputs) -> tuple[Measurements, list[Neighbour]]:
        neighbours = []
        for name, weight, row, held in self._links:
            count, value, since_sent, own_value = _unpack_link(row)
            if count:
                values = (value,) if count == 1.0 else tuple(held[: int(count)])
                neighbours.append(_new(Neighbour, (name, value, values, since_sent, weight, own_value)))
        if NEIGHBOURS in unread.names:
            neighbours = unread.neighbours(neighbours)
        if self._telemetry is None:
            return _new(Measurements, _unpack_area(self._record)), neighbours
        count, error, since_sent, _ = _unpack_link(self._telemetry)
        cls = unread.measurements if TELEMETRY in unread.names else TelemeteredMeasurements
        return _new(cls, (*_unpack_area(self._record), error if count else 0.0, since_sent)), neighbours
