"""From area configs to the arrays on which the kernels work."""

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from olfc_agents.links.buffer import LinkBuffers, LinkNow, LinkRecord, Slot
from olfc_agents.links.channel import CHANNEL, build_channel, effects_on
from olfc_agents.links.effects import NEVER, LinkContext
from olfc_agents.links.silence import MOST_CHANGES, longest_usual_gap
from olfc_agents.model import controllers, units, wind
from olfc_agents.model.controllers.agc import ErrorTerms
from olfc_agents.model.disturbances import CHANGES
from olfc_agents.model.draws import stream
from olfc_agents.model.shared_arrays import Allocator, SharedList, Tables
from olfc_agents.model.sharing import SteadyShares, offer_of, setpoint_offset, starting_limits
from olfc_agents.model.state import (
    ABSENT,
    AreaNow,
    AreaRecord,
    BusStates,
    ChangeRecord,
    DrawTimes,
    ModelArrays,
    UnitRecord,
    VoltageRecord,
)
from olfc_agents.model.state_layout import StateLayout
from olfc_agents.simulation.arrays import RECEIPT, AreaArrays, ClockRecord
from olfc_agents.simulation.compiled_models import compiled_models
from olfc_core import limits
from olfc_core.errors import ScenarioError
from olfc_core.kernel import KernelFlags, Records, columns, copy_of, layout, pack, pack_as
from olfc_core.protocol.area_config import AreaConfig, InboundLink
from olfc_core.protocol.boundary import BoundaryState, Coupling
from olfc_core.runs.tables import ACE, ROW_COLUMNS
from olfc_core.scenario.controllers import Sends
from olfc_core.scenario.random_process import RandomProcess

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
    return ArrayBuilder(configs, block, unit_powers).build(configs)


class ArrayBuilder:
    """The constructor does all that needs no seed, so runs that differ only in their seed can share it."""

    def __init__(
        self, configs: Sequence[AreaConfig], block: int, unit_powers: Sequence[Sequence[float]] | None = None
    ) -> None:
        self._block = block
        self._numbers = {config.name: number for number, config in enumerate(configs)}
        self._units, self._links = SharedList[UnitRecord](), SharedList[LinkRecord]()
        self._changes, self._tables = SharedList[ChangeRecord](), Tables()
        self._slots, self._calendar, self._receipts = Allocator(), Allocator(), Allocator()
        self._vectors: list[list[float]] = []
        self._columns = Allocator()
        areas = list(map(self._area, configs, unit_powers or map(_unit_powers, configs)))
        if max(self._slots.size, self._calendar.size) > limits.MESSAGES_IN_FLIGHT:
            cause = f"the delays span more than {limits.MESSAGES_IN_FLIGHT:,} steps, summed over the links"
            raise ScenarioError(
                ("communication",), f"{cause}. Shorten the delay or jitter, or lengthen the step"
            )
        models = compiled_models(configs)
        self._area_records = pack(AreaRecord, areas, models)
        self._unit_records = pack(UnitRecord, self._units.items, models)
        self._link_records = pack(LinkRecord, self._links.items, models)

    def build(self, configs: Sequence[AreaConfig]) -> AreaArrays:
        """New arrays for the constructor's configs, which may now have another seed."""
        first, count, width = configs[0], len(configs), max(config.width for config in configs)
        tables = Tables()
        tables.add(self._tables.joined())
        buffers = self._buffers(configs, tables, width)  # the channels add to the tables
        clock = ClockRecord(first.clock.step, first.ticks, first.record, first.settling_band)
        rows = self._block // first.record + 3
        return AreaArrays(
            clock=pack(ClockRecord, [clock]),
            model=self._model(configs, tables),
            buffers=buffers,
            boundaries=pack(BoundaryState, [BoundaryState()] * count),
            couplings=pack(Coupling, [Coupling(config.start.outflow) for config in configs]),
            outgoing=np.full((count, width), np.nan),
            rows=np.zeros((count, rows, len(ROW_COLUMNS))),
            whole_rows=np.zeros((rows, self._columns.size)),
            receipts=np.empty((self._receipts.size, len(RECEIPT) + width * (1 + self._has_attacks))),
        )

    @property
    def _has_attacks(self) -> bool:
        return any(link.is_attacked for link in self._links.items)

    def _model(self, configs: Sequence[AreaConfig], tables: Tables) -> ModelArrays:
        areas, longest = copy_of(self._area_records), max(map(len, self._vectors))
        columns(areas)["wind_stream"] = [stream(config.seed, "wind", config.name) for config in configs]
        columns(areas)["noise_stream"] = [stream(config.seed, "load", config.name) for config in configs]
        return ModelArrays(
            areas=areas,
            units=copy_of(self._unit_records),
            states=np.array([x + [0.0] * (longest - len(x)) for x in self._vectors], np.float64),
            scratch=np.zeros((len(areas), 2, longest)),
            changes=pack(ChangeRecord, self._changes.items),
            tables=tables.joined(),
        )

    def _buffers(self, configs: Sequence[AreaConfig], tables: Tables, width: int) -> LinkBuffers:
        links, slots = copy_of(self._link_records), self._slots.size
        contexts = [LinkContext(inbound, config, tables) for config in configs for inbound in config.inbound]
        columns(links)["channel"] = pack_as(CHANNEL, map(build_channel, contexts))
        held = np.full((len(links), width), np.nan)
        held[:, 0] = columns(links)["now"]["value"]
        return LinkBuffers(
            links=links,
            slots=cast(Records[Slot], np.zeros(slots, layout(Slot))),
            values=np.full((slots, width), np.nan),
            true_values=np.full((slots * self._has_attacks, width), np.nan),
            held=held,
            calendar=np.full(self._calendar.size, -1, np.int64),
            silence_changes=np.full((len(links), MOST_CHANGES + 1), -1, np.int32),
        )

    def _area(self, config: AreaConfig, unit_powers: Sequence[float]) -> AreaRecord:
        area, start, places = config.area, config.start, StateLayout(config.area)
        controller = controllers.KINDS.of(area.controller)
        plant, unit_states = _units(config, places, unit_powers)
        controller_states = controller.equilibrium(config, controller.starting_setpoint(config))
        self._vectors.append([*BusStates(start.angle, 0.0, start.voltage), *controller_states, *unit_states])
        cost, voltage, substeps = area.objective, area.voltage, _substeps(config, plant)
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
            units=self._units.add(plant),
            keeps_targets=config.keeps_targets,
            setpoint_offset=setpoint_offset(config),
            state_count=len(places.states),
            substeps=substeps,
            substep_share=1 / substeps,
            controller_kind=KernelFlags(controllers.KINDS.name_of(area.controller)),
            controller=controller.parameters_of(config),
            first_unit_state=places.first_unit_state,
            adds_droop=area.controller.adds_droop,
            sends_own_messages=area.controller.sends is Sends.OWN_MESSAGES,
            defines_error=area.controller.needs_telemetry,
            usual_error=ErrorTerms(area.frequency_bias, start.outflow),
            columns=self._columns.take(len(places.row)),
            error_column=places.row.index(ACE) if area.telemetry else ABSENT,
            has_wind=area.wind is not None,
            wind_kind=KernelFlags(wind.KINDS.name_of(area.wind)) if area.wind else KernelFlags(),
            wind=area.wind,
            wind_record=self._tables.add(*config.wind_record or ()),
            wind_draws=_draw_times(area.wind, config.clock.step),
            noise=cast(Any, area.load_noise),
            noise_draws=_draw_times(area.load_noise, config.clock.step),
            load_record=self._tables.add(*config.load_record or ()),
            changes=self._changes.add(changes),
            links=self._links.add([self._link(config, inbound, horizon) for inbound in config.inbound]),
            receipts=self._receipts.take(self._block * len(config.inbound) * config.record_messages),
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
            effects=KernelFlags(*effects_on(inbound)),
            slots=self._slots.take_ring(horizon // inbound.period + 4),  # the sender may be a tick ahead
            calendar=self._calendar.take_ring(horizon + 2),
            now=LinkNow(first_value, first_value),
        )


def _unit_powers(config: AreaConfig) -> Sequence[float]:
    """Each unit's part of the area's starting power, in p.u."""
    area, power = config.area, config.start.power
    if len(area.units) == 1:
        return [power]
    return list(map(float, SteadyShares(area, starting_limits(config)).within_limits(power)))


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
                kind=KernelFlags(units.KINDS.name_of(block)),
                parameters=kind.parameters_of(block, power, wind_speed),
                first_state=places.first_states[number],
                state_count=len(kind.states._fields),
                first_column=places.first_columns[number],
                share=share,
                offer=offer_of(block, share, block.limits),
                droop=block.droop,
                has_band=block.dead_band > 0,
                band_low=-block.dead_band,
                band_high=block.dead_band,
                low=block.limits[0],
                high=block.limits[1],
            )
        )
    return records, states


def _draw_times(block: object, step: float) -> DrawTimes:
    interval = (block.draw_interval if isinstance(block, RandomProcess) else None) or step
    return DrawTimes(interval, step / interval)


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
