"""Time is an integer tick. This is the one place where seconds become ticks, and ticks seconds."""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import count, islice
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from olfc_core import limits
from olfc_core.scenario.quantities import WHOLE, PositiveTime
from olfc_core.scenario.section import Section

TICK_TOLERANCE = 1e-6
"""A time that is this fraction of a step past a tick is float noise, and counts as that tick."""


class Clock(Section):
    """The lockstep clock."""

    step: Annotated[PositiveTime, Field(ge=1e-9)] = 0.01
    """The time between exchanges with the coordinator. If it is not given and 10 ms will not do, a run takes
    a shorter one."""
    substeps: Annotated[int, Field(ge=1, le=limits.SUBSTEPS), WHOLE] | None = None
    """The number of Runge–Kutta steps in each step. By default it follows from each area's fastest rate."""

    def ticks(self, seconds: float) -> int:
        """The first tick at or after a time, and at most one past the longest run."""
        return min(math.ceil(seconds / self.step - TICK_TOLERANCE), limits.TICKS + 1)

    def interval(self, seconds: float | None) -> int:
        """A period in ticks, which is at least one."""
        return max(1, self.ticks(seconds or 0.0))

    def divides(self, seconds: float) -> bool:
        """Whether a time is a whole number of steps."""
        return abs(math.remainder(seconds, self.step)) <= TICK_TOLERANCE * min(self.step, seconds)

    def times(self, ticks: ArrayLike) -> NDArray[np.float64]:
        """Ticks in seconds, without float noise: tick 7 of 0.01 s is 0.07, not 0.07000000000000001."""
        numerator, denominator = Decimal(repr(self.step)).as_integer_ratio()
        return np.asarray(ticks, dtype=np.float64) * float(numerator) / float(denominator)

    def seconds(self, tick: int) -> float:
        """One tick in seconds."""
        return float(self.times(tick))


def first_round_below(value: float, works: Callable[[float], bool] = bool) -> float | None:
    """The largest of 5, 2 and 1 times a power of ten that is below `value` and works. Twelve are tried."""
    return next(filter(works, islice(_round_numbers_below(value), 12)), None)


def _round_numbers_below(value: float) -> Iterator[float]:
    for exponent in count(math.floor(math.log10(value)), -1):
        yield from (number for digit in (5, 2, 1) if (number := float(f"{digit}e{exponent}")) < value)
