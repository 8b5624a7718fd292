"""A step that a run takes by itself must not change the study: what it must fit, and what it keeps."""

from collections.abc import Iterator

from olfc.analysis.undersampling import Disturbance
from olfc.loading import load
from olfc_core.errors import dotted
from olfc_core.scenario import Scenario
from olfc_core.scenario.clock import Clock, first_round_below
from olfc_core.scenario.controllers import UsersController
from olfc_core.scenario.random_process import RandomProcess
from olfc_core.scenario.root import random_processes, timeline
from olfc_core.scenario.routes import COMMUNICATION, channel_blocks, routes
from olfc_core.text import duration

DEFAULT_STEP = Clock().step
SHORTEST_INTERVAL = 1e-7
"""In seconds. It is below every step that a run takes by itself."""
MILLISECONDS = Clock(step=0.001)


def takes_own_step(scenario: Scenario) -> bool:
    """A replay does not, because its messages must fall on the ticks of the run that it repeats."""
    return "step" not in scenario.clock.model_fields_set and not scenario.communication.replay


def default_interval(process: RandomProcess) -> float:
    """The time between draws in a run that takes its own step. It depends on nothing but the process."""
    if process.is_resolved_by(DEFAULT_STEP):
        return DEFAULT_STEP
    return first_round_below(DEFAULT_STEP, process.is_resolved_by) or SHORTEST_INTERVAL


def misfit(scenario: Scenario, step: float) -> str | None:
    """What would not happen at its own time with this step, if anything."""
    clock = Clock.model_construct(step=step)
    for name, key, process in random_processes(scenario):
        if not (process.draw_interval or clock.divides(default_interval(process))):
            fast = f"{Disturbance(name, key)} would be drawn too seldom"
            return f"{fast} for its time constant of {duration(process.time_constant)}"
    for name, block in _users_controllers(scenario):
        if block.period and not clock.divides(block.period):
            return f"the controller of {name} could not be called every {duration(block.period)}"
    return None


def rounds_a_time(scenario: Scenario, step: float) -> bool:
    """Whether a step would move a time that the scenario gives in whole milliseconds."""
    times = [scenario.duration, scenario.record, *(event.at for _, event in timeline(scenario))]
    times += [time for _, block in channel_blocks(scenario) for time in (block.delay, block.period)]
    times += [process.draw_interval for _, _, process in random_processes(scenario)]
    clock = Clock.model_construct(step=step)
    return any(time and MILLISECONDS.divides(time) and not clock.divides(time) for time in times)


def with_own_step(scenario: Scenario, step: float) -> Scenario:
    """The scenario with its step given. What happens once a step by default keeps its interval."""
    if step == scenario.clock.step:
        taken = scenario.model_copy(update={"clock": scenario.clock.model_copy(update={"step": step})})
    else:
        keys = {"record": scenario.record} | {
            dotted((*place, "period")): block.period
            for place, block in channel_blocks(scenario)
            if (place == COMMUNICATION and routes(scenario)) or "period" in block.model_fields_set
        }
        earlier = {key: scenario.clock.step for key, given in keys.items() if not given}
        taken = load(scenario, {"clock.step": step} | earlier)
    areas = dict(taken.areas)
    for name, key, process in random_processes(scenario):
        if not process.draw_interval and (interval := default_interval(process)) >= step:
            areas[name] = areas[name].model_copy(update={key: process.drawn_every(interval)})
    for name, block in _users_controllers(taken):
        if not block.period and step != scenario.clock.step:
            controller = block.model_copy(update={"period": scenario.clock.step})
            areas[name] = areas[name].model_copy(update={"controller": controller})
    return taken.model_copy(update={"areas": areas}).with_origin(scenario.origin)  # these are no overrides


def _users_controllers(scenario: Scenario) -> Iterator[tuple[str, UsersController]]:
    for name, area in scenario.areas.items():
        if isinstance(area.controller, UsersController):
            yield name, area.controller
