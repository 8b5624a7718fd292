"""False data. Each attack changes every number of a message, as the attacks before it have left them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from olfc_agents.links.effects import Effect, LinkContext, Transmission, is_sent
from olfc_agents.model.draws import normal
from olfc_agents.model.named_states import read
from olfc_agents.model.shared_arrays import Allocator, IndexRange
from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.errors import ScenarioError
from olfc_core.kernel import kernel
from olfc_core.scenario.disruptions import ATTACK_KEYS

BIAS, RAMP, SCALE, NOISE, FREEZE, REPLAY = range(len(ATTACK_KEYS))


class Entry(NamedTuple):
    """One attack, as it stands in the tables."""

    kind: float
    size: float
    start: float
    """In seconds."""
    first_tick: float
    end_tick: float
    stream: float
    first_remembered: float
    """Where its own part of the memory starts."""
    remembered: float
    """The number of messages there."""


ENTRY_LENGTH = len(Entry._fields)


@dataclass
class Attacks:
    step: float
    entries: IndexRange
    memory: IndexRange
    """The earlier messages that `freeze` and `replay` need."""


def build(context: LinkContext) -> Attacks:
    link, area = context.link, context.receiver
    entries, memory = list[Entry](), Allocator()
    for attack in link.attacks:
        remembered = int(attack.kind == "freeze")
        if attack.age is not None:
            remembered = math.ceil(min(area.clock.ticks(attack.age), area.ticks) / link.period) + 1
        earlier_noises = sum(entry.kind == NOISE for entry in entries)
        entries.append(
            Entry(
                list(ATTACK_KEYS).index(attack.kind),
                attack.size,
                attack.start,
                *attack.window(area.clock, area.ticks),
                stream=context.stream(f"noise {earlier_noises}") >> 10,  # 53 bits, which a float can hold
                first_remembered=memory.take(remembered * area.width).start,
                remembered=remembered,
            )
        )
    if memory.size > limits.MESSAGES_IN_FLIGHT:
        raise ScenarioError(
            ("communication",),
            f"a replay attack on the messages from {link.sender} to {area.name} must remember more than "
            f"{limits.MESSAGES_IN_FLIGHT:,} numbers. Shorten its age, or lengthen the period",
        )
    table = context.tables.add(np.array(entries, np.float64).ravel())
    return Attacks(area.clock.step, table, context.memory(memory.size))


@kernel
def remember(entry: Entry, message: Transmission, values: Floats, memory: Floats) -> int:
    """Keep a message for `freeze` or `replay`. Returns the place in the memory of the one to give now."""
    width, count = len(values), int(entry.remembered)
    is_new = is_sent(message, values)
    if entry.kind == FREEZE:
        is_new &= message.sent <= entry.first_tick or math.isnan(memory[0])
    here, before = message.sequence % count * width, (message.sequence - 1) % count * width
    for column in range(width):
        memory[here + column] = values[column] if is_new else memory[before + column]
    return max(message.sequence - (count - 1), 0) % count * width


@kernel
def falsified(entry: Entry, value: float, time: float, draw: int) -> float:
    if entry.kind == BIAS:
        return value + entry.size
    if entry.kind == RAMP:
        return value + entry.size * (time - entry.start)
    if entry.kind == SCALE:
        return entry.size * value
    return value + entry.size * normal(int(entry.stream), draw)


@kernel
def apply(attacks: Attacks, message: Transmission, values: Floats, tables: Floats) -> None:
    for place in range(attacks.entries.start, attacks.entries.stop, ENTRY_LENGTH):
        entry = read(Entry, tables, place)
        is_hit = entry.first_tick <= message.sent < entry.end_tick and is_sent(message, values)
        if entry.remembered:
            memory = tables[attacks.memory.start + int(entry.first_remembered) :]
            earlier = remember(entry, message, values, memory)
            if is_hit and not math.isnan(memory[earlier]):
                for column in range(len(values)):
                    values[column] = memory[earlier + column]
        elif is_hit:
            for column in range(len(values)):
                draw = message.sequence * limits.MESSAGE_NUMBERS + column
                values[column] = falsified(entry, values[column], message.sent * attacks.step, draw)


EFFECT = Effect(Attacks, build, apply, is_used=lambda link: bool(link.attacks))
