"""Notes on the settings of links and telemetry that have no effect, or not the one that they seem to have."""

import math
from collections.abc import Iterator

from olfc_core.errors import Key, dotted
from olfc_core.scenario import Scenario
from olfc_core.scenario.clock import TICK_TOLERANCE, Clock
from olfc_core.scenario.controllers import Sends
from olfc_core.scenario.disruptions import ATTACK_KEYS, LinkAttack, LinkOutage, hits_a_message
from olfc_core.scenario.routes import COMMUNICATION, Route, channel_blocks, routes
from olfc_core.study import Study
from olfc_core.text import counted, duration, first_of, listed


def channel_notes(study: Study) -> Iterator[str]:
    scenario, carrying = study.scenario, routes(study.scenario)
    yield from _timeouts(study, carrying)
    yield from _timeouts_between_triggers(scenario, carrying)
    yield from _links_that_carry_nothing(scenario, carrying)
    yield from _unused_telemetry(scenario)
    yield from _bias_without_telemetry(scenario)
    yield from _keys_that_no_message_meets(scenario, carrying)
    yield from _keys_that_change_no_message(study, carrying)
    yield from _disruptions_that_hit_nothing(scenario, carrying, "outage")
    yield from _disruptions_that_hit_nothing(scenario, carrying, "attack")
    yield from _jamming_finer_than_the_step(scenario)


def _ends(scenario: Scenario, route: Route) -> str:
    controller = scenario.areas[route.receiver].controller
    own = f"its own {'controller' if controller.python_file else controller.kind}"
    return f"from {route.sender} to {own if route.sender == route.receiver else route.receiver}"


def _timeouts(study: Study, carrying: list[Route]) -> Iterator[str]:
    """Links whose timeout lets no message be used. A replay takes its delays from the logs."""
    scenario, clock = study.scenario, study.scenario.clock
    timed_out: list[tuple[Route, float, int]] = []
    for route in [] if scenario.communication.replay else carrying:
        channel, trace = route.channel, study.traces.get((route.sender, route.receiver))
        if channel.timeout and channel.always_times_out(trace, clock):
            timed_out.append((route, channel.timeout, clock.ticks(channel.delay_bounds(trace)[0])))
    if not timed_out:
        return
    route, timeout, ticks = timed_out[0]
    others = f" The same goes for {counted(len(timed_out) - 1, 'other link')}." if timed_out[1:] else ""
    yield (
        f"No message {_ends(scenario, route)} is ever used: the timeout of {duration(timeout)} is "
        f"shorter than the least delay, {duration(clock.seconds(ticks))}.{others} "
        "Set the timeout above delay + period."
    )


def _timeouts_between_triggers(scenario: Scenario, carrying: list[Route]) -> Iterator[str]:
    notes = [
        f"A steady value {_ends(scenario, route)} times out, because the trigger holds it back for longer "
        f"than the timeout of {duration(timeout)} allows. Set trigger.max_silence below timeout − delay."
        for route in carrying
        if (trigger := route.channel.trigger) and (timeout := route.channel.timeout)
        if (trigger.max_silence or scenario.duration) + route.channel.delay > timeout + scenario.clock.step
    ]
    yield from first_of(notes, "link")


def _why_silent(scenario: Scenario, name: str) -> str:
    controller = scenario.areas[name].controller
    if controller.sends is Sends.NOTHING:
        return f"{name} is under {controller.kind}, which exchanges no messages with other areas"
    return f"{name} has no cost, and so no marginal cost to exchange"


def _links_that_carry_nothing(scenario: Scenario, carrying: list[Route]) -> Iterator[str]:
    pairs, areas = {(route.sender, route.receiver) for route in carrying}, scenario.areas
    links = enumerate(scenario.communication.links or [])
    unused = [(index, link.directions[0]) for index, link in links if link.directions[0] not in pairs]
    notes = [
        f"communication.links.{index} carries nothing, so its keys have no effect: "
        f"{_why_silent(scenario, next(name for name in ends if not areas[name].talks))}."
        for index, ends in unused
    ]
    measuring = next((name for _, ends in unused for name in ends if areas[name].has_telemetry), None)
    advice = f" To delay the control error, set areas.{measuring}.telemetry.delay." if measuring else ""
    yield from (note + advice for note in first_of(notes, "link"))


def _unused_telemetry(scenario: Scenario) -> Iterator[str]:
    """An empty block gets no note, as it serves to log the control error."""
    notes = [
        f"The keys of areas.{name}.telemetry have no effect: {name} is under {area.controller.kind}, "
        "which uses no control error. Use agc or a controller of your own."
        for name, area in scenario.areas.items()
        if area.telemetry and area.telemetry.model_fields_set and not area.has_telemetry
    ]
    yield from first_of(notes, "area")


def _bias_without_telemetry(scenario: Scenario) -> Iterator[str]:
    notes = [
        f"areas.{name}.controller.bias counts only in the scores and figures, as the controller gets no "
        "control error. Add telemetry: {} to the area."
        for name, area in scenario.areas.items()
        if getattr(area.controller, "bias", None) and not area.has_telemetry
    ]
    yield from first_of(notes, "area")


def _keys_that_no_message_meets(scenario: Scenario, carrying: list[Route]) -> Iterator[str]:
    communication = scenario.communication
    given = communication.changed_keys
    if not carrying:
        if communication.period not in (None, scenario.record):  # a chosen step sets both alike
            given.append("period")
        silent = next((name for name, area in scenario.areas.items() if not area.talks), None)
        cause = _why_silent(scenario, silent) if silent else "no link joins two areas"
        yield from _no_effect(COMMUNICATION, given, f"No message is sent: {cause}.")
        return
    if communication.period not in (None, scenario.record, Clock.model_fields["step"].default):
        given.append("period")
    unmet = [k for k in given if all(getattr(r.channel, k) != getattr(communication, k) for r in carrying)]
    yield from _no_effect(COMMUNICATION, unmet, "Every link has a value of its own.")
    shortest = min(route.channel.delay_bounds(None)[0] for route in carrying)
    if shortest >= scenario.duration and not communication.replay:
        yield f"No message arrives: the delay of {duration(shortest)} is as long as the run."


def _no_effect(place: Key, keys: list[str], cause: str) -> Iterator[str]:
    if keys:
        names = listed([dotted((*place, key)) for key in keys], last=" and ")
        yield f"{names} {'have' if keys[1:] else 'has'} no effect. {cause}"


def _keys_that_change_no_message(study: Study, carrying: list[Route]) -> Iterator[str]:
    """A key gets a note if it has no effect on every link that takes it from the same block."""
    causes: dict[Key, list[str | None]] = {}
    for route in carrying:
        for key in route.channel.changed_keys:
            causes.setdefault(route.place_of(key), []).append(_why_no_effect(key, route, study))
    by_cause: dict[str, dict[Key, list[str]]] = {}
    for place, (cause, *others) in causes.items():
        if cause and all(others):
            by_cause.setdefault(cause, {}).setdefault(place[:-1], []).append(str(place[-1]))
    for cause, blocks in by_cause.items():
        yield from first_of([n for at, keys in blocks.items() for n in _no_effect(at, keys, cause)], "block")


def _why_no_effect(key: str, route: Route, study: Study) -> str | None:
    channel, clock = route.channel, study.scenario.clock
    period = clock.interval(channel.period)
    match key:
        case "weight" | "own_value" if route.sender == route.receiver:
            return "Only control errors are sent, and no marginal costs."
        case _ if study.scenario.communication.replay:
            return None
        case "distribution" | "jitter_hold" if not channel.jitter:
            return "There is no jitter."
        case "jitter_hold" if clock.ticks(channel.jitter_hold) <= period:
            return "It is not longer than the period, so each message has its own draw."
        case "keep_order" if not _can_overtake(route, study):
            return "The delay never falls fast enough for a message to overtake another."
        case "wave" if channel.wave and not channel.wave.amplitude:
            return "Its amplitude is zero."
        case "wave" if channel.wave and _is_whole(2 * clock.seconds(period) / channel.wave.period):
            return "It is zero whenever a message is sent. Lengthen its period."
        case "trigger" if channel.trigger and clock.ticks(channel.trigger.max_silence or 1e12) <= period:
            return "Its max_silence is not longer than the period, so every sample is sent."
    return None


def _is_whole(number: float) -> bool:
    return 0.5 < number < math.inf and abs(number - round(number)) < TICK_TOLERANCE


def _can_overtake(route: Route, study: Study) -> bool:
    """Whether the delay can fall by more than the period from one message to the next."""
    channel, clock = route.channel, study.scenario.clock
    period = clock.seconds(clock.interval(channel.period))
    trace = study.traces.get((route.sender, route.receiver))
    shortest, longest = channel.delay_bounds(trace)
    if channel.wave and not channel.jitter and trace is None:
        return 2 * math.pi * channel.wave.amplitude > channel.wave.period and longest - shortest > period
    return longest - shortest > period


def _disruptions_that_hit_nothing(scenario: Scenario, carrying: list[Route], noun: str) -> Iterator[str]:
    key, notes = f"{noun}s", []
    periods: dict[int, set[int]] = {}
    for route in carrying:
        for entry in getattr(route, key):
            periods.setdefault(id(entry), set()).add(scenario.clock.interval(route.channel.period))
    for place, block in channel_blocks(scenario):
        if place[0] == "areas" and not scenario.areas[str(place[1])].has_telemetry:
            continue  # the whole block has a note
        for index, entry in enumerate(getattr(block, key)):
            if cause := _why_no_hit(entry, periods.get(id(entry), set()), scenario):
                notes.append(f"{dotted((*place, key, index))} has no effect: {cause}.")
    yield from first_of(notes, noun)


def _jamming_finer_than_the_step(scenario: Scenario) -> Iterator[str]:
    notes = []
    for place, block in channel_blocks(scenario):
        for index, entry in enumerate(block.outages):
            down = entry.mean_lasting or entry.lasting or 0.0
            shortest = min(down, entry.mean_gap or (entry.every or 0.0) - down)
            if TICK_TOLERANCE < shortest / scenario.clock.step < 1 - TICK_TOLERANCE:
                notes.append(
                    f"{dotted((*place, 'outages', index))} switches within {duration(shortest)}, which is "
                    "less than a step, so the run has other outages than it describes. Shorten clock.step."
                )
    yield from first_of(notes, "outage")


def _why_no_hit(entry: LinkOutage | LinkAttack, periods: set[int], scenario: Scenario) -> str | None:
    """`periods` are those of the links that the entry names, in ticks."""
    clock, ticks = scenario.clock, scenario.ticks
    if not periods:
        area = scenario.areas.get(getattr(entry, "area", None) or "")
        if area and area.telemetry and area.has_telemetry:
            return "the area's telemetry block has a list of its own, and no other link is hit"
        return "it names no link that carries messages"
    if clock.ticks(entry.start) >= ticks:
        return f"it begins at {entry.start:g} s, and the run ends at {scenario.duration:g} s"
    if isinstance(entry, LinkAttack) and entry.changes_nothing:
        return f"its {ATTACK_KEYS[entry.kind]} is {entry.size:g}"
    if not hits_a_message(entry.scheduled_spans(clock, ticks), periods):
        return "no message is sent while it lasts"
    return None
