"""The line flows: from every area's angle and voltage to each area's F and G for the coming step."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from olfc_coordinator.grid.flow_gap import AreaGap, GapSums, count_gaps
from olfc_coordinator.grid.scores import ScoreArrays, count_errors
from olfc_core.arrays import Floats
from olfc_core.kernel import Records, kernel
from olfc_core.protocol.boundary import HEALTHY, BoundaryState, Coupling


@dataclass
class History:
    """A value at the last three ticks."""

    newest: float = 0.0
    middle: float = 0.0
    oldest: float = 0.0


@dataclass
class LineNow:
    """The history is kept while the line is out of service too, so that no quadratic spans a switching."""

    in_service: bool = True
    flow: History = field(default_factory=History)
    first_support: History = field(default_factory=History)
    second_support: History = field(default_factory=History)


@dataclass
class LineRecord:
    """A line between the areas of these two numbers, with its susceptance in p.u."""

    first: int
    second: int
    susceptance: float
    damping: float
    """βB, the flow in p.u. for each rad/s by which the first area is faster than the second."""
    is_linear: bool
    now: LineNow = field(default_factory=LineNow)


@dataclass
class Switching:
    tick: int
    line: int
    in_service: bool


@dataclass
class Progress:
    last_tick: int
    record: int
    tick: int = -1
    """The last tick that was coupled."""
    switchings_done: int = 0
    next_row_tick: int = 0
    rows_used: int = 0
    sick_area: int = -1
    slipped_line: int = -1
    """The area that has diverged and the line that has lost synchronism, or −1. The names are stored."""
    gap: GapSums = field(default_factory=GapSums)


class GridArrays(NamedTuple):
    progress: Records[Progress]
    """It has just one record."""
    lines: Records[LineRecord]
    switchings: Records[Switching]
    gaps: Records[AreaGap]
    scores: ScoreArrays
    rows: Floats
    """The tick and each line's flow, until they are taken away to the log."""


@kernel
def line_terms(
    susceptance: float, is_linear: bool, angle: float, first: float, second: float
) -> tuple[float, float, float]:
    """From the angle across a line and its two voltages: its flow, and its part of G at each end."""
    sine, cosine = (angle, 1.0) if is_linear else (math.sin(angle), math.cos(angle))
    in_phase = susceptance * cosine
    return susceptance * first * second * sine, in_phase * second, in_phase * first


@kernel
def extend(history: History, value: float, at_start: bool) -> tuple[float, float]:
    """Add a value, and give the slope and the curve of the quadratic through the last three."""
    if at_start:
        history.newest = history.middle = value
    history.newest, history.middle, history.oldest = value, history.newest, history.middle
    rise = history.newest - history.middle
    curve = (rise - (history.middle - history.oldest)) / 2
    return rise + curve, curve


@kernel
def predicted(history: History) -> float:
    """The next value on the quadratic through the last three."""
    return 3 * (history.newest - history.middle) + history.oldest


@kernel
def add_end(coupling: Coupling, sign: float, flow: tuple[float, ...], support: tuple[float, ...]) -> None:
    (outflow, outflow_slope, outflow_curve), (value, slope, curve) = flow, support
    coupling.outflow += sign * outflow
    coupling.outflow_slope += sign * outflow_slope
    coupling.outflow_curve += sign * outflow_curve
    coupling.support += value
    coupling.support_slope += slope
    coupling.support_curve += curve


@kernel
def switch_lines(arrays: GridArrays) -> None:
    progress = arrays.progress[0]
    while progress.switchings_done < len(arrays.switchings):
        switching = arrays.switchings[progress.switchings_done]
        if switching.tick > progress.tick:
            break
        arrays.lines[switching.line].now.in_service = switching.in_service
        progress.switchings_done += 1


@kernel
def couple(arrays: GridArrays, boundaries: Records[BoundaryState], couplings: Records[Coupling]) -> bool:
    """From the next tick's boundary states, fill in the couplings. Returns whether the run goes on."""
    progress = arrays.progress[0]
    progress.tick += 1
    switch_lines(arrays)
    for number in range(len(boundaries)):
        c = couplings[number]
        c.outflow = c.outflow_slope = c.outflow_curve = c.support = c.support_slope = c.support_curve = 0.0
        if boundaries[number].symptom != HEALTHY and progress.sick_area < 0:
            progress.sick_area = number
    assert progress.rows_used < len(arrays.rows), "the rows were not taken"
    row, at_start = arrays.rows[progress.rows_used], progress.tick == 0
    row[0] = progress.tick
    for number in range(len(arrays.lines)):
        line = arrays.lines[number]
        first, second, now = boundaries[line.first], boundaries[line.second], line.now
        angle = first.angle - second.angle
        flow, to_first, to_second = line_terms(
            line.susceptance, line.is_linear, angle, first.voltage, second.voltage
        )
        if line.damping:
            flow += line.damping * (first.omega - second.omega)
        gap = 0.0 if at_start else flow - predicted(now.flow)
        flows = (flow, *extend(now.flow, flow, at_start))
        first_supports = (to_first, *extend(now.first_support, to_first, at_start))
        second_supports = (to_second, *extend(now.second_support, to_second, at_start))
        scored = arrays.scores.lines[number]
        row[1 + number] = scored.flow = flow if now.in_service else 0.0
        if at_start:
            scored.starting_flow = flow
        if now.in_service:
            add_end(couplings[line.first], 1.0, flows, first_supports)
            add_end(couplings[line.second], -1.0, flows, second_supports)
            arrays.gaps[line.first].outflow += gap
            arrays.gaps[line.second].outflow -= gap
            if abs(angle) > math.pi and not line.is_linear and progress.slipped_line < 0:
                progress.slipped_line = number
    if progress.tick in (progress.next_row_tick, progress.last_tick):
        progress.next_row_tick += progress.record
        progress.rows_used += 1
    is_sound = progress.sick_area < 0 and progress.slipped_line < 0
    if is_sound:
        count_gaps(progress.gap, arrays.gaps, progress.tick)
        count_errors(arrays.scores, boundaries, progress.tick)
    return is_sound and progress.tick < progress.last_tick
