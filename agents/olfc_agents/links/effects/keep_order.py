"""Delivery in order: a message that would overtake an earlier one waits for it."""

from dataclasses import dataclass, field

from olfc_agents.links.effects import Effect, LinkContext, Transmission, is_sent
from olfc_core.arrays import Floats
from olfc_core.kernel import kernel


@dataclass
class Latest:
    """The message that arrives last so far: the tick at which it was sent, and its delay in seconds."""

    sent: int = 0
    delay: float = 0.0


@dataclass
class Ordering:
    step: float
    now: Latest = field(default_factory=Latest)


def build(context: LinkContext) -> Ordering:
    return Ordering(context.receiver.clock.step)


@kernel
def apply(order: Ordering, message: Transmission, values: Floats, tables: Floats) -> None:
    if not message.lost and is_sent(message, values):
        wait = order.now.delay - (message.sent - order.now.sent) * order.step
        if wait > message.delay:
            message.delay = wait
        else:
            order.now.sent, order.now.delay = message.sent, message.delay


EFFECT = Effect(Ordering, build, apply, is_used=lambda link: link.channel.keep_order)
