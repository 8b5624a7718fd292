"""The delays at which a root of the linearised loop lies on the imaginary axis.

Cut open at the links, the loop has the gain L(jω) = messages · (jω − immediate)⁻¹ · by_messages. It has the
root jω at a delay d if L has an eigenvalue μ with μ·exp(−jωd) = 1. So the search is for ω with |μ| = 1.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy  # loads `optimize` on first use, which spares a run a slow import
from numpy.typing import NDArray
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from olfc.analysis.linear_loop import LinearLoop
from olfc.analysis.spectrum import NEUTRAL, Roots, all_eigenvalues
from olfc_core.arrays import Floats

FREQUENCY_STEP = 0.25
"""The step between frequencies, as a share of the distance to the nearest pole. It skips no resonance."""
NOISE = 1e-7
"""A gain must exceed one by this much. A conserved quantity has a gain of just one at ω = 0."""
REFINEMENTS = 25


class Crossing(NamedTuple):
    delay: float
    """In seconds."""
    frequency: float
    """In rad/s."""


class OpenLoop:
    """The loop, cut open at the links."""

    def __init__(self, loop: LinearLoop) -> None:
        self._loop, self._immediate = loop, csc_array(loop.immediate, dtype=np.complex128)
        self._identity = csc_array(eye_array(loop.immediate.shape[0]), dtype=np.complex128)
        self._by_messages = loop.by_messages.toarray().astype(np.complex128)

    def response(self, frequency: float) -> NDArray[np.complex128]:
        """From the messages to the states."""
        matrix = csc_array(self._identity * (1j * frequency) - self._immediate)
        return np.asarray(splu(matrix).solve(self._by_messages), np.complex128)

    def frequencies(self, undelayed_roots: Roots, gain: Callable[[float], float]) -> Floats:
        """From far below every mode to above them all, where the `gain` has fallen under a half."""
        poles = all_eigenvalues(self._loop.immediate)
        rates = np.abs(np.concatenate([poles, undelayed_roots]))
        lowest, highest = rates[rates > NEUTRAL].min(initial=1.0) / 1000, 2 * rates.max(initial=1.0)
        while gain(highest) > 0.5:
            highest *= 2
        return _frequencies_between(lowest, highest, poles)


class _Gain:
    """The eigenvalues of the loop gain L(jω)."""

    def __init__(self, loop: LinearLoop) -> None:
        self.opened, self._messages = OpenLoop(loop), loop.messages
        self._known: dict[float, Roots] = {}

    def eigenvalues(self, frequency: float) -> Roots:
        """From the smallest to the largest, which makes the size of each continuous in the frequency."""
        if frequency not in self._known:
            response = self.opened.response(frequency)
            values = np.linalg.eigvals(np.asarray(self._messages @ response)).astype(np.complex128)
            self._known[frequency] = values[np.argsort(np.abs(values))]
        return self._known[frequency]

    def excess(self, frequency: float) -> Floats:
        """By how much the size of each eigenvalue exceeds one."""
        return np.abs(self.eigenvalues(frequency)) - (1 + NOISE)


def first_crossing(loop: LinearLoop, undelayed_roots: Roots) -> Crossing | None:
    """The crossing with the shortest delay."""
    if not loop.message_inputs.size:
        return None
    gain = _Gain(loop)
    frequencies = gain.opened.frequencies(undelayed_roots, lambda at: abs(gain.eigenvalues(at)[-1]))
    return min(_crossings(gain, frequencies), default=None)


def _frequencies_between(lowest: float, highest: float, poles: Roots) -> Floats:
    frequencies = [lowest]
    while (last := frequencies[-1]) < highest:
        distance = np.clip(np.abs(1j * last - poles).min(), 1e-8 * last, last)
        frequencies.append(last + FREQUENCY_STEP * float(distance))
    return np.array(frequencies)


def zeros(curves: Callable[[float], Floats], points: Floats, tolerance: float) -> Iterator[tuple[float, int]]:
    """Each place among the points where one of the curves changes its sign, with the number of that curve.

    `tolerance` is a share of the distance between two points.
    """

    def curve(at: float, number: int) -> float:
        return float(curves(at)[number])

    points = _refined(curves, points)
    is_positive = np.array([curves(point) > 0 for point in points])
    for index, number in np.argwhere(is_positive[:-1] != is_positive[1:]).tolist():
        left, right = points[index : index + 2]
        found = scipy.optimize.brentq(curve, left, right, (number,), xtol=tolerance * (right - left))
        yield float(found), number


def _refined(curves: Callable[[float], Floats], points: Floats) -> Floats:
    """More points wherever one of the curves turns back so near to zero that it may have got there unseen."""
    for _ in range(REFINEMENTS):
        excess = np.array([curves(point) for point in points])
        side = np.sign(excess[1:-1])
        before, gap, after = side * excess[:-2], side * excess[1:-1], side * excess[2:]
        turns = (gap <= np.minimum(before, after)) & (np.maximum(before, after) > 2 * gap + NOISE)
        doubtful = np.flatnonzero(turns.any(axis=1))
        if not doubtful.size:
            break
        middles = (points[:-1] + points[1:]) / 2
        points = np.union1d(points, middles[np.union1d(doubtful, doubtful + 1)])
    return points


def _crossings(gain: _Gain, frequencies: Floats) -> Iterator[Crossing]:
    for frequency, rank in zeros(gain.excess, frequencies, 1e-7):
        # In a symmetric grid several eigenvalues have the same size, each with a phase of its own.
        excess = gain.excess(frequency)
        for value in gain.eigenvalues(frequency)[np.abs(excess - excess[rank]) < 1e-6]:
            yield Crossing(float(np.angle(value)) % (2 * math.pi) / frequency, frequency)
