"""Whether a run's step will do: from the modes before the run, and from the line flows as it goes."""

from typing import NamedTuple

GAP_WINDOW = 100
"""The ticks over which the gap is summed, to have its rate without the ripple of the oscillation."""


class FlowGap(NamedTuple):
    """The gap between predicted and actual line flows, per inertia and summed over time. In rad/s."""

    window: float = 0.0
    """The largest sum over GAP_WINDOW ticks."""
    oscillation: float = 0.0
    """The largest sum over one oscillation, until it has died down."""


class StepVerdict(NamedTuple):
    """What the modes say of the step, before the run."""

    ok: bool
    note: str = ""
    """Why the step will not do, or that a shorter one was chosen. Otherwise empty."""
    decay_time: float | None = None
    """The time in seconds over which the errors of noise add up. None without noise."""
