"""The times in which a link brings nothing new. All times here are in ticks."""

from dataclasses import dataclass

from olfc_core.protocol.area_config import InboundLink
from olfc_core.scenario.clock import Clock

MOST_CHANGES = 200
"""How often a link's falling silent or coming back is noted, so that a bad network cannot fill the disk."""
LEAST_SILENCE, SILENT_PERIODS = 0.25, 3
"""A link without a timeout is silent after this many seconds, or this many periods if that is longer."""
UNKNOWN = 2**60
"""In place of the longest silence, after a checkpoint that did not have it."""


@dataclass
class Silence:
    heard: int = 0
    """The tick at which the held value arrived."""
    longest: int = 0
    """Of the silences that have ended."""
    changes: int = 0
    """How often the link has fallen silent or come back. So it is silent while this is odd."""


def longest_usual_gap(link: InboundLink, clock: Clock) -> int:
    """The longest time between two arrivals that does not count as falling silent."""
    trigger = link.channel.trigger
    intended = clock.ticks(trigger.max_silence or 0.0) if trigger else 0
    return intended + max(clock.ticks(LEAST_SILENCE), SILENT_PERIODS * link.period)
