"""What an area's log says beside its events: its settings first, its state now and then, and its results."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from olfc_agents.runtime.timed_events import TimedEvent
from olfc_agents.simulation.area_group import AreaGroup
from olfc_core.arrays import Floats
from olfc_core.protocol.area_config import AreaConfig, InboundLink
from olfc_core.runs.events import EventLog
from olfc_core.runs.tables import ACE, FATES, POWER, TICK
from olfc_core.scenario.channel import Bursts
from olfc_core.scenario.clock import first_round_below
from olfc_core.scenario.section import Section
from olfc_core.text import counted, duration, listed, shorten

STATE_LINES = {"normal": 10, "detailed": 250}
"""The fewest lines of state in a run. The interval is a round time, so there are up to 2.5 times as many."""
LONGEST_SETTINGS = 400
_STATE = {
    "omega": "frequency deviation {:+z.5f} rad/s",
    "power": "power {:.5g} p.u.",
    "load": "load {:.5g} p.u.",
    "marginal_cost": "marginal cost {:.5g}",
    "wind_speed": "wind {:.4g} m/s",
}


class AreaLog:
    def __init__(self, log: EventLog, areas: AreaGroup, number: int) -> None:
        self._log, self._areas, self._number = log, areas, number
        self._config = config = areas.configs[number]
        self._columns = {
            name: place
            for name, place in areas.columns_of(number).items()
            if name in _STATE or (log.level == "detailed" and name != ACE)  # that one is known a step later
        }
        self._interval = _state_interval(config, STATE_LINES.get(log.level, 1))
        self._next_state = math.inf
        self._last_row: Floats | None = None

    def begin(self, tick: int) -> None:
        config, write = self._config, self._log.write
        area, neighbours = config.area, _neighbours(config)
        bus = _settings(area, "generator", "named_units", "wind", "controller", "telemetry")
        with self._log.together():
            write("area", f"Area {config.name}: {bus}. It starts at a power of {config.start.power:.5g} p.u.")
            for name, unit in area.units.items():
                write("unit", f"Unit {name}: {_kind(unit)}.", unit=name)
            if area.wind:
                write("wind", f"Wind: {_kind(area.wind)}.")
            write("controller", f"Controller: {_kind(area.controller)}.")
            write("neighbours", f"Neighbours: {listed(neighbours) or 'none'}.", areas=neighbours)
            for link in config.inbound:
                write("link", f"{self._name(link)}: {_channel(link, config)}.", sender=link.sender)
            self._log.running(config.clock.seconds(tick))
        if self._log.level in STATE_LINES:
            self._next_state = self._after(tick) if tick else 0

    def states(self, rows: Floats) -> list[TimedEvent]:
        """An event for the first of a block's rows in each interval."""
        events: list[TimedEvent] = []
        if len(rows):
            self._last_row = rows[-1].copy()
            while self._next_state <= self._last_row[TICK]:
                row = rows[np.searchsorted(rows[:, TICK], self._next_state)].tolist()
                values = {name: row[at] for name, at in self._columns.items() if not math.isnan(row[at])}
                words = ", ".join(_quantities(values))
                events.append(TimedEvent(int(row[TICK]), "state", f"State: {words}.", values))
                self._next_state = self._after(int(row[TICK]))
        return events

    def end(self, status: str, reason: str) -> None:
        time = self._config.clock.seconds(self._areas.tick)
        with self._log.together():
            if status != "failed":  # a run that has failed may recover, so its totals are not final
                self._write_results(time)
            self._log.stopped(time, status, reason)

    def _write_results(self, time: float) -> None:
        config, write = self._config, self._log.write_always
        totals = self._areas.totals(self._number)["links"]
        for link in config.inbound:
            counts = {fate: totals[link.sender][fate] for fate in FATES}
            words = f"{self._name(link)}: {_fates(counts, totals[link.sender]['delay_sum'], config)}."
            write("messages", words, time=time, sender=link.sender, **counts)
        if self._last_row is not None:
            tick, power = self._last_row[[TICK, POWER]].tolist()
            change = power - config.start.power
            words = f"The power is {power:.5g} p.u., a change of {change:+.4g} p.u. from the start."
            write("power", words, time=config.clock.seconds(tick), power=power)

    def _after(self, tick: int) -> int:
        return (tick // self._interval + 1) * self._interval

    def _name(self, link: InboundLink) -> str:
        return "Telemetry" if link.sender == self._config.name else f"Link from {link.sender}"


def _state_interval(config: AreaConfig, lines: int) -> int:
    """In ticks."""
    longest = config.clock.seconds(config.ticks) / lines
    return config.clock.interval(first_round_below(longest * (1 + 1e-9)))


def _quantities(values: Mapping[str, float]) -> Iterator[str]:
    yield from (words.format(values[name]) for name, words in _STATE.items() if name in values)
    yield from (f"{name} {value:.5g}" for name, value in values.items() if name not in _STATE)


def _neighbours(config: AreaConfig) -> list[str]:
    """The areas with which it exchanges messages, in either direction."""
    names = [*(link.sender for link in config.inbound), *(link.receiver for link in config.outbound)]
    return [name for name in dict.fromkeys(names) if name != config.name]


def _channel(link: InboundLink, config: AreaConfig) -> str:
    channel = link.channel
    jitter = f" ± {duration(channel.jitter)} ({channel.distribution})" if channel.jitter else ""
    loss = channel.loss
    parts = [
        f"a message every {duration(config.clock.seconds(link.period))}",
        f"delay {duration(channel.delay)}{jitter}",
        f"loss in bursts ({_settings(loss)})" if isinstance(loss, Bursts) else f"loss {100 * loss:.4g} %",
        _settings(channel, "period", "delay", "jitter", "distribution", "loss", "trace"),
    ]
    if link.trace is not None:
        source = "an earlier run" if link.replayed else "a trace"
        parts.append(f"and the delays and losses of {source}")
    disruptions = {"outage": len(link.outages), "jammer": len(link.jamming), "attack": len(link.attacks)}
    parts += [counted(count, noun) for noun, count in disruptions.items() if count]
    return ", ".join(filter(None, parts))


def _fates(counts: Mapping[str, int], delay_sum: int, config: AreaConfig) -> str:
    sent = sum(counts.values())
    arrived = sent - counts["lost"] - counts["in_flight"]
    shown = {fate: count for fate, count in counts.items() if count or fate in ("delivered", "lost")}
    fates = ", ".join(f"{count:,} {fate.replace('_', ' ')}" for fate, count in shown.items())
    delay = f". The mean delay was {duration(config.clock.step * delay_sum / arrived)}" if arrived else ""
    return f"{counted(sent, 'message')}, {fates}{delay}"


def _kind(block: Section) -> str:
    kind, settings = block.model_dump(include={"kind"})["kind"], _settings(block, "kind")
    return f"{kind} ({settings})" if settings else str(kind)


def _settings(block: Section, *omitted: str) -> str:
    """The keys that differ from their defaults, by their names in a scenario."""
    return shorten(_keys(block.model_dump(exclude=set(omitted), exclude_defaults=True)), LONGEST_SETTINGS)


def _keys(keys: Mapping[str, Any]) -> str:
    def value(found: object) -> str:
        if isinstance(found, Mapping):
            return f"({_keys(found)})"
        return f"{found:.6g}" if isinstance(found, float) else str(found)

    return ", ".join(f"{name} {value(found)}" for name, found in keys.items() if found not in (None, {}))
