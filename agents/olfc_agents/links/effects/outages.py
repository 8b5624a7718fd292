"""Outages: every message that is sent during one is lost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from olfc_agents.links.effects import Effect, LinkContext, Transmission
from olfc_agents.model.draws import stream, uniform
from olfc_agents.model.shared_arrays import IndexRange, count_up_to
from olfc_core.arrays import Floats
from olfc_core.kernel import kernel
from olfc_core.scenario.clock import Clock
from olfc_core.scenario.disruptions import Jamming, Spans, merged


@dataclass
class Outages:
    ticks: IndexRange
    """In the tables, in rising order: for each outage its first tick, and the first tick after it."""


def outage_spans(
    single: Sequence[tuple[int, int]], jamming: Sequence[Jamming], seed: int, clock: Clock, ticks: int
) -> Spans:
    """The times in which a link is down, within a run of this many ticks."""
    repeating = [_jammed(entry, seed, clock, ticks) for entry in jamming]
    return merged(np.minimum(np.vstack([np.array(single, np.int64).reshape(-1, 2), *repeating]), ticks))


@lru_cache(maxsize=16)  # one entry often hits many links
def _jammed(jamming: Jamming, seed: int, clock: Clock, ticks: int) -> Spans:
    if jamming.mean_lasting is None or jamming.mean_gap is None:
        return merged(jamming.scheduled_spans(clock, ticks))
    key, end = stream(seed, "jamming", jamming.name), min(jamming.window(clock, ticks)[1], ticks) * clock.step
    cycles = jamming.cycles(clock, ticks) + 1
    while True:
        times = np.empty(2 * cycles)
        _alternate(key, jamming.start, jamming.mean_lasting, jamming.mean_gap, times)
        if times[-1] >= end:
            return merged(jamming.as_spans(times.reshape(-1, 2), clock, ticks))
        cycles *= 2


@kernel
def _alternate(key: int, start: float, mean_lasting: float, mean_gap: float, times: Floats) -> None:
    """Fill in the times at which outages begin and end. At `start` the process is stationary."""
    begins_down = uniform(key, 0) < mean_lasting / (mean_lasting + mean_gap)
    time = start
    for index in range(len(times)):
        if index > 0 or not begins_down:
            time -= (mean_lasting if index % 2 else mean_gap) * math.log(uniform(key, index + 1))
        times[index] = time


def build(context: LinkContext) -> Outages:
    link, area = context.link, context.receiver
    spans = outage_spans(link.outages, link.jamming, area.seed, area.clock, area.ticks)
    return Outages(context.tables.add(spans.astype(np.float64).ravel()))


@kernel
def apply(outages: Outages, message: Transmission, values: Floats, tables: Floats) -> None:
    if count_up_to(tables[outages.ticks.start : outages.ticks.stop], message.sent) & 1:
        message.lost = True


EFFECT = Effect(Outages, build, apply, is_used=lambda link: bool(link.outages or link.jamming))
