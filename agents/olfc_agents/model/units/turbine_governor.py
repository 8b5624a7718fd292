"""A conventional plant: τ P' = command − P, with an optional governor lag before it, and a ramp limit."""

from dataclasses import dataclass
from typing import NamedTuple

from olfc_agents.model.units.kind import UnitInputs, UnitKind
from olfc_agents.model.units.ramp import RampLimit, left_out, limit_of, limited_rate, without_ramp
from olfc_core.kernel import kernel
from olfc_core.scenario.units import TurbineGovernor


class TurbineStates(NamedTuple):
    power: float
    """The turbine's power, in p.u."""
    valve: float
    """The governor's output, in p.u. It stays zero without a governor lag."""


@dataclass
class Turbine:
    """The keys of the block, as numbers."""

    time_constant: float
    governor_time_constant: float
    ramp: RampLimit
    reheat_time_constant: float
    reheat_fraction: float


def parameters_of(plant: TurbineGovernor, power: float, wind: float) -> Turbine:
    reheater = plant.reheat_time_constant, plant.reheat_fraction or 0.0
    return Turbine(plant.time_constant, plant.governor_time_constant, limit_of(plant), *reheater)


def equilibrium(plant: TurbineGovernor, power: float, wind: float) -> TurbineStates:
    return TurbineStates(power, power if plant.governor_time_constant else 0.0)


def fastest_rate(plant: Turbine) -> float:
    return 1 / min(plant.time_constant, plant.governor_time_constant or plant.time_constant)


@kernel
def power(plant: Turbine, x: TurbineStates) -> float:
    return x.power


@kernel
def rates(plant: Turbine, x: TurbineStates, inputs: UnitInputs) -> TurbineStates:
    if plant.governor_time_constant == 0:
        return TurbineStates(limited_rate((inputs.command - x.power) / plant.time_constant, plant.ramp), 0.0)
    return TurbineStates(
        power=limited_rate((x.valve - x.power) / plant.time_constant, plant.ramp),
        valve=(inputs.command - x.valve) / plant.governor_time_constant,
    )


def lyapunov_weight(plant: TurbineGovernor) -> float | None:
    return None if plant.governor_time_constant or plant.ramp or plant.dead_band else plant.time_constant


KIND = UnitKind(
    block=TurbineGovernor,
    applies=lambda plant: not plant.reheat_time_constant,
    states=TurbineStates,
    parameters=Turbine,
    parameters_of=parameters_of,
    equilibrium=equilibrium,
    fastest_rate=fastest_rate,
    response_time=lambda plant: plant.time_constant,
    power=power,
    rates=rates,
    columns=(),
    for_linearisation=without_ramp,
    left_out=left_out,
    lyapunov_weight=lyapunov_weight,
)
