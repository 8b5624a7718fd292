"""The events in an area's `log.jsonl` that have a simulated time: its changes, outages and silences."""

import json
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from olfc_agents.links.effects.outages import outage_spans
from olfc_agents.links.silence import MOST_CHANGES
from olfc_agents.simulation.area_group import AreaGroup
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.runs.events import EventLog


class TimedEvent(NamedTuple):
    tick: int
    name: str
    details: dict[str, object]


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

    def write(self) -> None:
        """Write all that has happened by the present tick."""
        due = []
        while self._coming and self._coming[0].tick <= self._areas.tick:
            due.append(self._coming.popleft())
        for tick, name, details in sorted([*due, *self._silences()], key=lambda event: event.tick):
            time = self._config.clock.seconds(tick)
            if (name, time, details.get("sender")) not in self._written:
                self._log.write(name, time=time, **details)

    def _silences(self) -> Iterator[TimedEvent]:
        for link, ticks in enumerate(self._areas.silence_changes(self._number)):
            seen, self._changes_seen[link] = self._changes_seen[link], len(ticks)
            for change, tick in zip(count(seen), ticks[seen:].tolist()):
                name = "silence_ends" if change % 2 else "silence_begins"
                if tick >= 0:  # otherwise it came before the checkpoint
                    name = "further_silences_not_logged" if change == MOST_CHANGES else name
                    yield TimedEvent(tick, name, {"sender": self._config.inbound[link].sender})


def _scheduled(config: AreaConfig) -> Iterator[TimedEvent]:
    for change in config.changes:
        yield TimedEvent(change.tick, change.what, {"value": change.value})
    for link in (link for link in config.inbound if link.outages or link.jamming):
        sender: dict[str, object] = {"sender": link.sender}
        jammed = outage_spans([], link.jamming, config.seed, config.clock, config.ticks)
        most = MOST_CHANGES // 2
        for begins, ends in (*link.outages, *jammed[:most].tolist()):
            if begins < ends:
                yield TimedEvent(begins, "outage_begins", sender)
            if begins < ends < config.ticks:
                yield TimedEvent(ends, "outage_ends", sender)
        if len(jammed) > most:
            yield TimedEvent(int(jammed[most, 0]), "further_jamming_not_logged", sender)
