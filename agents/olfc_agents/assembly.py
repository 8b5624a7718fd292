"""From briefs to the arrays on which the kernels work."""

import math
from collections.abc import Sequence
from typing import Any, Generic, TypeVar, cast

import numpy as np

from olfc_agents import controllers, generators, wind
from olfc_agents.area import NO_WIND, Area, AreaNow, Span
from olfc_agents.channel import channel_for
from olfc_agents.draws import stream
from olfc_agents.inbox import NEVER, Inboxes, Link, LinkNow, Slot
from olfc_agents.stepping import COLUMNS, RECEIPT, Arrays, Clock
from olfc_agents.weather import CHANGES, Change
from olfc_core import limits
from olfc_core.brief import Brief, Inbound
from olfc_core.delays import oldest_usable
from olfc_core.errors import ScenarioError
from olfc_core.exchange import Coupling, Terminal
from olfc_core.kernel import Records, layout, pack
from olfc_core.scenario.controllers import PlugIn
from olfc_core.scenario.wind import SeriesWind
from olfc_core.study import Floats

T = TypeVar("T")

RATE_TIMES_SUBSTEP = 0.9
"""Runge–Kutta is stable up to 2.8. At 0.9 the four-area study is right to a few parts in a million."""
CONTROLLER_CAUTION = 1.5
"""Every message kicks the controller's fast mode afresh, so that one needs shorter substeps."""


class _Shared(Generic[T]):
    """A list of which each owner gets a span."""

    def __init__(self) -> None:
        self.items: list[T] = []

    def add(self, items: Sequence[T]) -> Span:
        self.items += items
        return Span(len(self.items) - len(items), len(self.items))


class _Room:
    """A count of places in an array, of which each owner gets a span."""

    size = 0

    def take(self, places: int) -> Span:
        self.size += places
        return Span(self.size - places, self.size)

    def ring(self, places: int) -> Span:
        return self.take(1 << (places - 1).bit_length())


class _Assembly:
    def __init__(self, briefs: Sequence[Brief], block: int) -> None:
        self.block = block
        self.numbers = {brief.name: number for number, brief in enumerate(briefs)}
        self.links, self.changes, self.outages = _Shared[Link](), _Shared[Change](), _Shared[Span]()
        self.slots, self.calendar, self.receipts, self.table_room = _Room(), _Room(), _Room(), _Room()
        self.tables: list[Floats] = [np.empty(0)]
        self.stored: dict[tuple[int, ...], Span] = {}

    def table(self, *parts: Floats) -> Span:
        """Links that share a trace share its copy."""
        key = tuple(map(id, parts))
        if key not in self.stored:
            self.tables += parts
            self.stored[key] = self.table_room.take(sum(map(len, parts)))
        return self.stored[key]

    def link(self, brief: Brief, inbound: Inbound, horizon: int) -> Link:
        block, own_error = inbound.channel, inbound.sender == brief.name
        trace = Span() if inbound.trace is None else self.table(inbound.trace)
        outages = self.outages.add([Span(*outage) for outage in inbound.outages])
        first_value = 0.0 if own_error else brief.start.price
        return Link(
            sender=self.numbers.get(inbound.sender, -1),
            carries_own_error=own_error,
            period=inbound.period,
            lookahead=inbound.lookahead,
            horizon=horizon,
            timeout=int(min(oldest_usable(block, brief.clock), NEVER)),
            weight=1.0 if own_error else block.weight,
            matched=block.own_value == "matched" and not own_error,
            replayed=inbound.replayed,
            channel=channel_for(inbound, brief.name, brief.seed, trace, outages),
            slots=self.slots.ring(horizon // inbound.period + 4),  # the sender may be a tick ahead
            calendar=self.calendar.ring(horizon + 2),
            now=LinkNow(first_value, first_value),
        )

    def area(self, brief: Brief) -> Area:
        block, start = brief.area, brief.start
        kind = generators.kind_of(block.generator)
        try:
            generator, internal = generators.KINDS[kind].start(block.generator, start.power, _wind(brief))
        except ValueError as error:
            cause = f"there is no steady state at {start.power:.4g} p.u.: {error}"
            raise ScenarioError(("areas", brief.name, "generator"), cause) from None
        controller, delta, control_rate = controllers.KINDS[block.controller.kind].start(brief)
        generator_rate = generators.KINDS[kind].fastest_rate(generator)
        rate = max(CONTROLLER_CAUTION * control_rate, generator_rate, _electromechanical_rate(brief))
        horizon = max((inbound.horizon for inbound in brief.inbound), default=0)
        cost, load = block.objective, block.load if isinstance(block.load, float) else 0.0
        self_susceptance = block.voltage.self_susceptance if block.voltage else 0.0
        return Area(
            inertia=block.inertia,
            damping=block.damping,
            q=cost.q if cost else 0.0,
            z=cost.z if cost else 0.0,
            low=block.generator.limits[0],
            high=block.generator.limits[1],
            substeps=_substeps(brief, rate),
            voltage=cast(Any, block.voltage),
            generator_kind=list(generators.KINDS).index(kind),
            generator=generator,
            controller_kind=list(controllers.KINDS).index(block.controller.kind),
            controller=controller,
            plugged_in=isinstance(block.controller, PlugIn),
            wind_kind=list(wind.KINDS).index(block.wind.kind) if block.wind else NO_WIND,
            wind=block.wind,
            wind_stream=stream(brief.seed, "wind", brief.name),
            wind_record=self.table(*brief.wind_record or ()),
            noise=cast(Any, block.load_noise),
            noise_stream=stream(brief.seed, "load", brief.name),
            load_record=self.table(*brief.load_record or ()),
            changes=self.changes.add([Change(c.tick, CHANGES.index(c.what), c.value) for c in brief.changes]),
            links=self.links.add([self.link(brief, inbound, horizon) for inbound in brief.inbound]),
            receipts=self.receipts.take(self.block * len(brief.inbound) * brief.record_messages),
            now=AreaNow(start.angle, start.voltage, delta, internal, load, self_susceptance),
        )


def assemble(briefs: Sequence[Brief], block: int) -> Arrays:
    """The areas in their starting state, with room for the logs of `block` ticks."""
    assembly, first = _Assembly(briefs, block), briefs[0]
    areas = pack(Area, [assembly.area(brief) for brief in briefs])
    if max(assembly.slots.size, assembly.calendar.size) > limits.MESSAGES_IN_FLIGHT:
        cause = f"the delays span more than {limits.MESSAGES_IN_FLIGHT:,} steps, summed over the links"
        raise ScenarioError(("communication",), f"{cause}. Shorten the delay or jitter, or lengthen the step")
    width = max(brief.width for brief in briefs)
    held = np.full((len(assembly.links.items), width), np.nan)
    held[:, 0] = [link.now.value for link in assembly.links.items]
    boxes = Inboxes(
        links=pack(Link, assembly.links.items),
        slots=cast(Records[Slot], np.zeros(assembly.slots.size, layout(Slot))),
        values=np.full((assembly.slots.size, width), np.nan),
        held=held,
        calendar=np.full(assembly.calendar.size, -1, np.int64),
        outages=pack(Span, assembly.outages.items),
    )
    own_columns = max(len(generators.KINDS[generators.kind_of(b.area.generator)].COLUMNS) for b in briefs)
    return Arrays(
        clock=pack(Clock, [Clock(first.clock.step, first.ticks, first.record, first.settling_band)]),
        areas=areas,
        terminals=pack(Terminal, [Terminal()] * len(briefs)),
        couplings=pack(Coupling, [Coupling()] * len(briefs)),
        outgoing=np.full((len(briefs), width), np.nan),
        boxes=boxes,
        changes=pack(Change, assembly.changes.items),
        tables=np.concatenate(assembly.tables),
        rows=np.empty((len(briefs), block // first.record + 3, len(COLUMNS) + own_columns)),
        receipts=np.empty((assembly.receipts.size, len(RECEIPT) + width)),
    )


def _wind(brief: Brief) -> float:
    block = brief.area.wind
    if isinstance(block, SeriesWind):
        return max(0.0, float(np.interp(0.0, *brief.wind_record))) if brief.wind_record else 0.0
    return block.speed if block else 0.0


def _electromechanical_rate(brief: Brief) -> float:
    """The fastest of the frequency's decay, the droop loop and the voltage, with F and G held."""
    area, voltage = brief.area, brief.area.voltage
    droop_loop = 1 / math.sqrt(area.inertia * area.generator.droop * area.generator.time_constant or 1e-300)
    rate = max(area.damping / area.inertia, droop_loop)
    if voltage is None:
        return rate
    chi = voltage.xd - voltage.xd_transient
    return max(rate, abs(1 - chi * voltage.self_susceptance) / voltage.time_constant)


def _substeps(brief: Brief, rate: float) -> int:
    needed = brief.clock.step * rate / RATE_TIMES_SUBSTEP
    if brief.clock.substeps is None and not needed <= limits.SUBSTEPS:
        cause = f"its fastest rate, {rate:.3g}/s, needs more than {limits.SUBSTEPS:,} substeps in a step"
        raise ScenarioError(("areas", brief.name), f"{cause}. Shorten clock.step, or slow its time constants")
    return brief.clock.substeps or max(1, math.ceil(needed))
