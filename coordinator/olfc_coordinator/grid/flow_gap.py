"""The gap between the line flows that were predicted for a tick and those that it has.

An area integrates a step with the predicted flows, so the gap acts on it like a false load. That makes an
oscillation decay and turn at slightly wrong rates, and its error is the gap times its age. So the gap shows
a step that is too long, whatever events and controllers have done to the grid.
"""

from dataclasses import dataclass

from olfc_core.kernel import Records, kernel
from olfc_core.runs.step_verdict import GAP_WINDOW

NEW_OSCILLATION = 2.0
"""An oscillation has just been excited if a window's sum is this many times that of the window before."""


@dataclass
class AreaGap:
    inertia: float
    outflow: float = 0.0
    """The actual outflow less the predicted one, in p.u."""


@dataclass
class GapSums:
    """Sums over a window of ticks of the largest gap per inertia, in rad/s². The names are stored."""

    window: float = 0.0
    last_window: float = 0.0
    age: int = 0
    """The windows since the oscillation was excited."""
    largest_window: float = 0.0
    largest_aged: float = 0.0
    """The largest product of a window's sum and the age."""


@kernel
def count_gaps(sums: GapSums, areas: Records[AreaGap], tick: int) -> None:
    """Add the gaps of a tick to the sums, and clear them."""
    gap = 0.0
    for number in range(len(areas)):
        area = areas[number]
        gap, area.outflow = max(gap, abs(area.outflow) / area.inertia), 0.0
    sums.window += gap
    sums.largest_window = max(sums.largest_window, sums.window)
    sums.largest_aged = max(sums.largest_aged, sums.window)
    if tick % GAP_WINDOW == 0:
        sums.age = 1 if sums.window > NEW_OSCILLATION * sums.last_window else sums.age + 1
        sums.largest_aged = max(sums.largest_aged, (sums.age - 0.5) * sums.window)
        sums.last_window, sums.window = sums.window, 0.0
