"""The receiving end of a link, in simulated time.

Message n passes four marks, each a count of the messages that are past it:

- `stamped`: it was sent, at tick n · period, and the area noted its own value at that tick;
- `received`: the transport has brought its value;
- `admitted`: the channel has decided when it arrives, if ever;
- `retired`: its fate can no longer change, and it is in the log.

Between the first and the last it lives in a ring of slots. A calendar, a ring of ticks, holds the
newest message that arrives at each tick. Both have a power of two as their size.
"""

import math
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olfc_agents.links.channel import CHANNEL, EFFECTS, transmit
from olfc_agents.links.effects import NEVER, Transmission
from olfc_agents.links.silence import MOST_CHANGES, Silence
from olfc_agents.model.shared_arrays import IndexRange
from olfc_core.arrays import Floats
from olfc_core.kernel import KernelFlags, Records, kernel
from olfc_core.runs.tables import FATES
from olfc_core.scenario.clock import TICK_TOLERANCE

DELIVERED, LOST, STALE, IN_FLIGHT, DISCARDED = range(len(FATES))
SILENT = -1
"""In place of a fate, where the sender had nothing to send. It is not logged."""


@dataclass
class Slot:
    """One message, with the tick of its arrival and the receiver's own value when it was sent."""

    arrival: int = 0
    own_value: float = 0.0
    fate: int = DELIVERED
    missed: bool = False
    """The real network never brought it, which happens in a live run only."""


@dataclass
class LinkTotals:
    """Counts of messages, and sums and maxima in ticks."""

    delivered: int = 0
    lost: int = 0
    stale: int = 0
    in_flight: int = 0
    discarded: int = 0
    delay_sum: int = 0
    delay_max: int = 0
    age_sum: float = 0.0
    age_max: int = 0


@dataclass
class LinkNow:
    value: float
    own_value: float
    """The held value, and the area's own when that was sampled."""
    held: int = -1
    """The sequence number of the held value. The four counts below are the marks."""
    stamped: int = 0
    received: int = 0
    admitted: int = 0
    retired: int = 0
    totals: LinkTotals = field(default_factory=LinkTotals)
    silence: Silence = field(default_factory=Silence)


@dataclass
class LinkRecord:
    sender: int
    """The sender's place among the areas of this process, or −1 if it is elsewhere."""
    is_telemetry: bool
    """Whether it carries the area's own control error. The times below are in ticks."""
    period: int
    lookahead: int
    horizon: int
    """How long after it was sent a message is retired. It is the same for all links of an area."""
    timeout: int
    usual_gap: int
    """Without a timeout, the link is silent once nothing has arrived for longer than this."""
    weight: float
    matched: bool
    replayed: bool
    is_attacked: bool
    """Whether an attack or a filter can change its values."""
    effects: Annotated[KernelFlags, EFFECTS]
    slots: IndexRange
    calendar: IndexRange
    now: LinkNow
    channel: Annotated[Any, CHANNEL] = None
    """The parameters and states of its effects. They depend on the seed, and are set last."""
    message: Transmission = field(default_factory=Transmission)
    """The message that is being admitted."""


class LinkBuffers(NamedTuple):
    """The links of all areas in a process."""

    links: Records[LinkRecord]
    slots: Records[Slot]
    values: Floats
    """A row for each slot, padded with NaN. A row of NaN says that the sender had nothing to say."""
    true_values: Floats
    """The same before the channel changed them, on links with attacks. Without any, it has no rows."""
    held: Floats
    """A row for each link: the whole of the held message."""
    calendar: NDArray[np.int64]
    silence_changes: NDArray[np.int32]
    """A row for each link: the ticks at which it fell silent and came back, in turn."""


@kernel
def place(ring: IndexRange, count: int) -> int:
    """The index of the n-th entry of a ring."""
    return ring.start + (count & (ring.stop - ring.start - 1))


@kernel
def age(link: LinkRecord, tick: int) -> int:
    """The age of the held value, in ticks. The starting value counts as sampled at tick 0."""
    return tick - max(link.now.held, 0) * link.period


@kernel
def admit(buffers: LinkBuffers, link: LinkRecord, tables: Floats, tick: int, step: float) -> None:
    """Decide the arrival of the next message. Only in a live run can it be too late for its delay."""
    now = link.now
    sequence, sent = now.admitted, now.admitted * link.period
    index = place(link.slots, sequence)
    slot = buffers.slots[index]
    now.admitted += 1
    message = link.message
    message.sequence, message.sent, message.delay = sequence, sent, 0.0
    message.lost, message.held_back, message.missed = False, False, slot.missed
    if link.is_attacked:
        for column in range(buffers.values.shape[1]):
            buffers.true_values[index, column] = buffers.values[index, column]
    transmit(link.effects, link.channel, message, buffers.values[index], tables)
    if link.is_attacked and message.missed:
        for column in range(buffers.values.shape[1]):
            buffers.true_values[index, column] = math.nan
    slot.arrival, slot.fate = NEVER, IN_FLIGHT
    if slot.missed or message.lost:
        slot.fate = LOST
    elif message.delay == 0:  # as below, without the wait for a division
        slot.arrival, slot.fate = max(tick, sent), DELIVERED
    elif message.delay / step - TICK_TOLERANCE <= link.horizon:
        slot.arrival = max(tick, sent + math.ceil(message.delay / step - TICK_TOLERANCE))
        slot.fate = DELIVERED
    # A replay logs just what the first run logged, and that could not see into a message it never got.
    unseen = slot.missed or (link.replayed and slot.arrival == NEVER)
    if (message.held_back or math.isnan(buffers.values[index, 0])) and not unseen:
        slot.fate = SILENT
    elif slot.fate == DELIVERED:
        buffers.calendar[place(link.calendar, slot.arrival)] = sequence


@kernel
def watch_silence(buffers: LinkBuffers, number: int, tick: int) -> None:
    """Note the tick if the link has just fallen silent or come back."""
    link = buffers.links[number]
    silence = link.now.silence
    if link.timeout < NEVER:
        is_silent = age(link, tick) > link.timeout
    else:
        is_silent = tick - max(silence.heard, link.lookahead) > link.usual_gap
    if is_silent != silence.changes & 1:
        if silence.changes <= MOST_CHANGES:
            buffers.silence_changes[number, silence.changes] = tick
        silence.changes += 1


@kernel
def admit_due(buffers: LinkBuffers, link: LinkRecord, tables: Floats, tick: int, step: float) -> None:
    """Admit every message that can arrive by this tick."""
    now = link.now
    while (
        now.admitted < min(now.received, now.stamped) and now.admitted * link.period + link.lookahead <= tick
    ):
        admit(buffers, link, tables, tick, step)


@kernel
def take_in(buffers: LinkBuffers, number: int, tables: Floats, tick: int, step: float) -> None:
    """Hold the newest message that has arrived by this tick."""
    link = buffers.links[number]
    now = link.now
    admit_due(buffers, link, tables, tick, step)
    this_tick = place(link.calendar, tick)
    newest = buffers.calendar[this_tick]
    buffers.calendar[this_tick] = -1
    if newest > now.held:
        for overtaken in range(max(now.held + 1, now.retired), newest):
            slot = buffers.slots[place(link.slots, overtaken)]
            if slot.fate == DELIVERED and slot.arrival > tick:
                slot.fate = STALE
        gap = tick - now.silence.heard if now.held >= 0 else newest * link.period  # without the first delay
        now.silence.heard, now.silence.longest = tick, max(now.silence.longest, gap)
        index = place(link.slots, newest)
        now.held, now.value, now.own_value = newest, buffers.values[index, 0], buffers.slots[index].own_value
        for column in range(buffers.values.shape[1]):
            buffers.held[number, column] = buffers.values[index, column]
    now.totals.age_sum += age(link, tick)
    now.totals.age_max = max(now.totals.age_max, age(link, tick))
    watch_silence(buffers, number, tick)


@kernel
def retire(buffers: LinkBuffers, link: LinkRecord, tables: Floats, tick: int, step: float) -> int:
    """Settle the fate of the oldest message, before the intake of this tick. Returns its slot."""
    now, totals = link.now, link.now.totals
    sent = now.retired * link.period
    index = place(link.slots, now.retired)
    slot = buffers.slots[index]
    unreceived, overdue = now.received == now.retired, sent + link.horizon < tick
    if now.admitted == now.retired:
        slot.missed |= unreceived or overdue
        now.received += unreceived
        admit(buffers, link, tables, tick, step)
    if (unreceived and not overdue) or (slot.fate in (DELIVERED, STALE) and slot.arrival >= tick):
        slot.fate = IN_FLIGHT
    if slot.fate in (DELIVERED, STALE, DISCARDED):
        totals.delay_sum += slot.arrival - sent
        totals.delay_max = max(totals.delay_max, slot.arrival - sent)
    totals.delivered += slot.fate == DELIVERED
    totals.lost += slot.fate == LOST
    totals.stale += slot.fate == STALE
    totals.in_flight += slot.fate == IN_FLIGHT
    totals.discarded += slot.fate == DISCARDED
    slot.missed = False
    now.retired += 1
    return index
