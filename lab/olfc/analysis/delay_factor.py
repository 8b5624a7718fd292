"""The factor by which unequal delays can all grow before the linearised loop loses stability.

With the delays k·dᵢ, the loop has the root jω if jω is an eigenvalue of

    A(θ) = immediate + Σ by_messages · messagesᵢ · exp(−jθ dᵢ),    θ = k ω.

So the search is for θ at which an eigenvalue of A passes the imaginary axis, and then k = θ/ω.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy  # loads `optimize` on first use, which spares a run a slow import

from olfc.analysis.crossings import OpenLoop, zeros
from olfc.analysis.linear_loop import LinearLoop
from olfc.analysis.spectrum import NEUTRAL, Roots
from olfc_core.arrays import Floats
from olfc_core.protocol.area_config import InboundLink
from olfc_core.scenario.clock import Clock

MOST_STATES = 400
"""Each value of θ takes all eigenvalues of a dense matrix of this size."""
POINTS_IN_A_TURN = 32
"""In a turn of θ, the phase of the longest delay goes once around."""
TURNS_TIMES_STATES_SQUARED = 50_000
"""This bounds the time of the search."""
NEARLY_ONE = 0.95
"""Between two frequencies of the search, a gain that is this large at one of them may reach one."""


class DelayFactor(NamedTuple):
    factor: float | None
    """None if no crossing was found."""
    frequency: float | None
    """In rad/s."""
    usable: float | None
    """The factor if half of each link's period adds to its delay."""
    sure_up_to: float
    """The search has missed no crossing below this factor."""


class _GroupedLoop:
    """The links with the same delay and period form a group. Groups without an effect are left out."""

    def __init__(self, loop: LinearLoop, links: Sequence[InboundLink], clock: Clock) -> None:
        ticks = np.array([(clock.ticks(link.mean_delay), link.period) for link in links])
        groups = {
            tuple(own): loop.messages_on((ticks == own).all(axis=1)) for own in np.unique(ticks, axis=0)
        }
        groups = {own: messages for own, messages in groups.items() if messages.count_nonzero()}
        self.messages, self.delay_ticks = list(groups.values()), [int(delay) for delay, _ in groups]
        self.delays, self.periods = clock.step * np.array(list(groups)).reshape(-1, 2).T
        self._immediate, self._by_messages = loop.immediate.toarray(), loop.by_messages
        self.eigenvalues = cache(lambda theta: self.eigenvalues_with(theta * self.delays))

    def eigenvalues_with(self, phases: Floats) -> Roots:
        """From left to right, which makes the real part of each continuous in the phases."""
        late: Any = sum(np.exp(-1j * phase) * own for phase, own in zip(phases, self.messages, strict=True))
        values = np.linalg.eigvals(self._immediate + (self._by_messages @ late).toarray())
        return np.sort(values.astype(np.complex128))

    def growth(self, theta: float) -> Floats:
        return np.asarray(self.eigenvalues(theta).real - NEUTRAL)


def delay_factor(
    loop: LinearLoop, undelayed_roots: Roots, links: Sequence[InboundLink], clock: Clock
) -> DelayFactor:
    """For a loop that is stable with no delay."""
    grouped = _GroupedLoop(loop, links, clock)
    highest = _highest_crossing(loop, undelayed_roots, grouped) if any(grouped.delay_ticks) else 0.0
    if not highest:
        return DelayFactor(None, None, None, math.inf)
    turn, best = 2 * math.pi / grouped.delays.max(), (math.inf, math.nan)
    repeats_after = max(grouped.delay_ticks) // math.gcd(*grouped.delay_ticks)
    most_turns = int(np.clip(TURNS_TIMES_STATES_SQUARED / loop.immediate.shape[0] ** 2, 2, 200))
    for number in range(min(repeats_after, most_turns)):
        points = np.arange(max(0, number * POINTS_IN_A_TURN - 1), (number + 1) * POINTS_IN_A_TURN + 1)
        best = min([best, *_crossings(grouped, turn / POINTS_IN_A_TURN * points)])
        sure_up_to = math.inf if number + 1 == repeats_after else (number + 1) * turn / highest
        if best[0] <= sure_up_to:
            break
    if best[0] == math.inf:
        return DelayFactor(None, None, None, sure_up_to)
    return DelayFactor(*best, _with_periods(grouped, *best), sure_up_to)


def _highest_crossing(loop: LinearLoop, undelayed_roots: Roots, grouped: _GroupedLoop) -> float:
    """Above this frequency no phases give a loop gain of one. No gain exceeds that of the magnitudes."""
    opened = OpenLoop(loop)

    def greatest_gain(frequency: float) -> float:
        response = opened.response(frequency)
        magnitudes = np.abs([np.asarray(own @ response) for own in grouped.messages]).sum(axis=0)
        return float(np.abs(np.linalg.eigvals(magnitudes)).max())

    frequencies = opened.frequencies(undelayed_roots, greatest_gain)
    for index in reversed(range(len(frequencies) - 1)):
        if greatest_gain(frequencies[index]) > NEARLY_ONE:
            return float(frequencies[index + 1])
    return 0.0


def _crossings(grouped: _GroupedLoop, thetas: Floats) -> Iterator[tuple[float, float]]:
    """The factor and the frequency of each crossing among these values of θ."""
    for theta, rank in zeros(grouped.growth, thetas, 1e-8):
        values = grouped.eigenvalues(theta)
        # In a symmetric grid several eigenvalues pass the axis together.
        frequency = float(values.imag[np.abs(values.real - values.real[rank]) < NEUTRAL / 2].max())
        if frequency > NEUTRAL:
            yield theta / frequency, frequency


def _with_periods(grouped: _GroupedLoop, factor: float, frequency: float) -> float:
    """Follow the crossing as the half periods are added to the delays. Zero if they leave no factor."""

    def off_the_axis(shares: Floats, added: Floats) -> list[float]:
        own_factor, own_frequency = shares * (factor, frequency)
        values = grouped.eigenvalues_with(own_frequency * (own_factor * grouped.delays + added))
        gap = min(values - 1j * own_frequency, key=abs) / frequency
        return [gap.real, gap.imag]

    shares = np.ones(2)
    for part in (0.25, 0.5, 0.75, 1.0):
        found = scipy.optimize.root(
            off_the_axis, shares, args=(part * grouped.periods / 2,), options={"eps": 1e-10}
        )
        if np.abs(found.fun).max() > 1e-6 or found.x.min() <= 0:
            return 0.0
        shares = found.x
    return float(shares[0] * factor)
