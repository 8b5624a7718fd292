"""The paper's Lyapunov function S, which falls along the closed loop under continuous exchange."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from olfc_agents.model import controllers, units
from olfc_coordinator.equilibrium.conditions import Conditions, conditions_at
from olfc_coordinator.equilibrium.dispatch import schedule
from olfc_coordinator.equilibrium.power_flow import solve_power_flow
from olfc_core.arrays import Floats
from olfc_core.errors import ScenarioError
from olfc_core.scenario import Scenario
from olfc_core.scenario.areas import Area
from olfc_core.scenario.root import timeline
from olfc_core.study import Study

MOST_OPTIMA = 400
"""The most optima to solve for. Each takes a power flow, and a load record has a new one at every row."""


def lyapunov_function(study: Study, tables: Callable[[str], pd.DataFrame]) -> "pd.Series[float] | None":
    """S over time, about the optimum for the conditions at each time. None where it does not apply.

    `tables(column)` gives a column of series.csv, by time and area. S applies if every area has a cost,
    meets no limit, and has a controller and a unit that declare a `lyapunov_weight`.
    Times without a steady state are left out, and so are some if the optimum keeps changing.
    """
    scenario = study.scenario
    if not all(_weights(area) for area in scenario.areas.values()) or _has_no_potential(scenario):
        return None
    frames = {name: tables(name) for name in ("angle", "omega", "voltage", "power", "delta")}
    times = frames["angle"].index
    run = {name: frame[list(scenario.areas)].to_numpy(np.float64) for name, frame in frames.items()}
    values = np.full(len(times), np.nan)
    with np.errstate(all="ignore"):  # a run that diverged ends in huge numbers
        for tick, rows in _stages(study, np.asarray(times, np.float64)):
            conditions = conditions_at(study, tick)
            stage = {name: table[rows] for name, table in run.items()}
            if _meets_a_limit(scenario, conditions, stage):
                return None
            try:
                values[rows] = _about_the_optimum(study, conditions, stage)
            except ScenarioError:
                continue
    known = np.isfinite(values)
    return pd.Series(values[known], times[known], name="lyapunov") if known.any() else None


def _weights(area: Area) -> tuple[float, float] | None:
    """τ and τδ, as the area's one unit and its controller declare them. None if S does not apply."""
    unit, *others = area.units.values()
    of_power = units.KINDS.of(unit).lyapunov_weight(unit)
    of_delta = controllers.KINDS.of(area.controller).lyapunov_weight(area.controller)
    if others or of_power is None or of_delta is None or not area.objective:
        return None
    return of_power, of_delta


def _has_no_potential(scenario: Scenario) -> bool:
    """Linear lines have a potential energy only while the voltages stay, and a switched line moves them."""
    ends = (name for _, event in timeline(scenario) for name in event.between or ())
    return scenario.has_linear_lines and any(scenario.areas[name].voltage for name in ends)


def _stages(study: Study, times: Floats) -> Iterator[tuple[int, slice]]:
    """Runs of rows that have the same conditions, each with its first tick."""
    ticks = np.rint(times / study.scenario.clock.step).astype(np.int64)
    changes = [tick for tick, _ in timeline(study.scenario)]
    stage = ticks if study.loads else np.searchsorted(changes, ticks, side="right")
    starts = np.flatnonzero(np.diff(stage, prepend=-1)).tolist()
    ends = [*starts[1:], len(ticks)]
    for index in range(0, len(starts), 1 + len(starts) // MOST_OPTIMA):
        yield int(ticks[starts[index]]), slice(starts[index], ends[index])


def _meets_a_limit(scenario: Scenario, conditions: Conditions, run: dict[str, Floats]) -> bool:
    low, high = np.array([area.limits for area in scenario.areas.values()]).T
    droop = np.array([area.droop for area in scenario.areas.values()])
    clipped = (run["delta"], run["delta"] - run["omega"] / droop)
    return not all(conditions.online.values()) or any(((x < low) | (x > high)).any() for x in clipped)


def _about_the_optimum(study: Study, conditions: Conditions, run: dict[str, Floats]) -> Floats:
    scenario = study.scenario
    price, _, powers = schedule(study, conditions)
    equilibrium = solve_power_flow(scenario, conditions, powers)
    total = _potential(scenario, conditions, run["angle"], run["voltage"])
    total -= _potential(scenario, conditions, equilibrium.angle[None], equilibrium.voltage[None])
    total -= (run["angle"] - equilibrium.angle) @ equilibrium.outflow
    for number, (name, area) in enumerate(scenario.areas.items()):
        weights, cost = _weights(area), area.objective
        assert weights is not None
        assert cost is not None
        omega, power, delta = (run[column][:, number] for column in ("omega", "power", "delta"))
        lags = weights[0] * (power - powers[name]) ** 2
        lags += weights[1] * (delta - cost.power_at(price)) ** 2
        total += (area.inertia * omega**2 + area.droop * lags) / 2
    return total


def _potential(scenario: Scenario, conditions: Conditions, angle: Floats, voltage: Floats) -> Floats:
    """The potential energy U of the grid, for each row."""
    number = {name: index for index, name in enumerate(scenario.areas)}
    total = np.zeros(len(angle))
    for line in conditions.lines:
        i, j = (number[name] for name in line.between)
        across = angle[:, i] - angle[:, j]
        cosine = 1 - across**2 / 2 if scenario.has_linear_lines else np.cos(across)
        total -= line.susceptance * voltage[:, i] * voltage[:, j] * cosine
    for name, area in scenario.areas.items():
        if block := area.voltage:
            chi, v = block.chi, voltage[:, number[name]]
            total += (1 / chi - conditions.self_susceptance[name]) * v**2 / 2 - block.exciter * v / chi
    return total
