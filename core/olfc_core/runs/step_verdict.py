"""Whether a run's step will do: from the modes before the run, from the line flows, and from `--verify`."""

import math
from typing import NamedTuple

ACCURACY = 0.02
"""A step will do if the error of the frequency stays within this share of the largest deviation."""
GAP_WINDOW = 50
"""The ticks over which the gap is summed, to have its size without the ripple of the oscillation."""
GAP_TO_ERROR = 3 / 8 * math.pi / 4
"""Within a step the gap has a mean of 3/8 of its end. A sine of mean size 1 adds π/4 a second to a mode."""


class StepVerdict(NamedTuple):
    """What the modes say of the step, before the run."""

    ok: bool
    note: str = ""
    """Why the step will not do, or that a shorter one was chosen. Otherwise empty."""
    decay_time: float | None = None
    """Where noise or a record keeps the grid oscillating: the seconds for which an error lasts."""


class FlowGap(NamedTuple):
    """The gap between predicted and actual line flows, per inertia and integrated over time. In rad/s."""

    window: float
    """The largest integral over GAP_WINDOW ticks."""
    aged: float
    """The largest product of such an integral and the age of the oscillation, in windows."""

    def omega_error(self, step: float, decay_time: float | None) -> float:
        """An estimate of the largest error that the gap has caused in a frequency, in rad/s."""
        oldest = math.inf if decay_time is None else max(1.0, decay_time / (GAP_WINDOW * step))
        return GAP_TO_ERROR * (min(self.aged, oldest * self.window) if self.window else 0.0)


class Verification(NamedTuple):
    """How far a run is from the same run at a finer step."""

    step: float
    """The finer step, in seconds."""
    omega_error: float
    """The largest difference of a frequency, in rad/s."""
    metric_errors: dict[str, float | None]
    """None where only one of the runs has the metric."""
    status: str
    """How the run at the finer step ended."""
