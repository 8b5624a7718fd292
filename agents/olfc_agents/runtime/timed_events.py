"""The events in an area's `log.jsonl` that have a simulated time, such as load steps and silences."""

import json
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from olfc_agents.links.effects.outages import outage_spans
from olfc_agents.links.silence import MOST_CHANGES
from olfc_agents.simulation.area_group import AreaGroup
from olfc_core.protocol.area_config import AreaConfig, Change
from olfc_core.runs.events import EventLog

_OF_A_LINK = {
    "silence_begins": "{} has fallen silent: no fresh value arrives.",
    "silence_ends": "{} is back: fresh values arrive again.",
    "further_silences_not_logged": "{} has fallen silent again. Its further silences are left out.",
    "outage_begins": "An outage begins: what {} sends from now on is lost.",
    "outage_ends": "The outage ends: what {} sends can arrive again.",
    "further_jamming_not_logged": "{} is jammed again. Its further outages are left out.",
    "attack_begins": "An attack begins: what {} sends from now on is falsified.",
    "attack_ends": "The attack on what {} sends ends.",
}
"""The events of a link, in words. Each link has its own limit on them, so a bad link hides no other."""


class TimedEvent(NamedTuple):
    tick: int
    name: str
    message: str
    details: Mapping[str, object]


class TimedEvents:
    """Writes them in the order of their times, however the run is divided into blocks."""

    def __init__(self, log: EventLog, areas: AreaGroup, number: int) -> None:
        self._log, self._areas, self._number = log, areas, number
        self._config = areas.configs[number]
        self._coming = deque(sorted(_scheduled(self._config), key=lambda event: event.tick))
        self._written: set[tuple[object, ...]] = set()
        """The links' events from before a resume. The run comes to some of them a second time."""
        self._changes_seen = [0] * len(self._config.inbound)

    def rewind(self, tick: int, earlier_log: bytes) -> None:
        while tick and self._coming and self._coming[0].tick <= tick:
            self._coming.popleft()
        for line in earlier_log.splitlines():
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                self._written.add((entry["event"], entry["time"], entry["sender"]))

    def write(self, others: Iterable[TimedEvent]) -> None:
        """Write all that has happened by the present tick, and `others` in their places."""
        if self._log.level == "brief":
            return
        due = []
        while self._coming and self._coming[0].tick <= self._areas.tick:
            due.append(self._coming.popleft())
        due += [*self._silences(), *others]
        with self._log.together():
            for tick, name, message, details in sorted(due, key=lambda event: event.tick):
                time = self._config.clock.seconds(tick)
                if (name, time, details.get("sender")) not in self._written:
                    write = self._log.write_always if name in _OF_A_LINK else self._log.write
                    write(name, message, time=time, **details)

    def _silences(self) -> Iterator[TimedEvent]:
        for link, ticks in enumerate(self._areas.silence_changes(self._number)):
            seen, self._changes_seen[link] = self._changes_seen[link], len(ticks)
            for change, tick in zip(count(seen), ticks[seen:].tolist()):
                name = "silence_ends" if change % 2 else "silence_begins"
                if tick >= 0:  # otherwise it came before the checkpoint
                    name = "further_silences_not_logged" if change == MOST_CHANGES else name
                    yield _of_link(tick, name, self._config.inbound[link].sender, self._config)


def _scheduled(config: AreaConfig) -> Iterator[TimedEvent]:
    for change in config.changes:
        unit = {"unit": change.unit} if change.unit else {}
        yield TimedEvent(change.tick, change.what, _in_words(change), {"value": change.value, **unit})
    for link in (link for link in config.inbound if link.outages or link.jamming or link.attacks):
        jammed = outage_spans([], link.jamming, config.seed, config.clock, config.ticks)
        most = MOST_CHANGES // 2
        attacks = [attack.window(config.clock, config.ticks) for attack in link.attacks]
        for kind, spans in (("outage", (*link.outages, *jammed[:most].tolist())), ("attack", attacks)):
            for begins, ends in spans:
                if begins < ends:
                    yield _of_link(begins, f"{kind}_begins", link.sender, config)
                if begins < ends < config.ticks:
                    yield _of_link(ends, f"{kind}_ends", link.sender, config)
        if len(jammed) > most:
            yield _of_link(int(jammed[most, 0]), "further_jamming_not_logged", link.sender, config)


def _of_link(tick: int, name: str, sender: str, config: AreaConfig) -> TimedEvent:
    who = f"{sender}'s telemetry" if sender == config.name else sender
    return TimedEvent(tick, name, _OF_A_LINK[name].format(who), {"sender": sender})


def _in_words(change: Change) -> str:
    match change.what:
        case "load":
            return f"The load steps to {change.value:.6g} p.u."
        case "gust":
            return f"A gust changes the wind by {change.value:+.6g} m/s."
        case "online":
            what = f"Unit {change.unit}" if change.unit else "The area's generation"
            return f"{what} {'is restored' if change.value else 'trips'}."
        case "self_susceptance":
            return "One of the area's lines trips or is restored."
