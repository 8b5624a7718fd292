"""What a channel can do to a message. Each module is one effect, and `links.channel` lists them all."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from olfc_agents.model.draws import stream
from olfc_agents.model.shared_arrays import IndexRange, Tables
from olfc_core.arrays import Floats
from olfc_core.kernel import kernel
from olfc_core.protocol.area_config import AreaConfig, InboundLink

E = TypeVar("E")

NEVER = 2**60
"""A tick that no run reaches."""


@dataclass
class Transmission:
    """One message on its way through the channel. Each effect may change the last four fields."""

    sequence: int = 0
    sent: int = 0
    """The tick at which it was sent."""
    delay: float = 0.0
    """In seconds."""
    lost: bool = False
    held_back: bool = False
    """The sender keeps it, so it counts neither as sent nor as lost."""
    missed: bool = False
    """The real network of a live run never brought it, so its numbers are unknown."""


@kernel
def is_sent(message: Transmission, values: Floats) -> bool:
    """Whether it is known to have left its sender, which may also have had nothing to say."""
    return not (message.held_back or message.missed or math.isnan(values[0]))


@dataclass(frozen=True)
class LinkContext:
    """What an effect on one link is built from."""

    link: InboundLink
    receiver: AreaConfig
    tables: Tables

    def stream(self, purpose: str) -> int:
        """The key of this link's own random draws for one purpose."""
        return stream(self.receiver.seed, purpose, self.link.sender, self.receiver.name)

    def memory(self, size: int) -> IndexRange:
        """A part of the tables for the effect to write in. It starts as NaN."""
        return self.tables.add(np.full(size, np.nan))


@dataclass(frozen=True)
class Effect(Generic[E]):
    record: type[E]
    """A dataclass of its parameters.

    A field `now` may change, and so may the part of the tables in a field `memory`. Checkpoints keep both.
    """
    build: Callable[[LinkContext], E]
    apply: Callable[[E, Transmission, Floats, Floats], None]
    """A kernel that takes the record, the message, the message's numbers and the tables.

    It sees every message of its link once, in order, lost ones too, and may change the numbers.
    """
    is_used: Callable[[InboundLink], bool] = lambda link: True
    """On other links it is neither built nor applied. If no link uses it, it need not be compiled."""
