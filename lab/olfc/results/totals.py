"""Each area's totals: from its `totals.json`, or counted again where a crash left that behind the logs."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from olfc.results.logs import Logs
from olfc.results.run_notes import unread_notes
from olfc_agents.links.buffer import LinkTotals
from olfc_agents.model.state import FrequencyTotals
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.runs import TOTALS
from olfc_core.runs.tables import FATES, MESSAGES, OMEGA, SILENCES, TICK, UNREAD
from olfc_core.scenario.clock import Clock


class TotalsReader:
    """Call `feed` with each block of the logs, and then `totals`."""

    def __init__(self, logs: Logs) -> None:
        self._logs, scenario = logs, logs.scenario
        self._stored = {area: _read(logs.agent(area) / TOTALS) for area in logs.series}
        self._tick = scenario.clock.ticks(logs.end)
        ticks = {totals["tick"] if totals else -1 for totals in self._stored.values()}
        record = scenario.clock.interval(scenario.record)
        self.recounted = len(ticks) > 1 or any(not 0 <= tick - self._tick < record for tick in ticks)
        self._diverged = logs.run.status == "diverged" and self._tick + record > logs.run.tick
        # An agent of an earlier release counts the tick at which the grid diverged too.
        self.recounted |= self._diverged and not all("sound_tick" in own for own in self._stored.values())
        self._sound_tick = min(self._tick, logs.run.tick - 1) if self._diverged else self._tick
        self._frequency = [FrequencyTotals() for _ in logs.series]
        self._rows = 0

    def feed(self, rows: Floats) -> None:
        if not self.recounted:
            return
        self._rows += rows.shape[1]
        ticks = rows[0, :, TICK].astype(int).tolist()
        for totals, omega in zip(self._frequency, rows[:, :, OMEGA], strict=True):
            known = np.nan_to_num(omega)
            if known.min() < totals.lowest:
                totals.lowest, totals.lowest_tick = float(known.min()), ticks[known.argmin()]
            totals.highest = max(totals.highest, float(known.max()))
            totals.sum_of_squares += float(omega @ omega)
            if len(outside := np.flatnonzero(~(abs(omega) <= self._logs.scenario.settling_band))):
                totals.last_unsettled_tick = ticks[outside[-1]]

    def totals(self) -> dict[str, dict[str, Any]]:
        """By area, as `AreaGroup.totals` gives them."""
        seed = self._logs.scenario.seed
        return {
            area: own | {"name": area, "seed": seed, "silences": self._silences(area, own)}
            for area, own in (self._recount() if self.recounted else self._stored).items()
        }

    def notes(self) -> list[str]:
        """On the channels that a controller never read. Only such an area has a file of them."""
        found = {}
        for area in self._logs.series:
            with suppress(OSError, ValueError, TypeError):
                found[area] = list(json.loads((self._logs.agent(area) / UNREAD).read_bytes()))
        return list(unread_notes(found))

    def _silences(self, area: str, totals: dict[str, Any]) -> dict[str, int]:
        """An agent of another release or program leaves no file of them, so they follow from its messages."""
        folder, scenario = self._logs.agent(area), self._logs.scenario
        with suppress(OSError, ValueError, TypeError, KeyError, OverflowError):
            stored = json.loads((folder / SILENCES).read_bytes())
            return {sender: int(stored[sender]) for sender in totals["links"]}
        if totals["links"] and scenario.record_messages and (folder / MESSAGES).is_file():
            with suppress(InputError):  # a damaged log must not cost the other metrics
                return _longest_silences(folder / MESSAGES, scenario.clock, totals)
        return {}

    def _recount(self) -> dict[str, dict[str, Any]]:
        found = {}
        for (area, stored), frequency in zip(self._stored.items(), self._frequency, strict=True):
            ticks_per_row = (self._sound_tick + 1) / max(1, self._rows)
            frequency.sum_of_squares *= ticks_per_row
            if stored:
                links = stored["links"]
                for link in links.values():
                    link["age_sum"] *= self._tick / max(1, stored["tick"])  # which keeps the mean
            else:
                links = _count_messages(self._logs.agent(area) / MESSAGES, self._logs.scenario.clock)
            found[area] = {
                "tick": self._tick,
                "sound_tick": self._sound_tick,
                "frequency": asdict(frequency),
                "links": links,
            }
        return found


def _read(path: Path) -> dict[str, Any]:
    """The totals in a file. They are empty if the file is missing or damaged."""
    try:
        keys = json.loads(path.read_bytes())
        return {
            **{name: int(keys[name]) for name in ("tick", *keys.keys() & {"sound_tick"})},
            "frequency": _numbers(FrequencyTotals, keys["frequency"]),
            "links": {
                sender: _numbers(LinkTotals, {"discarded": 0} | link)
                for sender, link in keys["links"].items()
            },
        }
    except (OSError, ValueError, TypeError, KeyError, AttributeError, OverflowError):
        return {}


def _numbers(record: Any, keys: dict[str, Any]) -> dict[str, float]:
    return {field.name: (int if field.type is int else float)(keys[field.name]) for field in fields(record)}


def _count_messages(path: Path, clock: Clock) -> dict[str, dict[str, int]]:
    from olfc.readers.message_log import message_chunks  # with pandas, which a whole run does not need

    links: dict[str, dict[str, int]] = {}
    for chunk in message_chunks(path):
        for sender, messages in chunk.groupby("sender", sort=False):
            link = links.setdefault(str(sender), dict.fromkeys((*FATES, "delay_sum", "delay_max"), 0))
            for fate in FATES:
                link[fate] += int((messages["fate"] == fate).sum())
            delays = np.rint((messages["arrived"] - messages["sent"]).dropna().to_numpy() / clock.step)
            link["delay_sum"] += int(delays.sum())
            link["delay_max"] = max(link["delay_max"], int(delays.max(initial=0)))
    return links


def _longest_silences(path: Path, clock: Clock, totals: dict[str, Any]) -> dict[str, int]:
    """In ticks. There are none if the log lacks rows of delivered messages that the totals count."""
    from olfc.readers.message_log import message_chunks

    heard, longest, rows = dict[str, int](), Counter[str](), Counter[str]()
    for chunk in message_chunks(path):
        for name, messages in chunk[chunk["fate"] == "delivered"].groupby("sender"):
            sender = str(name)
            sent, arrived = np.rint(messages[["sent", "arrived"]].to_numpy().T / clock.step).astype(int)
            gaps = np.diff(arrived, prepend=heard.get(sender, arrived[0] - sent[arrived == arrived[0]][-1]))
            heard[sender], longest[sender] = int(arrived[-1]), max(longest[sender], int(gaps.max()))
            rows[sender] += len(messages)
    return {
        sender: max(longest[sender], totals["tick"] - heard.get(sender, 0))
        for sender, link in totals["links"].items()
        if rows[sender] >= link["delivered"]
    }
