"""Whether a run that ends inside its settling band was long enough to tell that it stays there.

A swinging frequency passes through the band again and again, so the end of a run may fall inside by chance.
docs/results.md states the rule.
"""

import math
from collections.abc import Iterator

import numpy as np

from olfc_core.arrays import Floats
from olfc_core.runs.tables import OMEGA, TICK
from olfc_core.scenario import Scenario
from olfc_core.scenario.root import timeline
from olfc_core.scenario.routes import channel_blocks

SPANS = 3000
"""The run is divided into this many spans of time, so that the memory does not grow with its duration."""
SHARE_OF_RESPONSE = 0.1
"""The shortest stay in the band, as a share of the response: the time from a disturbance to the return."""
EARLIER_STAYS = 3
"""The shortest stay in the band, in multiples of the longest stay after which the frequency left again."""
SWING = 0.25
"""A frequency swings if it reaches this share of the band on both sides of zero."""
STEADY_GROWTH = 0.1
"""The peaks of an unstable mode grow by one factor, to within this share. Those of noise seldom do."""
NEGLIGIBLE = 1e-4
"""A rise by less than this share of the band is no trend."""


class SettlingMeter:
    """Call `feed` with each block of rows, and then `doubt`. Times are in ticks."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        record = scenario.clock.interval(scenario.record)
        self._width = record * math.ceil(scenario.ticks / record / SPANS)
        self._reach = np.full((2, self._span_of(scenario.ticks) + 1), -np.inf)
        """For each span, how far any area's ω reaches above zero, and how far below. In rad/s."""

    def feed(self, rows: Floats) -> None:
        omega, spans = rows[:, :, OMEGA], -(-rows[0, :, TICK].astype(int) // self._width)
        within = spans < self._reach.shape[1]  # the scenario of a folder may have been edited
        for reach, values in zip(self._reach, (omega.max(axis=0), -omega.min(axis=0)), strict=True):
            np.fmax.at(reach, spans[within], values[within])

    def doubt(self, last_outside: int, longest_delay: float) -> str:
        """Why the run is too short to tell, or an empty text. `last_outside` is -1 if ω never was outside."""
        scenario, clock = self._scenario, self._scenario.clock
        disturbances = sorted(_disturbances(scenario))
        since = max(0, last_outside, *disturbances)
        if not (stay := scenario.ticks - since):
            return "an event falls on the last step, so the run does not show its effect"
        cause = max((tick for tick in disturbances if tick < last_outside), default=0)
        response = max(0, last_outside - cause)
        inside = self._reach[:, since // self._width + 1 :] / scenario.settling_band
        after = "since its return" if since == last_outside else "since the last disturbance"
        stayed = f"the frequency has been in the band for only {clock.seconds(stay):g} s {after}"

        earlier_stay, excursion = self._swings(disturbances, last_outside)
        if stay < EARLIER_STAYS * earlier_stay:
            return f"{stayed}, and an earlier swing left it again after {clock.seconds(earlier_stay):g} s"
        if stay < SHARE_OF_RESPONSE * response:
            return f"{stayed}, after a response of {clock.seconds(response):g} s"
        if stay < min(2 * excursion, response / 2) and (inside > SWING).any(axis=1).all():
            return f"{stayed}, which is less than one swing"
        if response and clock.seconds(stay) < longest_delay:
            return f"{stayed}, and a message takes up to {longest_delay:g} s"
        if not (quarter := inside.shape[1] // 4):
            is_plain = stay >= response if response else not disturbances
            return "" if is_plain else f"{stayed}, in too few rows to show a trend"
        peaks = inside[:, -3 * quarter :].reshape(2, 3, quarter).max(axis=2)
        if any(_extended(own, self._reach.shape[1] / quarter) > 1 for own in peaks.tolist()):
            return "the frequency ends in the band, but is moving towards its edge"
        return ""

    def _span_of(self, tick: int) -> int:
        """A span ends with a row, so that each has at least one."""
        return -(-tick // self._width)

    def _swings(self, disturbances: list[int], last_outside: int) -> tuple[int, int]:
        """The longest stay in the band that ended with no new disturbance, and the last time outside it."""
        outside = np.flatnonzero(self._reach.max(axis=0) > self._scenario.settling_band)
        outside = np.union1d(outside, [self._span_of(last_outside)])  # the rows may have missed that swing
        stays = np.diff(outside) - 1
        passed = np.searchsorted([self._span_of(tick) for tick in disturbances], outside, side="right")
        excursion = outside[-1] - outside[1:][stays > 0].max(initial=outside[0])
        return int(stays[np.diff(passed) == 0].max(initial=0)) * self._width, int(excursion) * self._width


def _disturbances(scenario: Scenario) -> Iterator[int]:
    """The ticks of the events, and those at which an outage or an attack begins or ends."""
    yield from (tick for tick, _ in timeline(scenario))
    for _, block in channel_blocks(scenario):
        for entry in (*block.outages, *block.attacks):
            yield from (
                tick for tick in entry.window(scenario.clock, scenario.ticks) if tick < scenario.ticks
            )


def _extended(peaks: list[float], steps: float) -> float:
    """Where three peaks lead after some more steps. They are shares of the band."""
    first, second, third = peaks
    earlier_rise, rise = second - first, third - second
    if rise < NEGLIGIBLE:
        return third
    if earlier_rise > rise:  # it slows down, like a geometric series
        ratio = rise / earlier_rise
        return third + rise * ratio * (1 - float(ratio**steps)) / (1 - ratio)
    if first > 0 and math.isclose(first * third, second * second, rel_tol=STEADY_GROWTH):
        with np.errstate(over="ignore"):
            return float(third * np.power(third / second, steps))
    return third + rise * steps
