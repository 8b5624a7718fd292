"""Measured delays and losses, from a trace or from the log of an earlier run. A short trace repeats."""

import math
from dataclasses import dataclass

from olfc_agents.links.effects import Effect, LinkContext, Transmission
from olfc_agents.model.shared_arrays import IndexRange
from olfc_core.arrays import Floats
from olfc_core.kernel import kernel
from olfc_core.scenario.channel import HELD_BACK, MISSED


@dataclass
class MeasuredDelays:
    delays: IndexRange
    """In the tables: a delay in seconds for each message, or NaN for a loss, or a mark of a replay."""


def build(context: LinkContext) -> MeasuredDelays:
    trace = context.link.trace
    return MeasuredDelays(IndexRange() if trace is None else context.tables.add(trace))


@kernel
def apply(trace: MeasuredDelays, message: Transmission, values: Floats, tables: Floats) -> None:
    entries = trace.delays.stop - trace.delays.start
    if entries > 0:
        delay = tables[trace.delays.start + message.sequence % entries]
        if math.isnan(delay):
            message.lost = True
        elif delay == MISSED:
            message.lost = message.missed = True
        elif delay == HELD_BACK:
            message.held_back = True
        else:
            message.delay += delay


EFFECT = Effect(MeasuredDelays, build, apply)
