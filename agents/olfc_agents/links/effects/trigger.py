"""Event-triggered sending: a sample is held back unless it differs enough from the last one sent."""

import math
from dataclasses import dataclass, field
from typing import cast

from olfc_agents.links.effects import NEVER, Effect, LinkContext, Transmission, is_sent
from olfc_agents.model.shared_arrays import IndexRange
from olfc_core.arrays import Floats
from olfc_core.kernel import kernel
from olfc_core.protocol.area_config import InboundLink
from olfc_core.scenario.channel import Trigger


@dataclass
class LastSent:
    tick: int = 0


@dataclass
class EventTrigger:
    absolute: float
    relative: float
    max_silence: int
    """In ticks."""
    memory: IndexRange
    """The numbers of the last message that was sent."""
    now: LastSent = field(default_factory=LastSent)


def is_used(link: InboundLink) -> bool:
    """In a replay, the trace says which samples are held back."""
    return link.channel.trigger is not None and not link.replayed


def build(context: LinkContext) -> EventTrigger:
    trigger = cast(Trigger, context.link.channel.trigger)
    silence = NEVER if trigger.max_silence is None else context.receiver.clock.ticks(trigger.max_silence)
    return EventTrigger(trigger.absolute, trigger.relative, silence, context.memory(context.receiver.width))


@kernel
def apply(trigger: EventTrigger, message: Transmission, values: Floats, tables: Floats) -> None:
    first = trigger.memory.start
    if not is_sent(message, values):
        return
    is_due = message.sent - trigger.now.tick >= trigger.max_silence
    for column in range(len(values)):
        sample, last = values[column], tables[first + column]
        is_due |= math.isnan(sample) != math.isnan(last)  # the first message, or one of another length
        is_due |= abs(sample - last) > trigger.absolute + trigger.relative * abs(sample)
    message.held_back = not is_due
    if is_due:
        trigger.now.tick = message.sent
        for column in range(len(values)):
            tables[first + column] = values[column]


EFFECT = Effect(EventTrigger, build, apply, is_used)
