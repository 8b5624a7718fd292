"""The state of the links into an area at one time: from their outages, its log and their latest messages."""

import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from olfc.readers.log_files import names_in, reading
from olfc.watch.event_log import silent_senders
from olfc.watch.seeking import LONGEST_LINE, last_line_until
from olfc_agents.links.effects.outages import outage_spans
from olfc_core.scenario import Scenario
from olfc_core.scenario.routes import Route

RECENT = 50
"""A link is judged by this many of its latest messages."""
SILENT_AFTER = 10
"""A link is silent once this many messages in a row were of no use."""
UNUSED = ("lost", "discarded")
"""The fates of the messages that are of no use, whatever their delay."""
ROW_BYTES, MOST_BYTES = 80, 2**18
"""The length of a long row of `messages.csv`, and the most that is read of one such file."""


class LoggedMessage(NamedTuple):
    sent: int
    delay: int | None
    """Both are in ticks. A message has no delay if it was lost, or was still in flight when the run ended."""
    fate: str


class InboundLinks:
    """The routes that end in one area."""

    def __init__(self, scenario: Scenario, routes: list[Route]) -> None:
        self._clock, self._ticks, self._routes = scenario.clock, scenario.ticks, routes
        self._outages = [
            outage_spans(
                route.single_outages(scenario), route.jamming, scenario.seed, self._clock, self._ticks
            )
            for route in routes
        ]
        periods = [self._clock.interval(route.channel.period) for route in routes]
        rows = RECENT * sum(max(periods) / period for period in periods)
        self._bytes = min(MOST_BYTES, round(ROW_BYTES * rows))

    def states(self, tick: int, messages: Path | None, log: Path | None) -> Iterator[dict[str, Any]]:
        """From the area's `messages.csv` and `log.jsonl`, where they may be read."""
        tick = min(tick, self._ticks - 1)  # nothing is sent at the last tick, so no outage covers it
        silent = silent_senders(log, self._clock.seconds(tick)) if log else {}
        recent = self._latest_messages(messages, tick) if messages else {}
        for route, outages in zip(self._routes, self._outages, strict=True):
            begun = np.searchsorted(outages[:, 0], tick, side="right")
            down, back = outages[begun - 1] if begun else (0, 0)
            if tick < back:
                link = {"state": "outage", "since": self._clock.seconds(down)}
            elif route.sender in silent:
                link = {"state": "silent", "since": silent[route.sender]}
            else:  # what an outage has lost says nothing of the link now
                since_outage = [message for message in recent.get(route.sender, []) if message.sent >= back]
                link = self._judged(route, since_outage[-RECENT:])
                if self._is_attacked(route, tick):
                    link["state"] = "attacked"
            yield {"sender": route.sender, "receiver": route.receiver} | link

    def _is_attacked(self, route: Route, tick: int) -> bool:
        attacks = (attack for attack in route.attacks if not attack.changes_nothing)
        return any(tick in range(*attack.window(self._clock, self._ticks)) for attack in attacks)

    def _judged(self, route: Route, messages: list[LoggedMessage]) -> dict[str, Any]:
        if not messages:
            return {"state": "unknown"}
        oldest = route.channel.oldest_usable(self._clock)
        shortest = self._clock.ticks(route.channel.delay_bounds(None)[0])
        fates = [
            fate if fate in UNUSED else "late" if (delay or shortest) > oldest else "usable"
            for _, delay, fate in messages
        ]
        delays = [message.delay for message in messages if message.delay is not None]
        is_silent = "usable" not in fates[-SILENT_AFTER:]
        return {
            "state": "silent" if is_silent else "up" if set(fates) == {"usable"} else "lossy",
            "messages": len(messages),
            **{fate: fates.count(fate) for fate in (*UNUSED, "late")},
            "delay": fmean(delays) * self._clock.step if delays else None,
            "until": self._clock.seconds(messages[-1].sent),
        }

    def _latest_messages(self, path: Path, tick: int) -> dict[str, list[LoggedMessage]]:
        """By sender, the last that were sent up to `tick`."""
        found, step = defaultdict(list), self._clock.step
        with reading(path) as file:
            columns = names_in(file.readline(LONGEST_LINE))
            if not {"sender", "sent", "arrived", "fate"} <= set(columns):
                return {}
            sender, sent, arrived, fate = map(columns.index, ("sender", "sent", "arrived", "fate"))
            first_row, size = file.tell(), file.seek(0, io.SEEK_END)
            file.seek(last_line_until(file, first_row, size, self._clock.seconds(tick), sent))
            file.readline(LONGEST_LINE)
            stop = file.tell()
            start = file.seek(max(0, stop - self._bytes))
            # The first line is the header or a part of a row, and the last is empty or half written.
            lines = file.read(stop - start).decode(errors="replace").split("\n")[1:-1]
        for cells in (line.split(",") for line in lines):
            try:
                when = round(float(cells[sent]) / step)
                delay = round(float(cells[arrived]) / step) - when if cells[arrived] else None
                if when <= tick:
                    found[cells[sender]].append(LoggedMessage(when, delay, cells[fate]))
            except (ValueError, IndexError, OverflowError):
                continue
        return found
