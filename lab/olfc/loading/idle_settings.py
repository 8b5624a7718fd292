"""Notes on settings that have no effect, or not the one that they seem to have. Runs would not show them."""

from collections.abc import Iterator
from itertools import pairwise

from olfc_core.scenario import Scenario
from olfc_core.scenario.channel import Channel
from olfc_core.scenario.clock import first_round_below
from olfc_core.scenario.communication import OutagePeriod
from olfc_core.scenario.controllers import Sends
from olfc_core.scenario.events import Event
from olfc_core.scenario.routes import Route, routes
from olfc_core.study import Study
from olfc_core.text import counted, duration, listed

NOTICEABLE_SHIFT = 0.01
"""An event that the clock moves by this many seconds gets a note."""


def idle_settings(study: Study) -> list[str]:
    """One note for each kind of fault, however many places have it."""
    scenario, carrying = study.scenario, routes(study.scenario)
    kinds = (
        _timeouts(study, carrying),
        _links_that_carry_nothing(scenario, carrying),
        _keys_that_no_message_meets(scenario, carrying),
        _outages_that_lose_nothing(scenario, carrying),
        _events_out_of_time(scenario),
        _events_in_one_step(scenario),
    )
    return [note for kind in kinds for note in kind]


def channel_keys(channel: Channel) -> list[str]:
    """The keys that differ from their defaults and act on a message's way. A period of one step does not."""
    fields = Channel.model_fields
    return [key for key in fields if key != "period" and getattr(channel, key) != fields[key].default]


def _first(notes: list[str], noun: str) -> Iterator[str]:
    if notes:
        yield notes[0] + (
            f" The same goes for {counted(len(notes) - 1, f'other {noun}')}." if notes[1:] else ""
        )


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
    receiver = route.receiver
    if receiver == route.sender:
        receiver = f"its own {scenario.areas[receiver].controller.kind}"
    others = f" The same goes for {counted(len(timed_out) - 1, 'other link')}." if timed_out[1:] else ""
    yield (
        f"No message from {route.sender} to {receiver} is ever used: the timeout of {duration(timeout)} is "
        f"shorter than the least delay, {duration(clock.seconds(ticks))}.{others} "
        "Set the timeout above delay + period."
    )


def _why_silent(scenario: Scenario, name: str) -> str:
    controller = scenario.areas[name].controller
    if controller.sends is Sends.NOTHING:
        return f"{name} is under {controller.kind}, which exchanges no messages with other areas"
    return f"{name} has no cost, and so no marginal cost to exchange"


def _links_that_carry_nothing(scenario: Scenario, carrying: list[Route]) -> Iterator[str]:
    pairs, areas = {(route.sender, route.receiver) for route in carrying}, scenario.areas
    links = enumerate(scenario.communication.links or [])
    idle = [(index, link.directions[0]) for index, link in links if link.directions[0] not in pairs]
    notes = [
        f"communication.links.{index} carries nothing, so its keys have no effect: "
        f"{_why_silent(scenario, next(name for name in ends if not areas[name].talks))}."
        for index, ends in idle
    ]
    has_telemetry = any(areas[name].controller.needs_telemetry for _, ends in idle for name in ends)
    for note in _first(notes, "link"):
        yield note + " To delay the control error, set communication.delay." * has_telemetry


def _keys_that_no_message_meets(scenario: Scenario, carrying: list[Route]) -> Iterator[str]:
    communication = scenario.communication
    given = channel_keys(communication)
    if not carrying:
        if communication.period not in (None, scenario.record):  # a chosen step sets both alike
            given.append("period")
        silent = next((name for name, area in scenario.areas.items() if not area.talks), None)
        cause = _why_silent(scenario, silent) if silent else "no link joins two areas"
        yield from _no_effect(given, f"No message is sent: {cause}.")
        return
    unmet = [k for k in given if all(getattr(r.channel, k) != getattr(communication, k) for r in carrying)]
    yield from _no_effect(unmet, "Every link has a value of its own.")
    if all(route.sender == route.receiver for route in carrying):
        only_between = [key for key in given if key in ("weight", "own_value")]
        yield from _no_effect(only_between, "Only control errors are sent, and no marginal costs.")
    if not communication.replay:
        if "distribution" in given and not any(route.channel.jitter for route in carrying):
            yield from _no_effect(["distribution"], "There is no jitter.")
        shortest = min(route.channel.delay_bounds(None)[0] for route in carrying)
        if shortest >= scenario.duration:
            yield f"No message arrives: the delay of {duration(shortest)} is as long as the run."


def _no_effect(keys: list[str], cause: str) -> Iterator[str]:
    if keys:
        names = listed([f"communication.{key}" for key in keys], last=" and ")
        yield f"{names} {'have' if keys[1:] else 'has'} no effect. {cause}"


def _outages_that_lose_nothing(scenario: Scenario, carrying: list[Route]) -> Iterator[str]:
    communication, clock = scenario.communication, scenario.clock
    places: dict[str, OutagePeriod] = {
        f"outages.{n}": outage for n, outage in enumerate(communication.outages)
    }
    for index, link in enumerate(communication.links or []):
        places |= {f"links.{index}.outages.{n}": outage for n, outage in enumerate(link.outages)}
    periods: dict[int, set[int]] = {}
    for route in carrying:
        for hit in route.outages:
            periods.setdefault(id(hit), set()).add(clock.interval(route.channel.period))
    notes = []
    for place, outage in places.items():
        start = clock.ticks(outage.start)
        end = scenario.ticks if outage.until is None else min(scenario.ticks, clock.ticks(outage.until))
        if id(outage) not in periods:
            cause = "it names no link that carries messages"
        elif start >= scenario.ticks:
            cause = f"it begins at {outage.start:g} s, and the run ends at {scenario.duration:g} s"
        elif all(start + -start % period >= end for period in periods[id(outage)]):
            cause = "no message is sent while it lasts"
        else:
            continue
        notes.append(f"communication.{place} has no effect: {cause}.")
    yield from _first(notes, "outage")


def _events_out_of_time(scenario: Scenario) -> Iterator[str]:
    clock, late, moved = scenario.clock, [], []
    for index, event in enumerate(scenario.events):
        tick, subject = clock.ticks(event.at), f"events.{index} is at {event.at:g} s"
        if tick > scenario.ticks:
            late.append(f"{subject}, after the run's end at {scenario.duration:g} s, and has no effect.")
        elif clock.seconds(tick) - event.at >= NOTICEABLE_SHIFT:
            moved.append(f"{subject}, between two ticks, and applies at {clock.seconds(tick):g} s.")
    yield from (*_first(late, "event"), *_first(moved, "event"))


def _events_in_one_step(scenario: Scenario) -> Iterator[str]:
    """Events of one tick apply in the order of their times, and then in the order of the list."""
    clock = scenario.clock
    by_target: dict[tuple[int, str], list[tuple[int, Event, object]]] = {}
    for index, event in sorted(enumerate(scenario.events), key=lambda item: item[1].at):
        if (tick := clock.ticks(event.at)) <= scenario.ticks:
            for target, value in _changes(event):
                by_target.setdefault((tick, target), []).append((index, event, value))
    contradicting, cancelling = [], []
    for (tick, target), changes in by_target.items():
        for (first, earlier, old), (second, later, new) in pairwise(changes):
            both = f"events.{first} and events.{second}"
            if old == new:
                continue
            if earlier.at != later.at:
                shorter = duration(first_round_below(1.001 * (later.at - earlier.at)) or 0.0)
                cancelling.append(
                    f"{both} change {target} within one step, at the tick of {clock.seconds(tick):g} s, "
                    f"so the second cancels the first. Set clock.step to {shorter} to keep them apart."
                )
            elif not target.startswith("the wind"):  # gusts of one instant add up
                contradicting.append(
                    f"{both} contradict each other: both change {target} at {later.at:g} s. "
                    f"events.{changes[-1][0]} holds, because it is the last in the list."
                )
    yield from (*_first(contradicting, "pair"), *_first(cancelling, "pair"))


def _changes(event: Event) -> Iterator[tuple[str, object]]:
    """What an event changes, and to what. Of a gust only the direction counts."""
    if event.between:
        yield "the line between {} and {}".format(*sorted(event.between)), event.line
    if event.load is not None:
        yield f"the load of {event.area}", event.load
    if event.gust:
        yield f"the wind of {event.area}", event.gust > 0
    if event.generator:
        yield f"the generator of {event.area}", event.generator
