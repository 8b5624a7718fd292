"""Downsampling of curves for drawing, in fixed memory and without losing a peak."""

import numpy as np

from olfc_agents.model.divergence import STATE_BOUND
from olfc_core.arrays import Floats

SPANS = 1000
"""The number of time spans. It is more than the width of a panel in pixels."""
MOST_LINES = 12
"""With more curves than colours, a quantity is drawn as their range and mean."""
LOWEST, MEAN, HIGHEST = range(3)


class Envelope:
    """Divides the time up to `end` into spans, and keeps each curve's lowest and highest point in each."""

    def __init__(self, curves: int, end: float, spans: int = SPANS) -> None:
        self._spans, self._end = spans, end or 1.0
        # The highest points are kept as the lowest of the negated curves. Both ends get a span of their own.
        self._lowest = np.full((2, curves, spans + 2), np.inf)
        self._when = np.zeros_like(self._lowest)

    def add(self, times: Floats, values: Floats) -> None:
        """Add points. `values` is indexed by curve and time. A NaN is skipped."""
        span = np.where(times > 0, 1 + times / self._end * self._spans, 0).astype(int)
        spans, starts, counts = np.unique(
            span.clip(max=self._spans + 1), return_index=True, return_counts=True
        )
        signed = np.stack([values, -values])
        lowest = np.fmin.reduceat(signed, starts, axis=2)
        reached = np.where(signed == lowest.repeat(counts, axis=2), times, np.inf)
        when = np.minimum.reduceat(reached, starts, axis=2)
        better = lowest < self._lowest[:, :, spans]
        self._lowest[:, :, spans] = np.where(better, lowest, self._lowest[:, :, spans])
        self._when[:, :, spans] = np.where(better, when, self._when[:, :, spans])

    def points(self, curve: int) -> tuple[Floats, Floats]:
        """The times and values of the points that were kept of one curve, in the order of time."""
        values = self._lowest[:, curve] * [[1], [-1]]
        known = np.isfinite(values)
        times, first = np.unique(self._when[:, curve][known], return_index=True)
        return times, values[known][first]

    def band(self, lower: int, upper: int) -> tuple[Floats, Floats, Floats]:
        """For each span a time, the lowest value of one curve and the highest of another."""
        low, high = self._lowest[0, lower], -self._lowest[1, upper]
        known = np.isfinite(low) & np.isfinite(high)
        return self._when[0, lower][known], low[known], high[known]


def spread(values: Floats) -> Floats:
    """Of many curves, the three curves LOWEST, MEAN and HIGHEST."""
    mean = np.nansum(values, axis=0) / (~np.isnan(values)).sum(axis=0)
    return np.stack([np.fmin.reduce(values), mean, np.fmax.reduce(values)])


def without_runaways(values: Floats) -> Floats:
    """The last row of a run that diverged would flatten all the others."""
    return np.where(abs(values) < STATE_BOUND, values, np.nan)
