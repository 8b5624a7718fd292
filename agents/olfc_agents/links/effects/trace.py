"""Measured delays and losses, from a trace or from the log of an earlier run. A short trace repeats."""

import math
from dataclasses import dataclass
from typing import cast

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
    return MeasuredDelays(context.tables.add(cast(Floats, context.link.trace)))


@kernel
def apply(trace: MeasuredDelays, message: Transmission, values: Floats, tables: Floats) -> None:
    delay = tables[trace.delays.start + message.sequence % (trace.delays.stop - trace.delays.start)]
    if math.isnan(delay):
        message.lost = True
    elif delay == MISSED:
        message.lost = message.missed = True
    elif delay == HELD_BACK:
        message.held_back = True
    else:
        message.delay += delay


EFFECT = Effect(
    MeasuredDelays, build, apply, is_used=lambda link: link.trace is not None and len(link.trace) > 0
)
