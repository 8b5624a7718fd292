"""Divides a study into one config for each area."""

from collections import defaultdict

from olfc_coordinator.equilibrium.conditions import BEFORE_THE_RUN, area_changes, conditions_at
from olfc_coordinator.equilibrium.dispatch import schedule
from olfc_coordinator.equilibrium.power_flow import solve_power_flow
from olfc_core import limits
from olfc_core.errors import ScenarioError
from olfc_core.protocol.area_config import AreaConfig, Change, InboundLink, InitialState, OutboundLink
from olfc_core.scenario.areas import Area
from olfc_core.scenario.controllers import Sends
from olfc_core.scenario.random_process import RandomProcess
from olfc_core.scenario.root import Scenario, random_processes, units_at_risk
from olfc_core.scenario.routes import Route, routes, without_ends
from olfc_core.study import Study

LIVE_MESSAGE_TIMEOUT = 5.0
"""Seconds of wall time after which a live run gives a message up for lost."""


def configure_areas(
    study: Study, tick: int = BEFORE_THE_RUN, *, live_speed: float | None = None
) -> list[AreaConfig]:
    """The area configs, which start in equilibrium under the conditions of `tick`."""
    scenario = study.scenario
    live_wait = scenario.clock.ticks(LIVE_MESSAGE_TIMEOUT * live_speed) if live_speed else 0
    inbound, outbound = defaultdict[str, list[InboundLink]](list), defaultdict[str, list[OutboundLink]](list)
    for route in routes(scenario):
        link = _inbound(study, route, live_wait)
        inbound[route.receiver].append(link)
        if route.sender != route.receiver:
            lookahead = 0 if live_speed else link.lookahead
            outbound[route.sender].append(
                OutboundLink(receiver=route.receiver, period=link.period, lookahead=lookahead)
            )
    changes = defaultdict[str, list[Change]](list)
    for name, change in area_changes(scenario):
        changes[name].append(change)
    starts, at_risk = _starts(study, tick), units_at_risk(scenario)
    has_lists = any(area.controller.sends is Sends.OWN_MESSAGES for area in scenario.areas.values())
    return [
        AreaConfig(
            name=name,
            area=area.model_copy(update={"redispatch": None}),
            clock=scenario.clock,
            ticks=scenario.ticks,
            seed=scenario.seed,
            record=scenario.clock.interval(scenario.record),
            record_messages=scenario.record_messages,
            settling_band=scenario.settling_band,
            start=starts[name],
            changes=changes[name],
            inbound=inbound[name],
            outbound=outbound[name],
            width=limits.MESSAGE_NUMBERS if has_lists else 1,
            wind_record=study.winds.get(name),
            load_record=study.loads.get(name),
            controller_digest=study.digest_of(area.controller, study.controllers.get(name)),
            keeps_targets=bool(at_risk[name]) and not (area.redispatches or study.always_redispatches),
        )
        for name, area in _areas(scenario).items()
    ]


def _starts(study: Study, tick: int) -> dict[str, InitialState]:
    conditions = conditions_at(study, tick)
    price, _, powers = schedule(study, conditions, sustained=True)
    grid = zip(*(part.tolist() for part in solve_power_flow(study.scenario, conditions, powers)), strict=True)
    starts = {}
    for (name, area), (angle, voltage, outflow) in zip(study.scenario.areas.items(), grid, strict=True):
        cost, power = area.objective, powers[name]
        delta = cost.power_at(price) if cost else power
        starts[name] = InitialState(
            angle=angle, voltage=voltage, power=power, delta=delta, price=price, outflow=outflow
        )
    return starts


def _areas(scenario: Scenario) -> dict[str, Area]:
    """The areas, without a `draw_interval` that changes nothing. Agents that lack the key can then join."""
    areas, step = dict(scenario.areas), scenario.clock.step
    moving = {(name, key) for name, key, _ in random_processes(scenario)}
    for name, area in scenario.areas.items():
        for key, block in vars(area).items():
            if not (isinstance(block, RandomProcess) and block.draw_interval):
                continue
            if block.draw_interval == step or (name, key) not in moving:
                areas[name] = areas[name].model_copy(update={key: block.drawn_every(None)})
            elif max(scenario.duration, step) / block.draw_interval > limits.TICKS:
                cause = (
                    f"the run would take more than {limits.TICKS:,} draws. Lengthen it, or shorten duration"
                )
                raise ScenarioError(("areas", name, key, "draw_interval"), cause)
    return areas


def _inbound(study: Study, route: Route, live_wait: int) -> InboundLink:
    clock, ticks = study.scenario.clock, study.scenario.ticks
    channel, trace = route.channel, study.traces.get((route.sender, route.receiver))
    outages, jamming = route.single_outages(study.scenario), route.jamming
    replayed = study.scenario.communication.replay is not None
    if replayed:
        channel, outages, jamming = channel.for_replay(), [], []
    source = study.filters.get((route.sender, route.receiver))
    shortest, longest = (clock.ticks(delay) for delay in channel.delay_bounds(trace))
    return InboundLink(
        sender=route.sender,
        period=clock.interval(channel.period),
        lookahead=min(shortest, ticks),
        horizon=min(longest + live_wait, ticks),
        channel=channel,
        outages=outages,
        trace=trace,
        replayed=replayed,
        jamming=jamming,
        attacks=list(map(without_ends, route.attacks)),
        filter_digest=study.digest_of(channel.filter, source),
    )
