"""The states of the grid in which a study's step is judged, and what disturbs the grid in each."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby

from olfc.analysis.equilibrium import equilibrium_at
from olfc.analysis.linear_loop import LinearLoop
from olfc.analysis.step_error import LoadChange, OperatingPoint
from olfc_coordinator.equilibrium.conditions import BEFORE_THE_RUN, conditions_at
from olfc_core.errors import ScenarioError
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.controllers import Droop, UsersController
from olfc_core.scenario.root import timeline
from olfc_core.study import Study

MOST_POINTS, MOST_CHANGES, MANY_AREAS = 4, 16, 100
"""These bound the time that judging takes. What they leave out is judged from the line flows of the run."""
RECORD_CORRELATION_TIME = 10.0
"""A record or a random wind is taken for noise with this correlation time, in seconds."""


def operating_points(study: Study, configs: Sequence[AreaConfig]) -> list[OperatingPoint]:
    """One point for each time between two switchings, at the loads with which it ends."""
    scenario = study.scenario
    configs = [with_droop_for_a_plug_in(config) for config in configs]
    spans: list[list[tuple[int, LoadChange]]] = [[(0, change) for change in noise_of(study)]]
    for tick, change, switches in _events(study):
        if switches and spans[-1]:
            spans.append([])
        spans[-1].append((tick, change))
    ends = [span[0][0] - 1 for span in spans[1:]] + [scenario.ticks]
    chosen = list(zip(spans, ends, strict=True))
    del chosen[0 if len(configs) > MANY_AREAS else MOST_POINTS - 1 : -1]
    points = []
    for span, end in chosen:
        changes = list(dict.fromkeys(change for _, change in span if any(change.loads)))[:MOST_CHANGES]
        seconds = scenario.clock.seconds(scenario.ticks - (span[0][0] if span else 0))
        points.append(OperatingPoint(_loop_at(study, configs, end), changes, seconds))
    return points


def noise_of(study: Study) -> Iterator[LoadChange]:
    """A change for each area whose load or wind varies all the time."""
    areas = study.scenario.areas
    for name, area in areas.items():
        noise = area.load_noise if area.load_noise and area.load_noise.std else None
        if noise or name in study.loads or (area.wind and not area.wind.gust_lasts):
            loads = tuple(float(other == name) for other in areas)
            yield LoadChange(loads, noise.correlation_time if noise else RECORD_CORRELATION_TIME)


def _events(study: Study) -> Iterator[tuple[int, LoadChange, bool]]:
    """Each tick that has events, how they disturb the grid, and whether a line or a generator switches."""
    load = conditions_at(study).load
    for tick, timed in groupby(timeline(study.scenario), key=lambda item: item[0]):
        change, switches = dict.fromkeys(load, 0.0), False
        for _, event in timed:
            switches |= bool(event.line or event.generator)
            if event.between:
                change[event.between[0]] += 1.0
                change[event.between[1]] -= 1.0
            elif event.area and event.load is not None:
                change[event.area] += event.load - load[event.area]
                load[event.area] = event.load
            elif event.area:
                change[event.area] += 1.0
        largest = max(change.values(), key=abs) or 1.0
        yield tick, LoadChange(tuple(round(part / largest, 2) for part in change.values())), switches


def _loop_at(study: Study, configs: Sequence[AreaConfig], tick: int) -> LinearLoop:
    with suppress(ScenarioError):  # events may leave the grid without a steady state
        return LinearLoop(configs, equilibrium_at(study, configs, tick))
    return LinearLoop(configs, equilibrium_at(study, configs, BEFORE_THE_RUN))


def with_droop_for_a_plug_in(config: AreaConfig) -> AreaConfig:
    """A user's code is not run here. The oscillations depend mostly on the lines, the inertia and droop."""
    if not isinstance(config.area.controller, UsersController):
        return config
    area = config.area.model_copy(update={"controller": Droop()})
    return config.model_copy(update={"area": area, "controller_digest": None})
