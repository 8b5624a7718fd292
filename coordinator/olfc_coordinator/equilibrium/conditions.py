"""The loads, winds, generators and lines of a study at one time, without their random parts."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from olfc_core.scenario.areas import Area
from olfc_core.scenario.lines import Line
from olfc_core.scenario.root import timeline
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


def conditions_at(study: Study, tick: int = BEFORE_THE_RUN) -> Conditions:
    """The conditions after the events of `tick`. A gust counts only in wind in which it lasts."""
    scenario = study.scenario
    areas, time = scenario.areas, scenario.clock.seconds(max(tick, 0))
    load = {name: area.base_load_at(time, study.loads.get(name)) for name, area in areas.items()}
    wind = {name: area.base_wind_at(time, study.winds.get(name)) for name, area in areas.items()}
    off_grid, tripped = dict.fromkeys(areas, frozenset[str]()), set[frozenset[str]]()
    for _, event in (timed for timed in timeline(scenario) if timed[0] <= tick):
        if event.area is None:
            (tripped.add if event.line == "trip" else tripped.discard)(frozenset(event.between or ()))
            continue
        if event.load is not None:
            load[event.area] = event.load
        if event.gust is not None and (block := areas[event.area].wind) and block.gust_lasts:
            wind[event.area] += event.gust
        if event.generator is not None:
            off_grid[event.area] = event.applied_to(areas[event.area], off_grid[event.area])
    lost: dict[str, list[Line]] = {name: [] for name in areas}
    for line in (line for line in scenario.lines if frozenset(line.between) in tripped):
        for name in line.between:
            lost[name].append(line)
    shunts = {name: self_susceptance(area, lost[name]) for name, area in areas.items()}
    in_service = [line for line in scenario.lines if frozenset(line.between) not in tripped]
    return Conditions(
        load, {name: max(0.0, speed) for name, speed in wind.items()}, off_grid, shunts, in_service
    )


def self_susceptance(area: Area, tripped: Iterable[Line]) -> float:
    """B_ii in p.u. It includes the area's own lines, so a line that trips takes its share with it."""
    total = area.voltage.self_susceptance if area.voltage else 0.0
    for line in tripped:
        total += line.susceptance
    return total
