"""Choosing the values to try for --while.

The search scans the whole range, then narrows down each place where the requirement changes between holding
and failing. Then it scans twice as finely, and so on. As with an optimum, the order of the values does not
depend on the number of runs. SciPy's root finders need a continuous function, which a requirement is not.
"""

import math
from itertools import count, pairwise

from olfc.results.search.goal import Goal
from olfc.results.search.space import DIGITS, SearchAxis
from olfc.searches.optimum import TrySettings

FIRST_SCAN = 8
"""The number of intervals in the first scan."""
MOST_BOUNDARIES = 4
"""Only the first boundaries are narrowed down, because chance can make a great many."""
RESOLUTION = 1e-4
"""A boundary is found to this share of its value."""


def find_limit(axis: SearchAxis, goal: Goal, try_settings: TrySettings) -> None:
    holds: dict[float, bool] = {}

    def try_values(texts: list[str]) -> None:
        for trial in try_settings([(text,) for text in texts]):
            holds[float(trial.setting[0])] = goal.holds(trial)

    def next_values() -> list[str]:
        boundaries = [(low, high) for low, high in pairwise(sorted(holds)) if holds[low] != holds[high]]
        if not holds[min(holds)]:
            boundaries.reverse()  # the answer is then sought from the upper end
        inside = (_roundest_between(axis, *boundary) for boundary in boundaries[:MOST_BOUNDARIES])
        return [axis.text_of(number) for number in inside if number is not None]

    try_values([axis.text_at(0), axis.text_at(1)])
    for intervals in (FIRST_SCAN * 2**scan for scan in count()):
        tried = len(holds)
        try_values([axis.text_at(step / intervals) for step in range(intervals + 1)])
        while texts := next_values():
            try_values(texts)
        if len(holds) == tried:
            return


def _roundest_between(axis: SearchAxis, low: float, high: float) -> float | None:
    """Of the numbers with the fewest digits, the one nearest to the middle. None if the ends are very close.

    A time applies at a tick, so its limit is a round number, which exact halving would only approach.
    """
    start, end = axis.ends
    near_zero = 0.0 if axis.scale == "log" else (end - start) * 10.0 ** -(DIGITS + 2)
    if high - low <= max(near_zero, RESOLUTION * min(end - start, max(abs(low), abs(high)))):
        return None
    coarsest = -math.ceil(math.log10(high - low))
    for digits in range(coarsest, coarsest + 3):
        if low < (number := round((low + high) / 2, digits)) < high:
            return None if axis.is_whole and digits > 0 else number
    return None
