"""When each area's frequency was highest. The agents' totals have the value, but not its time."""

import numpy as np

from olfc_core.arrays import Floats
from olfc_core.runs.tables import OMEGA, TICK

NEAR = 0.9
"""A row stands for a peak between two rows if it has this share of its height."""


class HighestRows:
    """Call `feed` with each block of rows."""

    def __init__(self, areas: int) -> None:
        self._omega, self._tick = np.zeros(areas), np.zeros(areas, int)

    def feed(self, rows: Floats) -> None:
        omega = np.nan_to_num(rows[:, :, OMEGA])
        higher = omega.max(axis=1) > self._omega
        self._omega[higher] = omega[higher].max(axis=1)
        self._tick[higher] = rows[0, omega[higher].argmax(axis=1), TICK]

    def tick_of(self, area: int, peak: float) -> int | None:
        """None if the rows are so far apart that they miss the peak."""
        return int(self._tick[area]) if self._omega[area] >= NEAR * peak else None
