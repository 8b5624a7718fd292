"""The equilibrium that the grid reaches under its own controllers, which is not always the optimum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import scipy  # loads `optimize` on first use, which spares most runs a slow import
from numpy.typing import NDArray

from olfc.analysis.steady_units import SteadyUnits
from olfc.engines.simulation import SimulationCore
from olfc_agents.model import controllers
from olfc_agents.model.controllers.kind import SteadyResponse
from olfc_agents.model.divergence import OMEGA_BOUND
from olfc_coordinator.equilibrium.conditions import Conditions, conditions_at
from olfc_coordinator.equilibrium.dispatch import limits_of, optimal_dispatch
from olfc_coordinator.equilibrium.power_flow import PowerFlow, solve_power_flow
from olfc_core.arrays import Floats
from olfc_core.errors import ScenarioError
from olfc_core.offers import Offer
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.areas import Area, Quadratic
from olfc_core.study import Study


@dataclass(frozen=True)
class UnitCommands:
    """All units of the grid, area after area. Each array is in p.u."""

    names: list[str]
    """As in "gas in north". A `generator` has the name of its area."""
    command: Floats
    """The power that its target and its droop ask for, before its limits `low` and `high`."""
    low: Floats
    high: Floats

    @property
    def power(self) -> Floats:
        return np.clip(self.command, self.low, self.high)

    @property
    def exactly_on_a_limit(self) -> Floats:
        """1 for a unit whose command is its lower limit, −1 if it is its upper one, and otherwise 0."""
        return close_to(self.command, self.low).astype(np.float64) - close_to(self.command, self.high)

    def at_a_limit(self) -> list[str]:
        """The units whose power does not respond to a small change of the command."""
        held = ((self.command <= self.low) | (self.command >= self.high)) & (self.exactly_on_a_limit == 0)
        return list(compress(self.names, held))


@dataclass(frozen=True)
class Equilibrium:
    """Each array is in the order of the areas, and in p.u."""

    conditions: Conditions
    omega: float
    """The common frequency deviation, in rad/s."""
    price: float
    setpoint: Floats
    power: Floats
    low: Floats
    high: Floats
    """The limits within which the units follow the setpoint."""
    units: UnitCommands
    grid: PowerFlow


def close_to(power: Floats, limit: Floats) -> NDArray[np.bool_]:
    return np.abs(power - limit) < 1e-6 * np.maximum(1.0, np.abs(power))


def starting_configs(study: Study) -> list[AreaConfig]:
    """The area configs of a run. Whatever a run would refuse is refused here too."""
    return list(SimulationCore(study, 1).areas.configs)


def equilibrium_at(study: Study, configs: Sequence[AreaConfig], tick: int) -> Equilibrium:
    """The equilibrium under the conditions of `tick`, for a run that started from `configs`."""
    conditions = conditions_at(study, tick)
    load = np.array(list(conditions.load.values()))
    damping = np.array([config.area.damping for config in configs])
    low, high = np.array([limits_of(study, config.name, conditions, sustained=True) for config in configs]).T
    responses = _responses(study, configs, conditions)
    level, slope, weight = np.array([(r.level, r.slope, r.power_weight) for r in responses]).T
    droop = np.array([config.area.controller.adds_droop / config.area.droop for config in configs])
    # One unit without a dead band has a straight response between its limits.
    # At ω = 0 every area has, unless it keeps its targets.
    slope -= (1 - weight) * droop
    kinked = [n for n, c in enumerate(configs) if _has_kinks(c.area) or responses[n].stops_at_limits]

    def settle(omega: float) -> tuple[Floats, Floats, dict[int, SteadyUnits]]:
        """Each area's setpoint and power, and the units of the areas whose response has kinks."""
        command = level + slope * omega
        setpoint, power = command + droop * omega, np.clip(command, low, high)
        plants = {number: SteadyUnits(configs[number], conditions, omega) for number in kinked}
        for number, plant in plants.items():
            if omega or configs[number].keeps_targets:
                setpoint[number] = plant.setpoint_under(responses[number], omega)
                power[number] = plant.power(setpoint[number])
        return setpoint, power, plants

    def surplus(omega: float) -> float:
        return float((settle(omega)[1] - load - damping * omega).sum())

    costs = _costs({number: configs[number] for number, r in enumerate(responses) if r.follows_price})
    balancing, given = list(costs), settle(0.0)[1]
    share = float(given[balancing].sum()) - float((given - load).sum())
    price = optimal_dispatch([Offer(c.q, c.z, 0.0, low[i], high[i]) for i, c in costs.items()], share).price
    for number, cost in costs.items():
        level[number] = cost.power_at(price)
        responses[number] = responses[number]._replace(level=level[number])

    omega, imbalance = 0.0, surplus(0.0)
    if abs(imbalance) > 1e-9 * max(1.0, np.abs(load).sum()):
        for number in balancing:  # these areas have run into their limits
            level[number] -= np.sign(imbalance)
            responses[number] = responses[number]._replace(level=-imbalance * math.inf)
        if surplus(-OMEGA_BOUND) * surplus(OMEGA_BOUND) > 0:
            cause = f"the loads add up to {load.sum():g} p.u., which the generators cannot meet"
            key = ("areas", configs[int(load.argmax())].name, "load")
            raise ScenarioError(key, f"there is no steady state: {cause}. Change the loads or the limits")
        omega = float(scipy.optimize.brentq(surplus, -OMEGA_BOUND, OMEGA_BOUND))
    setpoint, power, plants = settle(omega)
    by_area = [[[command], [low[n]], [high[n]]] for n, command in enumerate(level + slope * omega)]
    for number, plant in plants.items():
        by_area[number] = [list(part) for part in (plant.commands(setpoint[number]), plant.low, plant.high)]
    units = UnitCommands(_unit_names(configs), *np.concatenate(by_area, axis=1))
    into_grid = dict(zip(conditions.load, (power - damping * omega).tolist(), strict=True))
    grid = solve_power_flow(study.scenario, conditions, into_grid)
    return Equilibrium(conditions, omega, price, setpoint, power, low, high, units, grid)


def _responses(study: Study, configs: Sequence[AreaConfig], conditions: Conditions) -> list[SteadyResponse]:
    responses = []
    for config in configs:
        response = controllers.KINDS.of(config.area.controller).steady_response(
            config, conditions.load[config.name]
        )
        if response.runs_away and conditions != conditions_at(study):
            key = ("areas", config.name, "controller")
            raise ScenarioError(key, f"there is no steady state: {response.runs_away}")
        responses.append(response)
    return responses


def _has_kinks(area: Area) -> bool:
    """Whether its response to ω has kinks between its limits."""
    return len(area.units) > 1 or any(unit.dead_band for unit in area.units.values())


def _unit_names(configs: Sequence[AreaConfig]) -> list[str]:
    return [c.name if c.area.generator else f"{unit} in {c.name}" for c in configs for unit in c.area.units]


def _costs(balancing: dict[int, AreaConfig]) -> dict[int, Quadratic]:
    """The costs of the areas that return the frequency to zero, by their numbers.

    If none has a cost, their shares depend on the transient, and are taken to be those of their droops.
    """
    priced = {number: cost for number, config in balancing.items() if (cost := config.area.objective)}
    return priced or {
        number: Quadratic.model_construct(q=config.area.droop, z=-config.area.droop * config.start.power)
        for number, config in balancing.items()
    }
