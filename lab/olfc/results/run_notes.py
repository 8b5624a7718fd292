"""Notes on numbers of a run that would mislead without them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from olfc_core.runs.status import OVER
from olfc_core.runs.tables import FATES
from olfc_core.scenario import Scenario
from olfc_core.scenario.disruptions import Jamming, hits_a_message
from olfc_core.scenario.routes import Route, channel_blocks, routes
from olfc_core.text import counted, listed

LONG_SILENCE = 0.1
"""As a share of the run."""
NEVER_READ = "never read"
"""Words that only the notes on unread channels have. A sweep finds these notes in its rows by them."""
_CHANNELS = {"telemetry": ("telemetry", "now.ace"), "neighbours": ("neighbours' messages", "neighbours")}


def run_notes(summary: dict[str, Any], scenario: Scenario) -> list[str]:
    if summary["status"] not in OVER or summary["gaps"]:
        return []
    return [
        *only_unread_notes(summary["notes"]),
        *_unused_links(summary, scenario),
        *_no_random_outage(summary, scenario),
        *_held_while_discarding(summary, scenario),
        *_overtaken(summary["links"]),
    ]


def unread_notes(unread: Mapping[str, list[str]]) -> Iterator[str]:
    """`unread` has what `AreaGroup.unread_channels` gives for each area."""
    for channel, (words, name) in _CHANNELS.items():
        if areas := [area for area, own in unread.items() if channel in own]:
            subject, whose = ("controllers", "their") if areas[1:] else ("controller", "its")
            yield (
                f"The {subject} of {listed(areas, 5, last=' and ')} {NEVER_READ} {whose} {words}, so the "
                f"delays, losses and other settings of that channel had no effect there. Use {name} in step."
            )


def only_unread_notes(notes: Iterable[str]) -> list[str]:
    """A summary has no numbers from which these notes follow, so they are taken from its own notes."""
    return [note for note in notes if NEVER_READ in note]


def _unused_links(summary: dict[str, Any], scenario: Scenario) -> Iterator[str]:
    """Only a run shows that a plug-in controller sends nothing."""
    unused = {(link["sender"], link["receiver"]) for link in summary["links"] if link["loss"] is None}
    carrying = routes(scenario) if unused else []
    on_telemetry = {place for r in carrying if r.sender == r.receiver for place in _settings_of(r)}
    given = {
        route.sender: keys
        for route in carrying
        if (route.sender, route.receiver) in unused
        if (keys := [key for place, key in _settings_of(route).items() if place not in on_telemetry])
    }
    if given:
        names = listed(list(dict.fromkeys(key for own in given.values() for key in own)), last=" and ")
        yield (
            f"No message was sent by {listed(list(given), 5, last=' and ')}, so {names} had no effect there. "
            "A plug-in controller sends only the message that its step returns."
        )


def _settings_of(route: Route) -> dict[object, str]:
    """Its keys and entries that act on a message. Each is known by its place, or by its identity."""
    found: dict[object, str] = {route.place_of(key): key for key in route.channel.changed_keys}
    return found | {id(entry): key for key in ("outages", "attacks") for entry in getattr(route, key)}


def _no_random_outage(summary: dict[str, Any], scenario: Scenario) -> Iterator[str]:
    """Only a run has a seed. The scenario's other outages that lose nothing have a note before the run."""
    if not any(outage.is_random for _, block in channel_blocks(scenario) for outage in block.outages):
        return
    from olfc_agents.links.effects.outages import outage_spans  # numba is slow to import

    clock, ticks = scenario.clock, scenario.clock.ticks(summary["time"])
    periods: dict[Jamming, set[int]] = {}
    for route in routes(scenario):
        for entry in route.jamming:
            if entry.is_random and clock.ticks(entry.start) < ticks:
                periods.setdefault(entry, set()).add(clock.interval(route.channel.period))
    for entry, own in periods.items():
        if not hits_a_message(outage_spans([], [entry], scenario.seed, clock, ticks), own):
            yield (
                f"With seed {scenario.seed}, the random jamming from {entry.start:g} s with a mean gap of "
                f"{entry.mean_gap:g} s hit no message. Shorten mean_gap, or lengthen mean_lasting."
            )
            return


def _held_while_discarding(summary: dict[str, Any], scenario: Scenario) -> Iterator[str]:
    """Without a timeout, a filter that discards a neighbour does not remove it from the consensus."""
    silent = {
        (link["sender"], link["receiver"]): silence
        for link in summary["links"]
        if link["discarded"] and (silence := link["longest_silence"] or 0.0) > LONG_SILENCE * summary["time"]
    }
    for route in routes(scenario) if silent else []:
        if (silence := silent.get((route.sender, route.receiver))) and route.channel.timeout is None:
            yield (
                f"A filter discarded messages from {route.sender} to {route.receiver}, which went on using "
                f"one old value for up to {silence:.3g} s. Set a timeout, so that an old value is dropped."
            )
            return


def _overtaken(links: list[dict[str, Any]]) -> Iterator[str]:
    mostly = [link for link in links if link["stale"] > link["delivered"] and link["mean_age"] is not None]
    if not mostly:
        return
    share = sum(link["stale"] for link in mostly) / sum(link[fate] for link in mostly for fate in FATES)
    age, delay = (sum(link[key] for link in mostly) / len(mostly) for key in ("mean_age", "mean_delay"))
    where = "" if len(mostly) == len(links) else f" on {counted(len(mostly), 'link')}"
    yield (
        f"Later messages overtook {100 * share:.0f} % of the messages{where}. So the mean age of the "
        f"values in use is {age:.3g} s, though the mean delay is {delay:.3g} s. "
        "Set communication.keep_order to true to keep the order."
    )
