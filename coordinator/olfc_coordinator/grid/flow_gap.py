"""The gap between the line flows that were predicted for a tick and those that it has.

An area integrates a step with the predicted flows, so the gap acts on it like a false load. It shows how
far the step is too long, whatever events and controllers have done to the grid.
"""

from dataclasses import dataclass

from olfc_core.kernel import Records, kernel
from olfc_core.runs.step_verdict import GAP_WINDOW

DIED_DOWN = 0.1
"""An oscillation is over when a window's sum has fallen to this share of its largest."""


@dataclass
class AreaGap:
    inertia: float
    outflow: float = 0.0
    """The actual outflow less the predicted one, in p.u."""


@dataclass
class GapSums:
    """Sums over ticks of the largest gap per inertia, in rad/s². The names are stored."""

    window: float = 0.0
    oscillation: float = 0.0
    """Over the present window of ticks, and since the last oscillation was over."""
    peak_window: float = 0.0
    """The largest window of the present oscillation."""
    largest_window: float = 0.0
    largest_oscillation: float = 0.0


@kernel
def count_gaps(sums: GapSums, areas: Records[AreaGap], tick: int) -> None:
    """Add the gaps of a tick to the sums, and clear them."""
    gap = 0.0
    for number in range(len(areas)):
        area = areas[number]
        gap, area.outflow = max(gap, abs(area.outflow) / area.inertia), 0.0
    sums.window += gap
    sums.oscillation += gap
    sums.largest_window = max(sums.largest_window, sums.window)
    sums.largest_oscillation = max(sums.largest_oscillation, sums.oscillation)
    if tick % GAP_WINDOW == 0:
        if sums.window < DIED_DOWN * sums.peak_window:
            sums.oscillation = sums.peak_window = 0.0
        sums.peak_window, sums.window = max(sums.peak_window, sums.window), 0.0
