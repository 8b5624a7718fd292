"""Reads a controller's inputs from the kernels' memory, in one compiled call."""

import math
from fractions import Fraction

import numpy as np

from olfc_agents.area import Area
from olfc_agents.dynamics import state_of, view_of
from olfc_agents.inbox import Link, age
from olfc_agents.plug_ins.inputs import Measurements, Neighbour
from olfc_agents.stepping import Arrays
from olfc_agents.weather import weather_at
from olfc_core.brief import Brief
from olfc_core.exchange import Coupling
from olfc_core.kernel import Records, kernel
from olfc_core.study import Floats


@kernel
def measure(area: Area, grid: Coupling, tables: Floats, time: float) -> tuple[float, ...]:
    """The fields of `Measurements`, from `omega` on."""
    x = state_of(area)
    view = view_of(area, x)
    load, wind = weather_at(area, tables, time)
    return x.omega, x.voltage, x.angle, view.power, grid.outflow, load, wind, view.low, view.high


@kernel
def read(
    areas: Records[Area],
    couplings: Records[Coupling],
    links: Records[Link],
    held: Floats,
    tables: Floats,
    number: int,
    tick: int,
    step: float,
    inbox: Floats,
) -> tuple[bool, tuple[float, ...]]:
    """Also fills a row of `inbox` for each link: how many numbers are in use, their age, the own value."""
    area = areas[number]
    for row, index in enumerate(range(area.links.start, area.links.stop)):
        link, count = links[index], 0
        if link.now.held >= 0 and age(link, tick) <= link.timeout:
            while count < held.shape[1] and not math.isnan(held[index, count]):
                count += 1
        inbox[row, 0], inbox[row, 1], inbox[row, 2] = count, age(link, tick), link.now.own_value
    return area.now.online, measure(area, couplings[number], tables, tick * step)


class Gauges:
    def __init__(self, brief: Brief, arrays: Arrays, number: int) -> None:
        boxes, first = arrays.boxes, int(np.asarray(arrays.areas)["links"]["start"][number])
        self._memory = arrays.areas, arrays.couplings, boxes.links, boxes.held, arrays.tables, number
        self._links = [
            (link.sender, link.channel.weight, boxes.held[index])
            for index, link in enumerate(brief.inbound, first)
        ]
        self._inbox = np.zeros((len(self._links), 3))
        self._step = brief.clock.step
        # `Clock.seconds` gives the same times, but takes longer than all the rest of a step.
        self._numerator, self._denominator = map(float, Fraction(repr(self._step)).as_integer_ratio())

    def read(self, tick: int) -> tuple[Measurements, list[Neighbour]]:
        online, measured = read(*self._memory, tick, self._step, self._inbox)
        neighbours = []
        for (name, weight, held), (count, ticks, own) in zip(self._links, self._inbox.tolist(), strict=True):
            if count:
                values = tuple(held[: int(count)].tolist())
                seconds = ticks * self._numerator / self._denominator
                neighbours.append(Neighbour(name, values[0], values, seconds, weight, own))
        return Measurements(tick * self._numerator / self._denominator, online, *measured), neighbours
