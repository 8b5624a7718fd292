"""The ramp limit that the steam and the water turbine share."""

from dataclasses import dataclass
from typing import TypeVar

from olfc_core.kernel import kernel
from olfc_core.scenario.units import Hydro, TurbineGovernor

Plant = TypeVar("Plant", TurbineGovernor, Hydro)


@dataclass
class RampLimit:
    applies: bool
    """A flag of its own lets the compiler skip the limit, where a comparison of floats would not."""
    rate: float
    """In p.u./s."""


def limit_of(plant: TurbineGovernor | Hydro) -> RampLimit:
    return RampLimit(plant.ramp is not None, plant.ramp or 0.0)


@kernel
def limited_rate(rate: float, ramp: RampLimit) -> float:
    return min(max(rate, -ramp.rate), ramp.rate) if ramp.applies else rate


def without_ramp(plant: Plant) -> Plant:
    return plant.model_copy(update={"ramp": None}) if plant.ramp else plant


def left_out(plant: TurbineGovernor | Hydro, power: float) -> list[str]:
    return ["its ramp limit"] if plant.ramp else []
