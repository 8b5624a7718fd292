"""From area configs to the arrays on which the kernels work."""

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from olfc_agents.links.buffer import LinkBuffers, LinkNow, LinkRecord, Slot
from olfc_agents.links.channel import build_channel, effects_on
from olfc_agents.links.effects import NEVER, LinkContext
from olfc_agents.links.silence import MOST_CHANGES, longest_usual_gap
from olfc_agents.model import controllers, units, wind
from olfc_agents.model.controllers.agc import ErrorTerms
from olfc_agents.model.disturbances import CHANGES
from olfc_agents.model.draws import stream
from olfc_agents.model.shared_arrays import Allocator, SharedList, Tables
from olfc_agents.model.sharing import SteadyShares, offer_of
from olfc_agents.model.state import (
    ABSENT,
    AreaNow,
    AreaRecord,
    BusStates,
    ChangeRecord,
    ModelArrays,
    UnitRecord,
    VoltageRecord,
)
from olfc_agents.model.state_layout import StateLayout
from olfc_agents.simulation.compiled_models import compiled_models
from olfc_agents.simulation.step import RECEIPT, AreaArrays, ClockRecord
from olfc_core import limits
from olfc_core.errors import ScenarioError
from olfc_core.kernel import Flags, Records, layout, pack
from olfc_core.protocol.area_config import AreaConfig, InboundLink
from olfc_core.protocol.boundary import BoundaryState, Coupling
from olfc_core.runs.tables import ACE
from olfc_core.scenario.controllers import Sends

RATE_TIMES_SUBSTEP = 0.9
"""Runge–Kutta is stable up to 2.8. At 0.9 the four-area study is right to a few parts in a million."""
CONTROLLER_RATE_FACTOR = 1.5
"""Every message excites the controller's fast mode again, so that mode needs shorter substeps."""


def build_arrays(
    configs: Sequence[AreaConfig], block: int, unit_powers: Sequence[Sequence[float]] | None = None
) -> AreaArrays:
    """The areas in their starting state, with room for the logs of `block` ticks.

    `unit_powers`, by area and unit in p.u., takes the place of each area's starting power.
    """
    builder, first, count = _ArrayBuilder(configs, block), configs[0], len(configs)
    areas = list(map(builder.add_area, configs, unit_powers or map(_unit_powers, configs)))
    if max(builder.slots.size, builder.calendar.size) > limits.MESSAGES_IN_FLIGHT:
        cause = f"the delays span more than {limits.MESSAGES_IN_FLIGHT:,} steps, summed over the links"
        raise ScenarioError(("communication",), f"{cause}. Shorten the delay or jitter, or lengthen the step")
    longest, models = max(map(len, builder.vectors)), compiled_models(configs)
    model = ModelArrays(
        areas=pack(AreaRecord, areas, models),
        units=pack(UnitRecord, builder.units.items, models),
        states=np.array([x + [0.0] * (longest - len(x)) for x in builder.vectors], np.float64),
        scratch=np.zeros((2, longest)),
        changes=pack(ChangeRecord, builder.changes.items),
        tables=builder.tables.joined(),
    )
    width = max(config.width for config in configs)
    held = np.full((len(builder.links.items), width), np.nan)
    held[:, 0] = [link.now.value for link in builder.links.items]
    has_attacks = any(link.is_attacked for link in builder.links.items)
    buffers = LinkBuffers(
        links=pack(LinkRecord, builder.links.items, models),
        slots=cast(Records[Slot], np.zeros(builder.slots.size, layout(Slot))),
        values=np.full((builder.slots.size, width), np.nan),
        true_values=np.full((builder.slots.size * has_attacks, width), np.nan),
        held=held,
        calendar=np.full(builder.calendar.size, -1, np.int64),
        silence_changes=np.full((len(held), MOST_CHANGES + 1), -1, np.int32),
    )
    return AreaArrays(
        clock=pack(
            ClockRecord, [ClockRecord(first.clock.step, first.ticks, first.record, first.settling_band)]
        ),
        model=model,
        buffers=buffers,
        boundaries=pack(BoundaryState, [BoundaryState()] * count),
        couplings=pack(Coupling, [Coupling(config.start.outflow) for config in configs]),
        outgoing=np.full((count, width), np.nan),
        rows=np.empty((count, block // first.record + 3, builder.row_length)),
        receipts=np.empty((builder.receipts.size, len(RECEIPT) + width * (1 + has_attacks))),
    )


class _ArrayBuilder:
    """Collects the parts of the shared arrays, area by area."""

    def __init__(self, configs: Sequence[AreaConfig], block: int) -> None:
        self._block = block
        self._numbers = {config.name: number for number, config in enumerate(configs)}
        self.units, self.links = SharedList[UnitRecord](), SharedList[LinkRecord]()
        self.changes, self.tables = SharedList[ChangeRecord](), Tables()
        self.slots, self.calendar, self.receipts = Allocator(), Allocator(), Allocator()
        self.vectors: list[list[float]] = []
        self.row_length = 0

    def add_area(self, config: AreaConfig, unit_powers: Sequence[float]) -> AreaRecord:
        area, start, places = config.area, config.start, StateLayout(config.area)
        controller = controllers.KINDS.of(area.controller)
        plant, unit_states = _units(config, places, unit_powers)
        controller_states = controller.equilibrium(config, controller.starting_setpoint(config))
        self.vectors.append([*BusStates(start.angle, 0.0, start.voltage), *controller_states, *unit_states])
        self.row_length = max(self.row_length, len(places.row))
        cost, voltage = area.objective, area.voltage
        horizon = max((inbound.horizon for inbound in config.inbound), default=0)
        numbers: dict[str | None, int] = {name: number for number, name in enumerate(area.units)}
        changes = [
            ChangeRecord(
                change.tick, CHANGES.index(change.what), change.value, numbers.get(change.unit, ABSENT)
            )
            for change in config.changes
        ]
        return AreaRecord(
            inertia=area.inertia,
            damping=area.damping,
            droop=area.droop,
            q=cost.q if cost else 0.0,
            z=cost.z if cost else 0.0,
            voltage=VoltageRecord(voltage.time_constant, voltage.chi, voltage.exciter)
            if voltage
            else VoltageRecord(),
            units=self.units.add(plant),
            state_count=len(places.states),
            substeps=_substeps(config, plant),
            controller_kind=Flags(controllers.KINDS.name_of(area.controller)),
            controller=controller.parameters_of(config),
            first_unit_state=places.first_unit_state,
            adds_droop=area.controller.adds_droop,
            sends_own_messages=area.controller.sends is Sends.OWN_MESSAGES,
            defines_error=area.controller.needs_telemetry,
            usual_error=ErrorTerms(area.frequency_bias, start.outflow),
            error_column=places.row.index(ACE) if area.telemetry else ABSENT,
            has_wind=area.wind is not None,
            wind_kind=Flags(wind.KINDS.name_of(area.wind)) if area.wind else Flags(),
            wind=area.wind,
            wind_stream=stream(config.seed, "wind", config.name),
            wind_record=self.tables.add(*config.wind_record or ()),
            noise=cast(Any, area.load_noise),
            noise_stream=stream(config.seed, "load", config.name),
            load_record=self.tables.add(*config.load_record or ()),
            changes=self.changes.add(changes),
            links=self.links.add([self._link(config, inbound, horizon) for inbound in config.inbound]),
            receipts=self.receipts.take(self._block * len(config.inbound) * config.record_messages),
            now=AreaNow(area.base_load_at(0.0, record=None), voltage.self_susceptance if voltage else 0.0),
        )

    def _link(self, config: AreaConfig, inbound: InboundLink, horizon: int) -> LinkRecord:
        channel, is_telemetry = inbound.channel, inbound.sender == config.name
        first_value = 0.0 if is_telemetry else config.start.price
        return LinkRecord(
            sender=self._numbers.get(inbound.sender, -1),
            is_telemetry=is_telemetry,
            period=inbound.period,
            lookahead=inbound.lookahead,
            horizon=horizon,
            timeout=int(min(channel.oldest_usable(config.clock), NEVER)),
            usual_gap=longest_usual_gap(inbound, config.clock),
            weight=1.0 if is_telemetry else channel.weight,
            matched=channel.own_value == "matched" and not is_telemetry,
            replayed=inbound.replayed,
            is_attacked=inbound.changes_values,
            effects=Flags(*effects_on(inbound)),
            channel=build_channel(LinkContext(inbound, config, self.tables)),
            slots=self.slots.take_ring(horizon // inbound.period + 4),  # the sender may be a tick ahead
            calendar=self.calendar.take_ring(horizon + 2),
            now=LinkNow(first_value, first_value),
        )


def _unit_powers(config: AreaConfig) -> Sequence[float]:
    """Each unit's part of the area's starting power, in p.u."""
    area, power = config.area, config.start.power
    if len(area.units) == 1:
        return [power]
    shares = SteadyShares(area, area.unit_limits(area.base_wind_at(0.0, config.wind_record)))
    return list(map(float, shares.within_limits(power)))


def _units(
    config: AreaConfig, places: StateLayout, powers: Sequence[float]
) -> tuple[list[UnitRecord], list[float]]:
    """The area's units, and all their states in equilibrium at these powers."""
    area, records, states = config.area, list[UnitRecord](), list[float]()
    wind_speed = area.base_wind_at(0.0, config.wind_record)
    for number, ((name, block), share) in enumerate(zip(area.units.items(), area.shares, strict=True)):
        kind, power = units.KINDS.of(block), powers[number]
        try:
            states += kind.equilibrium(block, power, wind_speed)
        except ValueError as error:
            cause = f"there is no steady state at {power:.4g} p.u.: {error}"
            raise ScenarioError(("areas", config.name, *area.key_of(name)), cause) from None
        records.append(
            UnitRecord(
                kind=Flags(units.KINDS.name_of(block)),
                parameters=kind.parameters_of(block, power, wind_speed),
                first_state=places.first_states[number],
                state_count=len(kind.states._fields),
                first_column=places.first_columns[number],
                share=share,
                offer=offer_of(block.power, share),
                droop=block.droop,
                has_band=block.dead_band > 0,
                band_low=-block.dead_band,
                band_high=block.dead_band,
                low=block.limits[0],
                high=block.limits[1],
            )
        )
    return records, states


def _substeps(config: AreaConfig, plant: Sequence[UnitRecord]) -> int:
    """The scenario's number of Runge–Kutta substeps, or else the one that the area's fastest rate needs."""
    if config.clock.substeps is not None:
        return config.clock.substeps
    blocks = config.area.units.values()
    rate = max(
        CONTROLLER_RATE_FACTOR * controllers.KINDS.of(config.area.controller).fastest_rate(config),
        *(units.KINDS.of(b).fastest_rate(unit.parameters) for b, unit in zip(blocks, plant, strict=True)),
        _electromechanical_rate(config),
    )
    needed = config.clock.step * rate / RATE_TIMES_SUBSTEP
    if not needed <= limits.SUBSTEPS:
        cause = f"its fastest rate, {rate:.3g}/s, needs more than {limits.SUBSTEPS:,} substeps in a step"
        raise ScenarioError(
            ("areas", config.name), f"{cause}. Shorten clock.step, or slow its time constants"
        )
    return max(1, math.ceil(needed))


def _electromechanical_rate(config: AreaConfig) -> float:
    """The fastest of the frequency's decay, the droop loop and the voltage, in 1/s, with F and G held."""
    area, voltage = config.area, config.area.voltage
    kinds = [(unit, units.KINDS.of(unit)) for unit in area.units.values()]
    lags = [(unit.droop, (kind.droop_lag or kind.response_time)(unit)) for unit, kind in kinds]
    loops = (1 / math.sqrt(area.inertia * droop * lag or 1e-300) for droop, lag in lags)
    rate = max(area.damping / area.inertia, math.hypot(*loops))
    if voltage is None:
        return rate
    return max(rate, abs(1 - voltage.chi * voltage.self_susceptance) / voltage.time_constant)
