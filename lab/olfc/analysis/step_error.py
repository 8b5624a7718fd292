"""The error that a step causes in the frequency, foreseen on the linearised loop.

The loop is disturbed as the study disturbs the grid, once as the engines step it and once with finer steps
between the same messages. `--verify` does the same with the whole model.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from olfc.analysis.linear_loop import LinearLoop
from olfc.analysis.sampled_loop import SampledLoop
from olfc.analysis.spectrum import is_large
from olfc_agents.model.state import OMEGA
from olfc_core.arrays import Floats

PARTS = 4
"""The finer steps in one step. Their own error is a 64th."""
WINDOW_DOUBLINGS, WINDOWS_PER_OCTAVE = 7, 8
"""A response is taken in windows of 2⁷ steps. Late in a long run the windows have gaps between them."""
LARGE_LOOP_STEPS = 2000
"""A large loop is followed for only this many steps. Later errors are judged from the run's line flows."""
DIVERGED = 1e3
"""A response that has grown by this factor since the first window is not followed further."""


class LoadChange(NamedTuple):
    """A disturbance, as the change of each area's load that acts like it. Only the ratios count."""

    loads: tuple[float, ...]
    correlation_time: float = math.inf
    """In seconds for noise, and infinite for a step."""


@dataclass(frozen=True)
class OperatingPoint:
    """One state of the grid during a run, and what disturbs it there."""

    loop: LinearLoop
    changes: list[LoadChange]
    seconds: float
    """From the first of these changes to the end of the run."""


def relative_error(point: OperatingPoint, coarse: SampledLoop, fine: SampledLoop) -> float:
    """The largest error of a frequency, as a share of the largest deviation. For noise, both are RMS."""
    if not point.changes:
        return 0.0
    peaks, squares, first = np.zeros((2, len(point.changes))), np.zeros((2, len(point.changes))), None
    with np.errstate(all="ignore"):
        windows = zip(_responses(point, coarse, 1), _responses(point, fine, PARTS), strict=True)
        for (weight, simulated), (_, true) in windows:
            both = np.abs([simulated - true, true])
            peaks = np.maximum(peaks, both.max(axis=(1, 2)))
            squares += weight * (both**2).sum(axis=2).max(axis=1)
            first = peaks[1].max() if first is None else first
            if not peaks.max() < DIVERGED * first:
                break
        is_noise = [math.isfinite(change.correlation_time) for change in point.changes]
        error, size = np.where(is_noise, np.sqrt(squares), peaks)
        return float(np.nan_to_num(np.where(size == 0, 0.0, error / size), nan=math.inf).max())


def worst_noise_error(point: OperatingPoint, coarse: SampledLoop, fine: SampledLoop) -> float:
    """`relative_error` if the noise and the records were white noise, which excites oscillations most."""
    noise = [change for change in point.changes if math.isfinite(change.correlation_time)]
    white = [change._replace(correlation_time=coarse.step) for change in noise]
    return relative_error(replace(point, changes=white), coarse, fine)


def _responses(point: OperatingPoint, sampled: SampledLoop, parts: int) -> Iterator[tuple[int, Floats]]:
    """Windows of ω by area, step and change. Each comes with the number of windows that it stands for."""
    step, loop = sampled.step * parts, point.loop
    steps, count = max(1, round(point.seconds / step)), len(point.changes)
    # Each change is one more state, which starts at 1 and stays there or, for noise, fades.
    loads = np.array([change.loads for change in point.changes]).T
    fading = np.exp([-step / change.correlation_time for change in point.changes])
    receive, advance = sampled.with_loads(loads, fading)
    omega = csr_array(loop.expand[loop.areas.starts + OMEGA])
    start = np.eye(advance.shape[0], count, count - advance.shape[0])
    if is_large(advance):  # a power of its matrix would not be sparse
        blocks = _step_by_step([receive, *[advance] * parts], start, min(steps, LARGE_LOOP_STEPS))
    else:
        blocks = _by_powers(
            np.linalg.matrix_power(advance.toarray(), parts) @ receive.toarray(), start, steps
        )
    for weight, states in blocks:
        yield weight, np.asarray(omega @ states[: omega.shape[1]]).reshape(omega.shape[0], -1, count)


def _step_by_step(cycle: list[csr_array], state: Any, steps: int) -> Iterator[tuple[int, Floats]]:
    width = 2**WINDOW_DOUBLINGS
    for done in range(0, steps, width):
        window = []
        for _ in range(min(width, steps - done)):
            for matrix in cycle:
                state = matrix @ state
            window.append(state)
        yield 1, np.hstack(window)


def _by_powers(cycle: Floats, start: Floats, steps: int) -> Iterator[tuple[int, Floats]]:
    states, count, width = cycle @ start, start.shape[1], 2**WINDOW_DOUBLINGS
    for _ in range(WINDOW_DOUBLINGS):
        states, cycle = np.hstack([states, cycle @ states]), cycle @ cycle
    done, stride = 0, 1
    while done < steps:
        yield stride, states[:, : (steps - done) * count]
        states, done = cycle @ states, done + stride * width
        if done >= 2 * WINDOWS_PER_OCTAVE * stride * width:
            cycle, stride = cycle @ cycle, 2 * stride
