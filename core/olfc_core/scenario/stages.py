"""The stages of a transfer function, and the checks that their product describes a power plant."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.scenario.quantities import Number
from olfc_core.scenario.section import Section

LEAST_DAMPING_RATIO = 1e-9
"""A pole with less than this is on the imaginary axis, within rounding."""
TOO_WIDE = "the coefficients differ too much in size. Check them, and give times in seconds"


def _as_list(value: object) -> object:
    return [value] if isinstance(value, int | float) else value


Polynomial = Annotated[list[Number], Field(max_length=100, fail_fast=True), BeforeValidator(_as_list)]


class TransferStage(Section):
    """One block of a transfer function."""

    numerator: Polynomial = [1.0]
    """A list of coefficients, highest power of s first, with time in seconds. By default 1."""
    denominator: Polynomial
    """Likewise, with time in seconds. 0.3 s + 1 is [0.3, 1]."""

    @field_validator("numerator", "denominator")
    @classmethod
    def _is_not_zero(cls, coefficients: list[float]) -> list[float]:
        if not any(coefficients):
            raise ValueError("has no coefficient other than zero. Write 0.3 s + 1 as [0.3, 1]")
        return coefficients

    @field_validator("denominator")
    @classmethod
    def _is_stable(cls, coefficients: list[float]) -> list[float]:
        if not math.isfinite(max(map(abs, coefficients)) / abs(next(filter(None, coefficients)))):
            raise ValueError(TOO_WIDE)
        for pole in np.roots(coefficients).astype(complex).tolist():
            if pole.real >= -LEAST_DAMPING_RATIO * abs(pole):
                swing = f" ± {abs(pole.imag):.4g}j" if pole.imag else ""
                raise ValueError(
                    f"the stage is unstable: it has a pole at s = {round(pole.real, 9):z.4g}{swing}. "
                    "Every pole needs a negative real part, as that of 0.3 s + 1, which is [0.3, 1]"
                )
        return coefficients


def product(stages: Sequence[TransferStage]) -> tuple[Floats, Floats]:
    """The numerator and the denominator, highest power first. The denominator ends in 1."""
    numerator = reduce(np.convolve, (np.trim_zeros(stage.numerator, "f") for stage in stages), np.ones(1))
    denominator = reduce(np.convolve, (np.trim_zeros(stage.denominator, "f") for stage in stages), np.ones(1))
    with np.errstate(all="ignore"):
        return numerator / denominator[-1], denominator / denominator[-1]


def check_product(stages: list[TransferStage]) -> list[TransferStage]:
    """Refuse a product that is too long, is not strictly proper, or has a steady gain other than one."""
    if not stages:
        raise ValueError("is empty. Give at least one stage, as in [{denominator: [0.3, 1]}]")
    numerator, denominator = product(stages)
    zeros, poles, most = len(numerator) - 1, len(denominator) - 1, limits.TRANSFER_FUNCTION_STATES
    if poles > most:
        raise ValueError(f"the stages have {poles} states, and the limit is {most}. Leave out the fastest")
    if zeros >= poles:
        raise ValueError(
            f"the transfer function is {'improper' if zeros > poles else 'not strictly proper'}: its "
            f"numerator has degree {zeros} and its denominator degree {poles}, so the power would jump with "
            "the command. Add a short lag, such as {denominator: [0.02, 1]}"
        )
    if not (np.isfinite([*numerator, *denominator]).all() and denominator.all()):
        raise ValueError(TOO_WIDE)
    if not math.isclose(numerator[-1], 1):
        raise ValueError(
            f"the steady gain G(0) is {numerator[-1]:.10g}, and must be 1 so that the power settles at its "
            "command. Scale a numerator. A gain of 1/R belongs in droop, and a share in participation"
        )
    return stages
