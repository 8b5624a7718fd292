"""Notes on events that have no effect, or that do not apply at their own time."""

from collections.abc import Iterator
from itertools import pairwise

from olfc_core.scenario import Scenario
from olfc_core.scenario.clock import first_round_below
from olfc_core.scenario.events import Event
from olfc_core.text import duration, first_of

NOTICEABLE_SHIFT = 0.01
"""An event that the clock moves by this many seconds gets a note."""


def event_notes(scenario: Scenario) -> list[str]:
    return [*_late_or_moved_events(scenario), *_events_in_one_step(scenario)]


def _late_or_moved_events(scenario: Scenario) -> Iterator[str]:
    clock, late, moved = scenario.clock, [], []
    for index, event in enumerate(scenario.events):
        tick, subject = clock.ticks(event.at), f"events.{index} is at {event.at:g} s"
        if tick > scenario.ticks:
            late.append(f"{subject}, after the run's end at {scenario.duration:g} s, and has no effect.")
        elif clock.seconds(tick) - event.at >= NOTICEABLE_SHIFT:
            moved.append(f"{subject}, between two ticks, and applies at {clock.seconds(tick):g} s.")
    yield from (*first_of(late, "event"), *first_of(moved, "event"))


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
    yield from (*first_of(contradicting, "pair"), *first_of(cancelling, "pair"))


def _changes(event: Event) -> Iterator[tuple[str, object]]:
    """What an event changes, and to what. Of a gust only the direction counts."""
    if event.between:
        yield "the line between {} and {}".format(*sorted(event.between)), event.line
    if event.load is not None:
        yield f"the load of {event.area}", event.load
    if event.gust:
        yield f"the wind of {event.area}", event.gust > 0
    if event.generator:
        subject = f"the unit {event.unit}" if event.unit else "the generator"
        yield f"{subject} of {event.area}", event.generator
