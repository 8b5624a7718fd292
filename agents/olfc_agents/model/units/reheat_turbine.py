"""A `turbine_governor` with a reheater, through which most of its power comes late."""

from typing import NamedTuple

from olfc_agents.model.units import ramp, turbine_governor
from olfc_agents.model.units.kind import UnitInputs, UnitKind
from olfc_agents.model.units.turbine_governor import Turbine, TurbineStates
from olfc_core.kernel import kernel
from olfc_core.scenario.units import TurbineGovernor


class ReheatStates(NamedTuple):
    """The steam flows x before and y after the reheater, and the governor's output v, all in p.u."""

    steam: float
    valve: float
    reheated: float


def equilibrium(plant: TurbineGovernor, power: float, wind: float) -> ReheatStates:
    return ReheatStates(*turbine_governor.equilibrium(plant, power, wind), power)


def response_time(plant: TurbineGovernor) -> float:
    return plant.time_constant + (1 - (plant.reheat_fraction or 0.0)) * plant.reheat_time_constant


@kernel
def power(plant: Turbine, x: ReheatStates) -> float:
    return x.reheated + plant.reheat_fraction * (x.steam - x.reheated)


@kernel
def rates(plant: Turbine, x: ReheatStates, inputs: UnitInputs) -> ReheatStates:
    steam, valve = turbine_governor.rates(plant, TurbineStates(x.steam, x.valve), inputs)
    return ReheatStates(steam, valve, (x.steam - x.reheated) / plant.reheat_time_constant)


KIND = UnitKind(
    block=TurbineGovernor,
    applies=lambda plant: plant.reheat_time_constant > 0,
    states=ReheatStates,
    parameters=Turbine,
    parameters_of=turbine_governor.parameters_of,
    equilibrium=equilibrium,
    fastest_rate=lambda plant: max(turbine_governor.fastest_rate(plant), 1 / plant.reheat_time_constant),
    response_time=response_time,
    droop_lag=lambda plant: plant.time_constant,
    power=power,
    rates=rates,
    columns=(),
    for_linearisation=ramp.without_ramp,
    left_out=ramp.left_out,
)
