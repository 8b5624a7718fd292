"""A water turbine, (1 − Tw s)/(1 + ½ Tw s), behind the transient droop (1 + Tr s)/(1 + Th s)."""

from dataclasses import dataclass
from typing import NamedTuple

from olfc_agents.model.units.kind import UnitInputs, UnitKind
from olfc_agents.model.units.ramp import RampLimit, left_out, limit_of, limited_rate, without_ramp
from olfc_core.kernel import kernel
from olfc_core.scenario.units import Hydro


class HydroStates(NamedTuple):
    """The governor's output v, the state c of the transient droop, and the water's flow w, all in p.u."""

    valve: float
    compensator: float
    flow: float


@dataclass
class WaterTurbine:
    """The keys of the block, as numbers."""

    governor_time_constant: float
    ramp: RampLimit
    transient_time_constant: float
    transient_gain: float
    """Tr/Th, the part of a change that reaches the gate at once."""
    water_time: float


def parameters_of(plant: Hydro, power: float, wind: float) -> WaterTurbine:
    lag = plant.transient_time_constant
    return WaterTurbine(
        plant.governor_time_constant, limit_of(plant), lag, plant.reset_time / lag, plant.water_time
    )


def fastest_rate(plant: WaterTurbine) -> float:
    return 1 / min(plant.governor_time_constant, plant.transient_time_constant, plant.water_time / 2)


def response_time(plant: Hydro) -> float:
    """The mean delay of its response, to which a transient droop adds the most."""
    transient = max(0.0, plant.transient_time_constant - plant.reset_time)
    return plant.governor_time_constant + transient + 1.5 * plant.water_time


def droop_lag(plant: Hydro) -> float:
    """At first the power moves twice as fast as the gate, the wrong way."""
    return plant.governor_time_constant / (2 * max(1.0, plant.reset_time / plant.transient_time_constant))


@kernel
def gate(plant: WaterTurbine, x: HydroStates) -> float:
    """The opening g, in p.u."""
    return x.compensator + plant.transient_gain * (x.valve - x.compensator)


@kernel
def power(plant: WaterTurbine, x: HydroStates) -> float:
    return x.flow - 2 * (gate(plant, x) - x.flow)


@kernel
def rates(plant: WaterTurbine, x: HydroStates, inputs: UnitInputs) -> HydroStates:
    return HydroStates(
        valve=limited_rate((inputs.command - x.valve) / plant.governor_time_constant, plant.ramp),
        compensator=(x.valve - x.compensator) / plant.transient_time_constant,
        flow=2 * (gate(plant, x) - x.flow) / plant.water_time,
    )


KIND = UnitKind(
    block=Hydro,
    states=HydroStates,
    parameters=WaterTurbine,
    parameters_of=parameters_of,
    equilibrium=lambda plant, power, wind: HydroStates(power, power, power),
    fastest_rate=fastest_rate,
    response_time=response_time,
    droop_lag=droop_lag,
    power=power,
    rates=rates,
    columns=(),
    for_linearisation=without_ramp,
    left_out=left_out,
)
