"""When an area counts as diverged, and which of its parts is named for it."""

import math

from olfc_agents.model.state import FIRST_CONTROLLER_STATE, OMEGA, VOLTAGE, AreaRecord
from olfc_core.arrays import Floats
from olfc_core.kernel import kernel
from olfc_core.protocol import boundary

OMEGA_BOUND = 2 * math.pi * 10
STATE_BOUND = 1e9
"""An area has diverged beyond these: the first in rad/s for ω, and the second for any other state."""


@kernel
def has_diverged(x: Floats, start: int, stop: int) -> bool:
    """Whether one of these states is beyond its bound, or is NaN."""
    for index in range(start, stop):  # noqa: SIM110  (numba has no generator expressions)
        if not abs(x[index]) < STATE_BOUND:
            return True
    return False


@kernel
def symptom_of(area: AreaRecord, x: Floats) -> int:
    """The way in which an area has diverged, if it has. NaN fails each comparison."""
    if has_diverged(x, area.first_unit_state, area.state_count):
        return boundary.GENERATOR
    if has_diverged(x, FIRST_CONTROLLER_STATE, area.first_unit_state):
        return boundary.CONTROLLER
    if not abs(x[OMEGA]) < OMEGA_BOUND:
        return boundary.FREQUENCY
    return boundary.HEALTHY if 0 < x[VOLTAGE] < STATE_BOUND else boundary.VOLTAGE
