"""The Lyapunov function of a run over time."""

import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from olfc.analysis.lyapunov import lyapunov_function
from olfc.loading import read_inputs
from olfc.reports.figures.time_panels import finish_panel, time_panels
from olfc.results.frames import by_area
from olfc.results.logs import Logs

MOST_ROWS, MOST_CELLS = 6001, 500_000


def lyapunov_of(logs: Logs) -> "pd.Series[float] | None":
    """The Lyapunov function by time, or None if it does not apply to this run.

    It is computed from evenly spaced rows, so that a long run needs no more memory.
    """
    if logs.missing:
        return None
    scenario = logs.scenario
    longest = max(log.end or 0.0 for log in logs.series.values())
    rows = 1 + scenario.clock.ticks(longest) // scenario.clock.interval(scenario.record)
    every = math.ceil(rows / max(200, min(MOST_ROWS, MOST_CELLS // len(scenario.areas))))
    table = partial(by_area, logs, every=every)
    return lyapunov_function(read_inputs(scenario), lambda column: table(column).loc[: logs.end])


def lyapunov_figure(values: "pd.Series[float]", end: float) -> Figure:
    figure, (axes,) = time_panels(1, end)
    axes.plot(np.asarray(values.index), values.to_numpy())
    finish_panel(axes, "Lyapunov function", "Lyapunov function S")
    return figure
