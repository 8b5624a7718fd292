"""What events change, and the loads, winds, generators and lines at one time, without their random parts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from olfc_coordinator.grid.network import switchings
from olfc_core.protocol.area_config import Change
from olfc_core.scenario.areas import Area
from olfc_core.scenario.lines import Line
from olfc_core.scenario.root import Scenario, timeline
from olfc_core.study import Study

BEFORE_THE_RUN = -1


@dataclass
class Conditions:
    """Each dictionary is by area, in the scenario's order. The wind is in m/s, and the rest in p.u."""

    load: dict[str, float]
    wind: dict[str, float]
    tripped: dict[str, frozenset[str]]
    """The names of the units that are off the grid."""
    self_susceptance: dict[str, float]
    lines: list[Line]
    """The lines that are in service."""

    @cached_property
    def online(self) -> dict[str, bool]:
        """Whether all of an area's units are on the grid."""
        return {name: not units for name, units in self.tripped.items()}


def area_changes(scenario: Scenario) -> Iterator[tuple[str, Change]]:
    """What each event does to which area, in order. The agents and the analysis both follow these."""
    tripped, shunts = defaultdict[str, set[int]](set), {}
    for switching in switchings(scenario):
        for name in scenario.lines[switching.line].between:
            (tripped[name].discard if switching.in_service else tripped[name].add)(switching.line)
            lines = [scenario.lines[number] for number in sorted(tripped[name])]
            shunts[switching.tick, name] = self_susceptance(scenario.areas[name], lines)
    for tick, event in timeline(scenario):
        if event.area is None:
            for name in event.between or ():
                yield name, Change(tick=tick, what="self_susceptance", value=shunts[tick, name])
            continue
        if event.load is not None:
            yield event.area, Change(tick=tick, what="load", value=event.load)
        if event.gust is not None:
            yield event.area, Change(tick=tick, what="gust", value=event.gust)
        if event.generator is not None:
            online = float(event.generator == "restore")
            yield event.area, Change(tick=tick, what="online", value=online, unit=event.unit)


def conditions_at(study: Study, tick: int = BEFORE_THE_RUN) -> Conditions:
    """The conditions after the events of `tick`. A gust counts only in wind in which it lasts."""
    scenario = study.scenario
    areas, time = scenario.areas, scenario.clock.seconds(max(tick, 0))
    load = {name: area.base_load_at(time, study.loads.get(name)) for name, area in areas.items()}
    wind = {name: area.base_wind_at(time, study.winds.get(name)) for name, area in areas.items()}
    tripped = dict.fromkeys(areas, frozenset[str]())
    shunts = {name: self_susceptance(area, []) for name, area in areas.items()}
    for name, change in takewhile(lambda entry: entry[1].tick <= tick, area_changes(scenario)):
        match change.what:
            case "load":
                load[name] = change.value
            case "gust" if (block := areas[name].wind) and block.gust_lasts:
                wind[name] += change.value
            case "online":
                units = {change.unit} if change.unit else set(areas[name].units)
                tripped[name] = tripped[name] - units if change.value else tripped[name] | units
            case "self_susceptance":
                shunts[name] = change.value
    in_service = {each.line: each.in_service for each in switchings(scenario) if each.tick <= tick}
    lines = [line for number, line in enumerate(scenario.lines) if in_service.get(number, True)]
    return Conditions(load, {name: max(0.0, speed) for name, speed in wind.items()}, tripped, shunts, lines)


def self_susceptance(area: Area, tripped: Iterable[Line]) -> float:
    """B_ii in p.u. It includes the area's own lines, so a line that trips takes its share with it."""
    total = area.voltage.self_susceptance if area.voltage else 0.0
    for line in tripped:
        total += line.susceptance
    return total
