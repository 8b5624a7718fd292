"""A linear plant P = (b(s)/a(s)) · command, with a(s) = aₙsⁿ + … + a₁s + 1.

With w = command/a(s), the states are the terms aₖsᵏw from k = n − 1 down to 0. This is the controllable form,
scaled so that every state is in p.u. however small the coefficients are. States beyond the n-th stay zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from olfc_agents.model.units.kind import UnitInputs, UnitKind
from olfc_core.kernel import kernel
from olfc_core.limits import TRANSFER_FUNCTION_STATES as ORDER
from olfc_core.scenario.stages import product
from olfc_core.scenario.units import TransferFunction

_FOR_EACH_TERM = np.dtype(("f8", ORDER))


class Terms(NamedTuple):
    x1: float
    x2: float
    x3: float
    x4: float
    x5: float
    x6: float
    x7: float
    x8: float
    x9: float
    x10: float
    x11: float
    x12: float


@dataclass
class Coefficients:
    term_rates: Annotated[Sequence[float], _FOR_EACH_TERM]
    """aₖ/aₖ₊₁ in 1/s, with which each term integrates the next higher one."""
    term_weights: Annotated[Sequence[float], _FOR_EACH_TERM]
    """bₖ/aₖ, the weight of each term in the power."""
    fastest_pole: float
    """In 1/s."""


def parameters_of(plant: TransferFunction, power: float, wind: float) -> Coefficients:
    b, a = product(plant.stages)
    b, unused = np.pad(b / b[-1], (len(a) - 1 - len(b), 0)), [0.0] * (ORDER + 1 - len(a))
    fastest = max(np.abs(np.roots(stage.denominator)).max(initial=0.0) for stage in plant.stages)
    return Coefficients([*(a[1:] / a[:-1]), *unused], [*(b / a[1:]), *unused], float(fastest))


def equilibrium(plant: TransferFunction, power: float, wind: float) -> Terms:
    derivatives = len(product(plant.stages)[1]) - 2
    return Terms._make(power if number == derivatives else 0.0 for number in range(ORDER))


def response_time(plant: TransferFunction) -> float:
    """The sum of the denominator's time constants."""
    return float(product(plant.stages)[1][-2])


def droop_lag(plant: TransferFunction) -> float:
    """A lead makes the response steeper than its lags alone would be."""
    b, a = product(plant.stages)
    frequencies = 1j * np.append(np.abs(np.roots(a)), 1e3 * np.abs(np.roots(a)).max())
    return float(1 / np.abs(frequencies * np.polyval(b, frequencies) / np.polyval(a, frequencies)).max())


@kernel
def power(plant: Coefficients, x: Terms) -> float:
    total = 0.0
    for number in range(ORDER):
        total += plant.term_weights[number] * x[number]
    return total


@kernel
def rates(plant: Coefficients, x: Terms, inputs: UnitInputs) -> Terms:
    highest_term, rate = inputs.command, plant.term_rates
    for number in range(ORDER):
        highest_term -= x[number]
    return Terms(
        rate[0] * highest_term,
        rate[1] * x.x1,
        rate[2] * x.x2,
        rate[3] * x.x3,
        rate[4] * x.x4,
        rate[5] * x.x5,
        rate[6] * x.x6,
        rate[7] * x.x7,
        rate[8] * x.x8,
        rate[9] * x.x9,
        rate[10] * x.x10,
        rate[11] * x.x11,
    )


KIND = UnitKind(
    block=TransferFunction,
    states=Terms,
    parameters=Coefficients,
    parameters_of=parameters_of,
    equilibrium=equilibrium,
    fastest_rate=lambda plant: plant.fastest_pole,
    response_time=response_time,
    droop_lag=droop_lag,
    power=power,
    rates=rates,
    columns=(),
)
