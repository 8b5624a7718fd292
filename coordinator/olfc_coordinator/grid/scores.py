"""The scores of a run: integrals of its errors, and their extremes. docs/results.md defines them.

They are summed here because the coordinator sees every frequency and every flow at every tick.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from olfc_core.arrays import Floats
from olfc_core.kernel import Records, columns, kernel, pack
from olfc_core.protocol.boundary import BoundaryState
from olfc_core.runs.checkpoints import SavedState, fields_of, set_fields
from olfc_core.scenario import Scenario
from olfc_core.scenario.per_unit import RAD_PER_CYCLE
from olfc_core.scenario.root import timeline

INTEGRALS, PARTS = ("iae", "ise", "itae", "itse"), ("frequency", "tie", "ace")
ROCOF_WINDOW = 0.5
"""The time over which the rate of change of frequency is measured, in seconds."""
MOST_SAMPLES = 1000
"""The most frequencies of an area to keep for that window. With a shorter step, some ticks are skipped."""


@dataclass
class Integrals:
    """Of one part of the errors, by the trapezoidal rule and with time in ticks."""

    iae: float = 0.0
    ise: float = 0.0
    itae: float = 0.0
    itse: float = 0.0
    absolute: float = 0.0
    squared: float = 0.0
    """Σ abs(error) and Σ error² at the last tick."""


@dataclass
class ScoreSums:
    """The names are stored."""

    frequency: Integrals = field(default_factory=Integrals)
    tie: Integrals = field(default_factory=Integrals)
    ace: Integrals = field(default_factory=Integrals)
    largest_change: float = 0.0
    """Of any area's ω within the window, in rad/s."""
    largest_tie_deviation: float = 0.0
    oldest_sample: int = 0
    next_sample_tick: int = 0
    lacks_start: bool = False
    """Whether the run went on from a checkpoint that had no scores."""


@dataclass
class ScoreRecord:
    first_event: int
    """Its tick."""
    sample_interval: int
    """The ticks from one sample of the frequencies to the next."""
    window_start: float
    """Where the window starts, as a share of the way from the oldest sample to the next."""
    sums: ScoreSums = field(default_factory=ScoreSums)


@dataclass
class ScoredArea:
    bias: float
    export_deviation: float = 0.0
    """The outflow less its starting value, in p.u."""


@dataclass
class ScoredLine:
    first: int
    second: int
    starting_flow: float = 0.0
    flow: float = 0.0


class ScoreArrays(NamedTuple):
    record: Records[ScoreRecord]
    """It has just one record."""
    areas: Records[ScoredArea]
    lines: Records[ScoredLine]
    past_omega: Floats
    """A ring of samples, by sample and area. It starts with zeros, since a run starts in equilibrium."""


@kernel
def integrate_errors(sums: Integrals, absolute: float, squared: float, tick: int, first_event: int) -> None:
    """Add the step that ends at `tick`."""
    if tick > 0:
        before, now = max(tick - 1 - first_event, 0), max(tick - first_event, 0)
        sums.iae += (sums.absolute + absolute) / 2
        sums.ise += (sums.squared + squared) / 2
        sums.itae += (before * sums.absolute + now * absolute) / 2
        sums.itse += (before * sums.squared + now * squared) / 2
    sums.absolute, sums.squared = absolute, squared


@kernel
def sample_frequencies(arrays: ScoreArrays, boundaries: Records[BoundaryState]) -> None:
    """Compare each area's ω with that of a window earlier, and keep it in place of the oldest sample."""
    record, past = arrays.record[0], arrays.past_omega
    sums = record.sums
    oldest = sums.oldest_sample
    following = oldest + 1 if oldest + 1 < len(past) else 0
    for number in range(len(boundaries)):
        omega, old = boundaries[number].omega, past[oldest, number]
        past[oldest, number] = omega
        earlier = old + record.window_start * (past[following, number] - old)
        sums.largest_change = max(sums.largest_change, abs(omega - earlier))
    sums.oldest_sample = following
    sums.next_sample_tick += record.sample_interval


@kernel
def count_errors(arrays: ScoreArrays, boundaries: Records[BoundaryState], tick: int) -> None:
    """Add a tick to the sums, once each line has its `flow`."""
    record = arrays.record[0]
    sums, absolute, squared = record.sums, 0.0, 0.0
    for number in range(len(arrays.lines)):
        line = arrays.lines[number]
        deviation = line.flow - line.starting_flow
        absolute, squared = absolute + abs(deviation), squared + deviation * deviation
        sums.largest_tie_deviation = max(sums.largest_tie_deviation, abs(deviation))
        arrays.areas[line.first].export_deviation += deviation
        arrays.areas[line.second].export_deviation -= deviation
    integrate_errors(sums.tie, absolute, squared, tick, record.first_event)

    absolute = squared = absolute_ace = squared_ace = 0.0
    for number in range(len(boundaries)):
        area, omega = arrays.areas[number], boundaries[number].omega
        hertz, ace = omega * (1 / RAD_PER_CYCLE), area.bias * omega + area.export_deviation
        absolute, squared = absolute + abs(hertz), squared + hertz * hertz
        absolute_ace, squared_ace = absolute_ace + abs(ace), squared_ace + ace * ace
        area.export_deviation = 0.0
    integrate_errors(sums.frequency, absolute, squared, tick, record.first_event)
    integrate_errors(sums.ace, absolute_ace, squared_ace, tick, record.first_event)
    if tick == sums.next_sample_tick:
        sample_frequencies(arrays, boundaries)


class Scores:
    """The sums of a run, seen from Python."""

    def __init__(self, scenario: Scenario) -> None:
        self._clock = clock = scenario.clock
        number = {name: index for index, name in enumerate(scenario.areas)}
        interval = clock.interval(ROCOF_WINDOW / MOST_SAMPLES)
        window = round(ROCOF_WINDOW / (interval * clock.step), 9)
        samples = max(1, math.ceil(window))
        first_event = min((tick for tick, _ in timeline(scenario)), default=0)
        ends = [line.between for line in scenario.lines]
        self.arrays = ScoreArrays(
            record=pack(ScoreRecord, [ScoreRecord(first_event, interval, samples - window)]),
            areas=pack(ScoredArea, [ScoredArea(area.frequency_bias) for area in scenario.areas.values()]),
            lines=pack(ScoredLine, [ScoredLine(number[first], number[second]) for first, second in ends]),
            past_omega=np.zeros((samples, len(number))),
        )
        self._sums = columns(self.arrays.record)["sums"]
        self._stored = {
            "sums": self._sums,
            "starting_flows": columns(self.arrays.lines)["starting_flow"],
            "past_omega": self.arrays.past_omega,
        }

    def metrics(self) -> dict[str, float]:
        """The scores by name, up to the last sound tick. There are none if the sums lack the run's start."""
        sums, step = self._sums[0], self._clock.step
        if sums["lacks_start"]:
            return {}
        found: dict[str, float] = {}
        for name, scale in zip(INTEGRALS, (step, step, step * step, step * step), strict=True):
            parts = {f"{name}.{part}": scale * float(sums[part][name]) for part in PARTS}
            found |= {name: parts[f"{name}.frequency"] + parts[f"{name}.tie"]} | parts
        return found | {
            "max_rocof": float(sums["largest_change"]) / RAD_PER_CYCLE / ROCOF_WINDOW,
            "max_tie_deviation": float(sums["largest_tie_deviation"]),
        }

    def save(self) -> SavedState:
        return {name: fields_of(array) for name, array in self._stored.items()}

    def restore(self, state: SavedState | None) -> None:
        """`state` is None for a checkpoint without scores."""
        if state is None:
            self._sums["lacks_start"] = True
            return
        for name, array in self._stored.items():
            set_fields(array, state[name])
